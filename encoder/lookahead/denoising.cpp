#include "encoder/lookahead/denoising.hpp"

#include "hm/base/portable_math.hpp"
#include "hm/denoise/temporal_filter.hpp"

namespace wavetile::encoder {
namespace {

/// As in HM, the longest period that divides the frame number gives the strength.
double listed_strength(const Config& config, std::int64_t frame) {
  double result = 0;
  for (const auto& [period, strength] : config.temporal_filter_strengths) {
    if (frame % period == 0) result = strength;
  }
  return result;
}

int filter_range(const Config& config, const hm::Effort& effort, const Upcoming& picture) {
  const PlannedPicture& plan = picture.plan;
  if (config.temporal_filter) return listed_strength(config, plan.frame) > 0 ? hm::kTemporalFilterRange : 0;
  if (!config.adaptive_filter || picture.hints.is_screen) return 0;
  // Only pictures that many others predict from gain by it.
  const std::array<int, 3>& ranges = effort.prefilter.ranges;
  if (plan.is_intra()) return ranges[0];
  if (plan.is_anchor) return config.gop.empty() || config.gop.size() >= 8 ? ranges[0] : 0;
  const int layer = plan.entry.temporal_id;
  return config.gop.empty() && layer < std::ssize(ranges) ? ranges[layer] : 0;
}

}  // namespace

std::vector<int> filter_offsets(const Config& config, const hm::Effort& effort, const Upcoming& picture,
                                int most_ahead) {
  const int range = filter_range(config, effort, picture);
  // A scene's first picture has nothing like it behind, and the most to hand on.
  const bool opens_scene = config.adaptive_filter && picture.plan.is_intra() && picture.group_size == 1;
  const int ahead = !config.temporal_filter_future ? 0 : opens_scene ? 2 * range : range;
  std::vector<int> offsets;
  for (int offset = opens_scene && ahead > 0 ? 1 : -range; offset <= std::min(ahead, most_ahead); ++offset) {
    if (offset != 0 && picture.plan.frame + offset >= 0) offsets.push_back(offset);
  }
  return offsets;
}

hm::TextureGain texture_gain(const Config& config, const PlannedPicture& picture, const PictureHints& hints,
                             double base_qp) {
  if (!config.adaptive_filter || hints.is_screen || !picture.referenced || config.film_grain ||
      config.tune == Tune::animation)
    return {};
  const double step = hm::portable::exp2((base_qp - 4) / 6);
  constexpr hm::TextureGain kForPsnr{0.08, 0.08};  // limits in steps of the quantiser
  constexpr hm::TextureGain kForTheEye{0.15, 0.11};
  const hm::TextureGain gain = config.tune == Tune::psnr ? kForPsnr : kForTheEye;
  return {gain.share, gain.limit * step};
}

double filter_strength(const Config& config, const PlannedPicture& picture, double base_qp, double noise) {
  constexpr double kLeastQp = 17;  // in HM
  if (config.temporal_filter) return base_qp < kLeastQp ? 0 : listed_strength(config, picture.frame);
  constexpr double kQuiet = 0.1;
  constexpr double kNoisy = 0.5;
  if (noise < kQuiet) return 0;
  const double needed = config.adaptive_filter_strength * std::min(noise / kNoisy, 1.0);
  if (config.film_grain) return 2 * needed;
  // The finer the quantiser, the more of the noise the rate can afford.
  constexpr double kOffAt = 12;
  constexpr double kFullAt = 22;
  return needed * std::clamp((base_qp - kOffAt) / (kFullAt - kOffAt), 0.0, 1.0);
}

std::optional<double> measure_noise(const std::deque<Upcoming>& pictures, int count) {
  std::vector<float> costs;
  for (auto picture = pictures.end() - count; picture != pictures.end(); ++picture) {
    if (picture->plan.is_intra() || picture->costs.references[0] != picture->plan.frame - 1) continue;
    for (std::size_t i = 0; i < picture->costs.blocks.size(); i += 7) {
      // Bars and other still overlays say nothing of the rest.
      if (picture->costs.blocks[i].satd > 0) costs.push_back(picture->costs.blocks[i].satd);
    }
  }
  if (costs.empty()) return {};
  const auto third = costs.begin() + std::ssize(costs) / 3;
  std::ranges::nth_element(costs, third);
  return *third;
}

}  // namespace wavetile::encoder
