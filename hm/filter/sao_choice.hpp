// Chooses a CTU's sample adaptive offsets from its statistics.
#pragma once

#include <array>

#include "hm/picture/decisions.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

/// Of one component. A class that was not measured stays zero, and is never chosen.
struct SaoStatistics {
  std::array<SaoSums<4>, 4> edges{};
  SaoSums<32> bands{};
};

struct SaoProblem {
  const CtuSite& site;
  const SliceHeader& header;
  const RdScale& scale;
  const Contexts& contexts;
  int bit_depth;
  const std::array<SaoStatistics, 3>* statistics;  ///< null switches the offsets off
  const CtuSao* left;                              ///< null where merging is not allowed
  const CtuSao* above;
  std::array<bool, 2> in_use;  ///< see CtuState
};

CtuSao choose_sao(const SaoProblem& problem);

}  // namespace wavetile::hm
