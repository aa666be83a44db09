#include "encoder/lookahead/fade.hpp"

#include <cmath>
#include <vector>

namespace wavetile::encoder {
namespace {

constexpr int kUnitScale = 1 << hm::kLog2WeightUnit;
constexpr int kBlock = 32;  ///< at half size

hm::Weight with_scale(double ratio, const Moments& from, const Moments& to) {
  const int scale = std::clamp<int>(std::lround(kUnitScale * ratio), 0, 2 * kUnitScale - 1);
  return {scale, std::clamp<int>(std::lround(to.mean() - from.mean() * scale / kUnitScale), -128, 127)};
}

template <class Pixel>
void weigh(const hm::Dsp<Pixel>& dsp, hm::BlockView<Pixel> to, hm::BlockView<const Pixel> from,
           hm::Weight weight) {
  alignas(64) std::int16_t wide[kBlock * hm::Dsp<Pixel>::kWideStride];
  dsp.luma_wide[kBlock](wide, from, kBlock, 0, 0);
  dsp.weigh_wide(to, wide, wide, kBlock, kBlock, weight, weight);
}

}  // namespace

hm::Weight weight_between(const Moments& from, const Moments& to) {
  constexpr double kFlat = 0.5;  // a picture of less spread has nothing to scale
  return with_scale(from.spread() < kFlat ? 1 : to.spread() / from.spread(), from, to);
}

bool may_fade(const Moments& from, const Moments& to) {
  return std::abs(to.mean() - from.mean()) > 0.6 ||
         std::abs(to.spread() - from.spread()) > 0.015 * from.spread();
}

template <class Pixel>
hm::Weights find_weights(const hm::Dsp<Pixel>& dsp, const FrameStudy<Pixel>& picture,
                         const FrameStudy<Pixel>& reference, const hm::CoarseMotion& motion) {
  if (!may_fade(reference.moments[0], picture.moments[0])) return {};
  using View = hm::BlockView<const Pixel>;
  std::vector<std::pair<View, View>> pairs;
  Moments own;
  Moments matched;
  const int width = hm::round_up(picture.half.width(), kBlock);
  const int height = hm::round_up(picture.half.height(), kBlock);
  for (int y = 0; y < height; y += kBlock) {
    for (int x = 0; x < width; x += kBlock) {
      const hm::Mv mv = motion.at(2 * x, 2 * y);
      const int there_x = x + ((mv.x + 4) >> 3);
      const int there_y = y + ((mv.y + 4) >> 3);
      if (there_x < -4 || there_y < -4 || there_x + kBlock > width + 4 || there_y + kBlock > height + 4)
        continue;
      const auto& [here, there] =
          pairs.emplace_back(picture.half.at(x, y), reference.half.at(there_x, there_y));
      own.add(dsp, here, kBlock);
      matched.add(dsp, there, kBlock);
    }
  }
  const hm::Weight luma = weight_between(matched, own);
  if (luma == hm::Weight{}) return {};

  // By roots, so that blocks which match either way count for more than those which do not match at all.
  double plain = 0;
  double faded = 0;
  for (const auto& [here, there] : pairs) {
    alignas(64) Pixel samples[kBlock * kBlock + 64];
    weigh<Pixel>(dsp, {samples, kBlock}, there, luma);
    plain += std::sqrt(dsp.sad[kBlock](here, there, kBlock));
    faded += std::sqrt(dsp.sad[kBlock](here, {samples, kBlock}, kBlock));
  }
  if (faded >= 0.95 * plain) return {};

  hm::Weights weights{luma};
  for (int component = 1; component < picture.source->image().sampling.components(); ++component) {
    // Chroma fades with luma or not at all; its own spread is too small to give the ratio.
    const Moments& from = reference.moments[component];
    const Moments& to = picture.moments[component];
    const double own_scale = weight_between(from, to).scale;
    if (std::abs(own_scale - luma.scale) < std::abs(own_scale - kUnitScale))
      weights[component] = with_scale(static_cast<double>(luma.scale) / kUnitScale, from, to);
  }
  return weights;
}

template <class Pixel>
hm::Plane<Pixel> weighted(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& plane, hm::Weight weight) {
  hm::Plane<Pixel> result(plane.width(), plane.height());
  for (int y = 0; y < plane.height(); y += kBlock) {
    for (int x = 0; x < plane.width(); x += kBlock) weigh(dsp, result.at(x, y), plane.at(x, y), weight);
  }
  result.extend();
  return result;
}

WAVETILE_INSTANTIATE_FUNCTION(find_weights);
WAVETILE_INSTANTIATE_FUNCTION(weighted);

}  // namespace wavetile::encoder
