// What the encoder decided, CU by CU. docs/formats.md describes the same fields in the Analysis file.
#pragma once

#include <array>
#include <cstdint>

namespace wavetile {

enum class CuMode : std::int32_t { intra, inter, skip };
/// In the order of the standard's PartMode.
enum class Partition : std::int32_t { p2Nx2N, p2NxN, pNx2N, pNxN, p2NxnU, p2NxnD, pnLx2N, pnRx2N };

/// Fields that do not apply are kAbsent, but for vectors, which are then zero.
struct CuRecord {
  static constexpr std::int32_t kAbsent = -1;

  struct ListMotion {
    std::int32_t reference = kAbsent;  ///< the Packet::frame of that picture
    std::int32_t mv_x = 0;             ///< in quarter samples
    std::int32_t mv_y = 0;
  };
  struct PuMotion {
    std::int32_t merge = kAbsent;  ///< 1 if the motion is a merge candidate's, and 0 if it is coded
    std::array<ListMotion, 2> lists{};
  };

  std::int32_t x = 0;
  std::int32_t y = 0;
  std::int32_t size = 0;
  CuMode mode = CuMode::intra;
  Partition partition = Partition::p2Nx2N;
  std::int32_t qp = 0;               ///< as a decoder derives it
  std::int32_t transform_depth = 0;  ///< of its smallest TU
  /// What the arithmetic coder spent on it, and on the SAO and the splits before it. The last CU of a slice
  /// or substream also has the bytes that end and escape that.
  double bits = 0;
  std::int64_t distortion = 0;  ///< squared error of the luma that is shown, after the loop filters
  std::int64_t chroma_distortion = 0;
  std::array<std::int32_t, 4> intra_directions{kAbsent, kAbsent, kAbsent,
                                               kAbsent};  ///< four for NxN, else one
  std::array<PuMotion, 2> pus{};
};

}  // namespace wavetile
