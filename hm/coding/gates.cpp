#include "hm/coding/gates.hpp"

namespace wavetile::hm {
namespace {

struct GateNetwork {
  Network network;
  std::int32_t output_bias;
};
constexpr int kOutputShift = 14;

#pragma GCC diagnostic ignored "-Wmissing-braces"  // the weights are listed flat
constexpr GateNetwork kNetworks[kGateCount] = {
#include "hm/coding/gate_weights.inc"
};

}  // namespace

int CuGates::expected_yield(Gate gate, const Clues& clues) {
  std::ranges::transform(clues, inputs_.begin() + kFeatureCount, as_input);
  return (evaluate_(kNetworks[gate].network, inputs_.data()) + kNetworks[gate].output_bias) >> kOutputShift;
}

bool CuGates::ask(Gate gate, const Clues& clues) {
  bool is_open = expected_yield(gate, clues) + policy_.bonus[gate] >= policy_.threshold;
  if (log_ == nullptr) return is_open;
  is_open ^= log_->reversed == std::ssize(log_->met);
  log_->met.push_back({.gate = gate, .was_open = is_open, .inputs = inputs_});
  return is_open;
}

}  // namespace wavetile::hm
