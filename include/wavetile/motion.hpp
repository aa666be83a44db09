// The 4-phase motion search on its own: two pictures in, and each CTU's 593 costs and vectors out.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile {

/// The PUs of a 64x64 CTU, of all CU sizes and shapes.
inline constexpr int kPusOfCtu = 593;

/// x, y, width and height of each in its CTU, in the order of the tables.
WAVETILE_API std::vector<std::array<int, 4>> prediction_units();

/// A luma plane in the caller's memory: one byte a sample at 8 bits, a uint16_t above.
struct LumaPlane {
  const void* samples = nullptr;
  std::ptrdiff_t stride = 0;  ///< bytes
};

struct MotionQuery {
  int width = 0;  ///< the planes are extended to a multiple of 8, as in an encode
  int height = 0;
  int bit_depth = 8;  ///< 8, 10 or 12
  LumaPlane source;
  LumaPlane reference;
  std::vector<SearchPhase> phases{{128, 16}, {32, 4}, {16, 2}, {8, 1}};
  double lambda = 0;    ///< the SAD that one bit of a vector's difference from the centre costs
  bool subpel = false;  ///< refine to quarter samples; costs are then by SATD
  /// Where the first phase of each CTU is centred, in whole samples; none is zero for all.
  std::vector<std::array<int, 2>> centres;
  std::string device = "auto";  ///< as Config::device
};

/// CTUs are in raster order, each with kPusOfCtu entries. Samples outside the source count for nothing.
struct MotionTables {
  int columns = 0;
  int rows = 0;
  std::vector<std::uint32_t> costs;
  std::vector<std::array<std::int16_t, 2>>
      vectors;         ///< in quarter samples, from the source into the reference
  std::string device;  ///< "cpu", or the OpenCL device's name
  std::vector<std::string> notices;
};

/// Throws Error for a bad query, and for a device that is named but missing.
WAVETILE_API MotionTables search_motion(const MotionQuery& query);

}  // namespace wavetile
