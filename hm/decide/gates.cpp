#include "hm/decide/gates.hpp"

#include <algorithm>

namespace wavetile::hm {
namespace {

constexpr int kHidden = 16;

/// One layer of rectified units. Weights are in 1/4096 for the first layer and 1/256 for the second.
struct Network {
  alignas(16) std::int16_t weights[kHidden][kFeatureCount];
  std::int32_t biases[kHidden];
  std::int32_t output_weights[kHidden];
  std::int32_t output_bias;
};

constexpr Network kNetworks[kGateCount] = {
#include "hm/decide/gate_weights.inc"
};

}  // namespace

int expected_yield(Gate gate, const Features& features) {
  const Network& network = kNetworks[gate];
  int output = network.output_bias;
  for (int unit = 0; unit < kHidden; ++unit) {
    int sum = network.biases[unit];
#pragma GCC unroll 1  // leaves the loop whole for the vectoriser
    for (int i = 0; i < kFeatureCount; ++i) sum += network.weights[unit][i] * features[i];
    output += (std::max(sum, 0) >> 4) * network.output_weights[unit];
  }
  return output >> 12;
}

}  // namespace wavetile::hm
