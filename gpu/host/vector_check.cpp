#include "gpu/host/vector_check.hpp"

namespace wavetile::gpu {

bool are_within(std::span<const hm::Mv> vectors, const hm::MvWindow& window, bool has_fractions) {
  const auto [least, most] = window;
  const int forbidden = has_fractions ? 0 : 3;
  int faults = 0;  // without branches, so that the loop is vectorised
  for (const hm::Mv mv : vectors) {
    faults |= int{mv.x < least.x} | int{mv.x > most.x} | int{mv.y < least.y} | int{mv.y > most.y} |
              ((mv.x | mv.y) & forbidden);
  }
  return faults == 0;
}

}  // namespace wavetile::gpu
