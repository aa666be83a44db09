#include "plugins/gstreamer/profiles.hpp"

#include <algorithm>
#include <tuple>

namespace wavetile::gst {
namespace {

struct KnownProfile {
  Profile profile;
  const char* caps_name;
  const char* key_value;
  ChromaFormat chroma_format;  ///< the most
  int bit_depth;               ///< the most

  [[nodiscard]] bool is_range_extension() const { return profile > Profile::main10; }
  [[nodiscard]] bool is_intra() const { return profile >= Profile::main_intra; }
  [[nodiscard]] bool holds(ChromaFormat format) const {
    return is_range_extension() ? format <= chroma_format : format == chroma_format;
  }
};

using enum ChromaFormat;

/// From the one that asks least of a decoder.
constexpr KnownProfile kProfiles[] = {
    {Profile::monochrome, "monochrome", "monochrome", yuv400, 8},
    {Profile::monochrome12, "monochrome-12", "monochrome12", yuv400, 12},
    {Profile::main, "main", "main", yuv420, 8},
    {Profile::main10, "main-10", "main10", yuv420, 10},
    {Profile::main12, "main-12", "main12", yuv420, 12},
    {Profile::main422_10, "main-422-10", "main_422_10", yuv422, 10},
    {Profile::main422_12, "main-422-12", "main_422_12", yuv422, 12},
    {Profile::main444, "main-444", "main_444", yuv444, 8},
    {Profile::main444_10, "main-444-10", "main_444_10", yuv444, 10},
    {Profile::main444_12, "main-444-12", "main_444_12", yuv444, 12},
    {Profile::main_intra, "main-intra", "main_intra", yuv420, 8},
    {Profile::main10_intra, "main-10-intra", "main_10_intra", yuv420, 10},
    {Profile::main12_intra, "main-12-intra", "main_12_intra", yuv420, 12},
    {Profile::main422_10_intra, "main-422-10-intra", "main_422_10_intra", yuv422, 10},
    {Profile::main422_12_intra, "main-422-12-intra", "main_422_12_intra", yuv422, 12},
    {Profile::main444_intra, "main-444-intra", "main_444_intra", yuv444, 8},
    {Profile::main444_10_intra, "main-444-10-intra", "main_444_10_intra", yuv444, 10},
    {Profile::main444_12_intra, "main-444-12-intra", "main_444_12_intra", yuv444, 12},
};

bool limits_profile(const GstCaps* allowed) {
  if (allowed == nullptr || gst_caps_get_size(allowed) == 0) return false;
  for (guint i = 0; i < gst_caps_get_size(allowed); ++i) {
    if (!gst_structure_has_field(gst_caps_get_structure(allowed, i), "profile")) return false;
  }
  return true;
}

std::vector<KnownProfile> listed_in(const GstCaps* allowed) {
  std::vector<KnownProfile> listed;
  for (const KnownProfile& known : kProfiles) {
    const Owned<GstCaps> caps(
        gst_caps_new_simple("video/x-h265", "profile", G_TYPE_STRING, known.caps_name, nullptr));
    if (gst_caps_can_intersect(allowed, caps.get())) listed.push_back(known);
  }
  return listed;
}

ChromaFormat coded_format(ChromaFormat input, const Config& config) {
  return config.chroma_format == as_input ? input : config.chroma_format;
}

/// The depth that the encoder takes if no profile limits it; see the key InternalBitDepth.
int wanted_depth(const Config& config) {
  return config.internal_bit_depth > 0 ? config.internal_bit_depth
                                       : std::min(config.input_bit_depth, config.lossless ? 12 : 10);
}

bool has_tools_for(const KnownProfile& known, const Config& config) {
  const bool needs_444 = config.implicit_dpcm || config.explicit_dpcm || config.residual_rotation ||
                         config.single_significance_context || config.rice_adaptation ||
                         config.log2_max_transform_skip > 2;
  return needs_444 ? known.chroma_format == yuv444
                   : !config.high_precision_weights || known.is_range_extension();
}

}  // namespace

ChromaFormat chroma_format_of(const GstVideoFormatInfo& format) {
  if (format.n_components == 1) return yuv400;
  return format.w_sub[1] == 0 ? yuv444 : format.h_sub[1] == 0 ? yuv422 : yuv420;
}

bool has_profile_for(ChromaFormat input, const Config& config, const GstCaps* allowed) {
  const auto holds = [&](const KnownProfile& known) { return known.holds(coded_format(input, config)); };
  if (config.profile != Profile::automatic) {
    const auto* named = std::ranges::find(kProfiles, config.profile, &KnownProfile::profile);
    return named == std::end(kProfiles) || holds(*named);
  }
  if (!limits_profile(allowed)) return true;
  const std::vector<KnownProfile> listed = listed_in(allowed);
  return listed.empty() ||
         std::ranges::any_of(listed, holds);  // with none, choose_profile() says what is wrong
}

std::string choose_profile(const Config& config, const GstCaps* allowed) {
  if (!limits_profile(allowed)) return "";
  const std::vector<KnownProfile> listed = listed_in(allowed);
  if (listed.empty()) {
    g_autofree gchar* text = gst_caps_to_string(allowed);
    throw Error(std::string("Profile: the encoder has none of those that downstream takes: ") + text);
  }
  // The worst drawback first. If even the best cannot hold the stream, the encoder says why.
  const auto drawbacks = [&](const KnownProfile& known) {
    return std::tuple(!known.holds(coded_format(config.input_chroma_format, config)),
                      !has_tools_for(known, config), known.is_intra(),
                      std::max(wanted_depth(config) - known.bit_depth, 0));
  };
  return std::ranges::min(listed, {}, drawbacks).key_value;
}

}  // namespace wavetile::gst
