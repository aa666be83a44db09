#include "hm/cabac/contexts.hpp"

#include <algorithm>

namespace wavetile::hm {
namespace {

// Tables 9-5 to 9-37 by initType, in the order of namespace ctx. Unused entries are 154.
// clang-format off
constexpr std::uint8_t kInitValues[3][ctx::kCount] = {
    {153, 200, 139, 141, 157, 154, 154, 154, 154, 154, 184, 154, 154, 154, 184, 63, 154, 154, 154,
     154, 154, 154, 154, 154, 154, 154, 154, 153, 138, 138, 111, 141, 94, 138, 182, 154, 154, 154, 154, 154, 139, 139,
     110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
     110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
     91, 171, 134, 141,
     111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125,
     107, 125, 141, 179, 153, 125, 140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111,
     140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197,
     138, 153, 136, 167, 152, 152},
    {153, 185, 107, 139, 126, 154, 197, 185, 201, 149, 154, 139, 154, 154, 154, 152, 79, 110, 122,
     95, 79, 63, 31, 31, 153, 153, 168, 124, 138, 94, 153, 111, 149, 107, 167, 154, 140, 198, 154, 154, 139, 139,
     125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108,
     125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108,
     121, 140, 61, 154,
     155, 154, 139, 153, 139, 123, 123, 63, 153, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154,
     166, 183, 140, 136, 153, 154, 170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140,
     154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137, 169, 194, 166, 167, 154, 167, 137, 182,
     107, 167, 91, 122, 107, 167},
    {153, 160, 107, 139, 126, 154, 197, 185, 201, 134, 154, 139, 154, 154, 183, 152, 79, 154, 137,
     95, 79, 63, 31, 31, 153, 153, 168, 224, 167, 122, 153, 111, 149, 92, 167, 154, 169, 198, 154, 154, 139, 139,
     125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93,
     125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93,
     121, 140, 61, 154,
     170, 154, 139, 153, 139, 123, 123, 63, 124, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154,
     166, 183, 140, 136, 153, 154, 170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140,
     154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122, 169, 208, 166, 167, 154, 152, 167, 182,
     107, 167, 91, 107, 107, 167}};

constexpr std::uint8_t kStateAfterLps[64] = {
    0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
    24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37,
    38, 38, 63};
// clang-format on

/// -log2(p), a binary digit at a time.
constexpr Bits information(double p) {
  double x = 1 / p;
  Bits result = 0;
  for (; x >= 2; x /= 2) result += kOneBit;
  for (Bits digit = kOneBit / 2; digit > 0; digit /= 2) {
    x *= x;
    if (x >= 2) {
      x /= 2;
      result += digit;
    }
  }
  return result;
}

}  // namespace

constexpr std::array<Bits, 128> kBinCost = [] {
  constexpr double kRatio = 0.949217;  // from state to state: 63 steps lead from 0.5 to 0.01875
  std::array<Bits, 128> costs{};
  double less_probable = 0.5;
  for (std::size_t state = 0; state < costs.size(); state += 2, less_probable *= kRatio) {
    costs[state] = information(1 - less_probable);
    costs[state + 1] = information(less_probable);
  }
  return costs;
}();

constexpr std::array<std::uint8_t, 128> kStateChange = [] {
  std::array<std::uint8_t, 128> changes{};
  for (std::size_t state = 0; state < 64; ++state) {
    changes[2 * state] = 2 * (state ^ std::min<std::size_t>(state + 1, 62));
    changes[2 * state + 1] = 2 * (state ^ kStateAfterLps[state]) + (state == 0 ? 1 : 0);
  }
  return changes;
}();

Contexts::Contexts(SliceType type, bool cabac_init, int qp) {
  const int init_type = type == SliceType::i ? 0 : (type == SliceType::p) != cabac_init ? 1 : 2;
  for (int i = 0; i < ctx::kCount; ++i) {
    const int slope = (kInitValues[init_type][i] >> 4) * 5 - 45;
    const int offset = (kInitValues[init_type][i] & 15) * 8 - 16;
    const int state = std::clamp(((slope * std::clamp(qp, 0, 51)) >> 4) + offset, 1, 126);
    states_[i] = static_cast<ContextState>(state > 63 ? 2 * (state - 64) + 1 : 2 * (63 - state));
  }
}

}  // namespace wavetile::hm
