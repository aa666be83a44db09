// The small integer network behind each gate of the mode decision.
#pragma once

#include <cstdint>

namespace wavetile::hm {

inline constexpr int kNetworkInputs = 48;
inline constexpr int kNetworkUnits = 32;

/// One layer of rectified units. A unit's sum wraps at 16 bits, and no weight is beyond -64 to 63.
struct alignas(64) Network {
  std::int8_t weights[kNetworkInputs / 2][kNetworkUnits][2];  ///< by pair of inputs
  std::int16_t biases[kNetworkUnits];
  std::int16_t outputs[kNetworkUnits];  ///< the units' weights in the result, which fits 32 bits
};

}  // namespace wavetile::hm
