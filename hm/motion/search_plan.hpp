// What the twin and the devices both derive from a request.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "hm/motion/table_search.hpp"

namespace wavetile::hm {

inline constexpr int kMaxSearchArea = 256;

/// Inclusive bounds on one component of a position, in whole samples from the centre.
struct OffsetRange {
  int min;
  int max;

  [[nodiscard]] int clamp(int offset) const { return std::clamp(offset, min, max); }
};

/// The first phase's area, cut to the window.
struct SearchBounds {
  OffsetRange x;
  OffsetRange y;

  /// The same in quarter samples.
  [[nodiscard]] MvWindow around(Mv centre) const {
    return {centre + Mv(4 * x.min, 4 * y.min), centre + Mv(4 * x.max, 4 * y.max)};
  }
};

struct SearchPlan {
  int width = 0;  ///< of the CTU's part of the picture
  int height = 0;
  int phase_count = 0;  ///< an exhaustive search is one phase of step 1, and a descent has none
  std::array<SearchPhase, kMaxPhases> phase_list;
  std::array<SearchBounds, kMaxTableReferences> bounds{};

  [[nodiscard]] std::span<const SearchPhase> phases() const {
    return std::span(phase_list).first(phase_count);
  }
};

/// Throws Error if the request breaks a rule of TableRequest, so that no search reads outside a plane.
template <class Pixel>
SearchPlan plan_search(const TableRequest<Pixel>& request);

/// Throws Error unless `tables` has room for `count`.
void require_tables(std::span<const MotionTable> tables, std::size_t count);

/// Lambda is below 2^20 and a difference takes at most 46 bits, so this cannot overflow.
constexpr std::uint32_t rate_cost(std::uint32_t lambda, int bits) { return lambda * bits >> 8; }

}  // namespace wavetile::hm
