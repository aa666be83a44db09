#include "hm/filter/sao_choice.hpp"

#include "hm/cabac/coders.hpp"
#include "hm/syntax/sao_syntax.hpp"

namespace wavetile::hm {
namespace {

/// A picture without offsets sends no SAO syntax at all, so the first CTU to use them pays for the rest.
constexpr Cost kFirstUseCost = Cost{12} * kOneBit;

/// In eighths, by component. Offsets also help the CTUs that merge with them, and chroma's are inherited
/// longest.
constexpr int kTrust[3] = {10, 11, 11};

std::int64_t sse_change(int offset, std::int64_t error, std::int64_t count) {
  return offset * (count * offset - 2 * error);
}

struct Priced {
  int offset = 0;
  Cost cost = kOneBit;
};

/// The offset between zero and the mean error, within [low, high], that costs least.
Priced best_offset(const SaoProblem& problem, int component, int error, int count, int low, int high) {
  Priced best;
  if (2 * std::abs(error) <= count) return best;
  const int mean = std::clamp((2 * error + (error < 0 ? -count : count)) / (2 * count), low, high);
  const int sign_bits = low < 0 && high > 0 ? 1 : 0;
  for (int offset = mean; offset != 0; offset -= mean > 0 ? 1 : -1) {
    const int bits = std::min(std::abs(offset) + 1, max_sao_offset(problem.bit_depth)) + sign_bits;
    const Cost cost =
        problem.scale.distortion(component, sse_change(offset, error, count)) + Cost{bits} * kOneBit;
    if (cost < best.cost) best = {offset, cost};
  }
  return best;
}

SaoOffsets fit_edges(const SaoProblem& problem, int component, int edge_class) {
  const SaoSums<4>& sums = (*problem.statistics)[component].edges[edge_class];
  const int limit = max_sao_offset(problem.bit_depth);
  SaoOffsets sao{SaoOffsets::kEdge, static_cast<std::uint8_t>(edge_class)};
  for (int i = 0; i < 4; ++i)
    sao.offsets[i] =
        best_offset(problem, component, sums.error[i], sums.count[i], i < 2 ? 0 : -limit, i < 2 ? limit : 0)
            .offset;
  return sao;
}

SaoOffsets fit_bands(const SaoProblem& problem, int component) {
  const SaoSums<32>& sums = (*problem.statistics)[component].bands;
  const int limit = max_sao_offset(problem.bit_depth);
  std::array<Priced, 32> bands;
  for (int i = 0; i < 32; ++i)
    bands[i] = best_offset(problem, component, sums.error[i], sums.count[i], -limit, limit);
  std::pair<Cost, int> best{kNoCost, 0};
  for (int i = 0; i <= 28; ++i)
    best = std::min(best, {bands[i].cost + bands[i + 1].cost + bands[i + 2].cost + bands[i + 3].cost, i});
  SaoOffsets sao{SaoOffsets::kBand, static_cast<std::uint8_t>(best.second)};
  for (int i = 0; i < 4; ++i) sao.offsets[i] = bands[best.second + i].offset;
  return sao;
}

Cost distortion_change(const SaoProblem& problem, int component, const SaoOffsets& sao) {
  if (sao.type == SaoOffsets::kOff) return 0;
  if (problem.statistics == nullptr) return kNoCost;
  const SaoStatistics& statistics = (*problem.statistics)[component];
  std::int64_t change = 0;
  for (int i = 0; i < 4; ++i) {
    const int index = sao.type == SaoOffsets::kBand ? sao.position + i : i;
    const auto add = [&](const auto& sums) {
      change += sse_change(sao.offsets[i], sums.error[index], sums.count[index]);
    };
    sao.type == SaoOffsets::kBand ? add(statistics.bands) : add(statistics.edges[sao.position]);
  }
  return problem.scale.distortion(component, change) * kTrust[component] / 8;
}

/// Luma, or both chroma components, which share their type and edge class.
void fit_components(const SaoProblem& problem, int first, int end, CtuSao& result) {
  constexpr int kBands = 4;
  BitEstimator off{problem.contexts};
  code_sao_component(off, {}, first, problem.bit_depth);
  Cost best = off.bits - (problem.in_use[first] ? 0 : kFirstUseCost);
  for (int kind = 0; kind <= kBands; ++kind) {
    CtuSao trial = result;
    BitEstimator rate{problem.contexts};
    Cost cost = 0;
    for (int component = first; component < end; ++component) {
      const SaoOffsets& sao = trial.components[component] =
          kind == kBands ? fit_bands(problem, component) : fit_edges(problem, component, kind);
      cost += distortion_change(problem, component, sao);
      code_sao_component(rate, sao, component, problem.bit_depth);
    }
    if (cost + rate.bits >= best) continue;
    best = cost + rate.bits;
    result = trial;
  }
}

}  // namespace

CtuSao choose_sao(const SaoProblem& problem) {
  const auto cost_of = [&](const CtuSao& sao) {
    BitEstimator rate{problem.contexts};
    code_sao(rate, sao, problem.site, problem.header, problem.bit_depth);
    Cost cost = rate.bits;
    for (int component = 0; component < 3; ++component)
      cost += distortion_change(problem, component, sao.components[component]);
    return cost;
  };
  CtuSao best;
  if (problem.statistics != nullptr) {
    fit_components(problem, 0, 1, best);
    if (problem.header.sao_chroma) fit_components(problem, 1, 3, best);
  }
  Cost best_cost = cost_of(best);
  for (const CtuSao* neighbour : {problem.left, problem.above}) {
    if (neighbour == nullptr) continue;
    const CtuSao merged{neighbour == problem.left, neighbour == problem.above, neighbour->components};
    const Cost cost = cost_of(merged);
    if (cost > best_cost) continue;
    best_cost = cost;
    best = merged;
  }
  return best;
}

}  // namespace wavetile::hm
