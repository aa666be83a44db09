// Profiles (A.3), and what they make of a level's limits (A.4).
#pragma once

#include <algorithm>
#include <string_view>

#include "wavetile/config.hpp"

namespace wavetile::hm {

struct ProfileLimits {
  Profile profile;
  std::string_view name;  ///< as HM spells it
  int bit_depth;          ///< the most
  ChromaFormat chroma_format;
  bool is_intra;
  int cpb_factor;           ///< CpbVclFactor
  double bytes_per_sample;  ///< FormatCapabilityFactor / MinCrScaleFactor

  [[nodiscard]] bool is_range_extension() const { return profile > Profile::main10; }
  [[nodiscard]] bool has_range_tools() const { return chroma_format == ChromaFormat::yuv444; }
};

/// The first that holds a stream is the best name for it.
inline constexpr ProfileLimits kProfiles[] = {
    {Profile::monochrome, "monochrome", 8, ChromaFormat::yuv400, false, 667, 1},
    {Profile::monochrome12, "monochrome12", 12, ChromaFormat::yuv400, false, 1000, 1.5},
    {Profile::main, "main", 8, ChromaFormat::yuv420, false, 1000, 1.5},
    {Profile::main10, "main10", 10, ChromaFormat::yuv420, false, 1000, 1.875},
    {Profile::main_intra, "main_intra", 8, ChromaFormat::yuv420, true, 1000, 1.5},
    {Profile::main10_intra, "main_10_intra", 10, ChromaFormat::yuv420, true, 1000, 1.875},
    {Profile::main12_intra, "main_12_intra", 12, ChromaFormat::yuv420, true, 1500, 2.25},
    {Profile::main12, "main12", 12, ChromaFormat::yuv420, false, 1500, 2.25},
    {Profile::main422_10_intra, "main_422_10_intra", 10, ChromaFormat::yuv422, true, 1667, 5},
    {Profile::main422_10, "main_422_10", 10, ChromaFormat::yuv422, false, 1667, 5},
    {Profile::main422_12_intra, "main_422_12_intra", 12, ChromaFormat::yuv422, true, 2000, 6},
    {Profile::main422_12, "main_422_12", 12, ChromaFormat::yuv422, false, 2000, 6},
    {Profile::main444_intra, "main_444_intra", 8, ChromaFormat::yuv444, true, 2000, 6},
    {Profile::main444, "main_444", 8, ChromaFormat::yuv444, false, 2000, 6},
    {Profile::main444_10_intra, "main_444_10_intra", 10, ChromaFormat::yuv444, true, 2500, 7.5},
    {Profile::main444_10, "main_444_10", 10, ChromaFormat::yuv444, false, 2500, 7.5},
    {Profile::main444_12_intra, "main_444_12_intra", 12, ChromaFormat::yuv444, true, 3000, 9},
    {Profile::main444_12, "main_444_12", 12, ChromaFormat::yuv444, false, 3000, 9},
};

/// Of any profile but automatic and range_extensions.
inline const ProfileLimits& limits_of(Profile profile) {
  return *std::ranges::find(kProfiles, profile, &ProfileLimits::profile);
}

}  // namespace wavetile::hm
