#include "encoder/lookahead/frame_study.hpp"

#include <cmath>

#include "encoder/lookahead/block_probe.hpp"

namespace wavetile::encoder {
namespace {

constexpr int kPatch = 16;

/// Text and drawings have sharp edges on a ground of one value. A camera's edges have shading beside them.
template <class Pixel>
bool looks_drawn(const hm::Plane<Pixel>& luma) {
  constexpr int kUnit = 1 << (hm::kBitDepth<Pixel> - 8);
  constexpr int kSharpStep = 48 * kUnit;
  constexpr int kLeastGround = kPatch * kPatch / 3;
  const int pitch = luma.height() > 512 ? 4 * kPatch : 2 * kPatch;
  int patches = 0;
  int sharp = 0;
  int drawn = 0;
  for (int top = 0; top + kPatch <= luma.height(); top += pitch) {
    for (int left = top / pitch % 2 * kPatch; left + kPatch <= luma.width(); left += pitch, ++patches) {
      std::array<Pixel, std::size_t{kPatch} * kPatch> samples;
      for (int y = 0; y < kPatch; ++y) std::copy_n(luma.row(top + y) + left, kPatch, &samples[y * kPatch]);
      Pixel darkest = hm::kMaxSample<Pixel>;
      Pixel brightest = 0;
      for (const Pixel sample : samples) {
        darkest = std::min(darkest, sample);
        brightest = std::max(brightest, sample);
      }
      if (brightest - darkest < 2 * kSharpStep) continue;
      int dark = 0;
      int bright = 0;
      int steepest = 0;
      for (int i = 0; i < kPatch * (kPatch - 1); ++i) {
        dark += samples[i] <= darkest + 3 * kUnit;
        bright += samples[i] >= brightest - 3 * kUnit;
        steepest = std::max(steepest, std::abs(samples[i] - samples[i + kPatch]));
      }
      ++sharp;
      drawn += steepest > 2 * kSharpStep - kUnit && std::max(dark, bright) >= kLeastGround;
    }
  }
  return 3 * drawn > sharp && 25 * drawn > patches;
}

template <class Pixel>
Moments moments_of(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& plane) {
  Moments moments;
  const int size = std::min(plane.width(), plane.height()) >= 128 ? 32 : 4;
  for (int y = 0; y + size <= plane.height(); y += size) {
    for (int x = y / size % 2 * size; x + size <= plane.width(); x += 2 * size)
      moments.add(dsp, plane.at(x, y), size);
  }
  return moments;
}

}  // namespace

template <class Pixel>
void Moments::add(const hm::Dsp<Pixel>& dsp, hm::BlockView<const Pixel> block, int size) {
  static constexpr Pixel kBlack[2 * hm::kMaxCtuSize] = {};
  constexpr double kUnit = 1 << (hm::kBitDepth<Pixel> - 8);
  count_ += size * size;
  sum_ += dsp.sad[size](block, {kBlack, 0}, size) / kUnit;
  squares_ += static_cast<double>(dsp.sse_area(block, {kBlack, 0}, size, size)) / (kUnit * kUnit);
}

double Moments::spread() const {
  return count_ > 0 ? std::sqrt(std::max(squares_ / count_ - mean() * mean(), 0.0)) : 0;
}

template <class Pixel>
void FrameStudy<Pixel>::examine(const hm::Dsp<Pixel>& dsp) {
  const hm::Image<Pixel>& image = source->image();
  dsp.halve(half.at(0, 0), image[0].at(0, 0), half.width(), half.height());
  half.extend();
  moments = {moments_of(dsp, half), moments_of(dsp, image[1]), moments_of(dsp, image[2])};
  is_screen = looks_drawn(image[0]);
}

template <class Pixel>
double novelty_of(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& picture,
                  const hm::Plane<Pixel>& reference, const hm::CoarseMotion& motion) {
  // A large picture needs fewer probes.
  const int pitch =
      picture.width() * picture.height() >= 200 * kProbeSize * kProbeSize ? 2 * kProbeSize : kProbeSize;
  std::int64_t intra_cost = 0;
  std::int64_t predicted_cost = 0;
  for (int y = pitch - kProbeSize; y < picture.height(); y += pitch) {
    for (int x = pitch - kProbeSize; x < picture.width(); x += pitch) {
      BlockProbe<Pixel> probe(dsp, picture, x, y);
      const hm::Mv mv = motion.at(2 * x, 2 * y);
      const std::uint32_t intra = probe.predict_intra();
      // The floor keeps flat pictures, whose costs are all noise, from counting as new.
      intra_cost += intra + kUnitSatd<Pixel> / 2;
      predicted_cost += std::min(intra, probe.predict_from(0, reference, {mv.x / 2, mv.y / 2}));
    }
  }
  return static_cast<double>(predicted_cost) / static_cast<double>(std::max<std::int64_t>(intra_cost, 1));
}

template <class Pixel>
hm::CoarseMotion follow(const Studies<Pixel>& studies, std::int64_t from, std::int64_t to) {
  std::vector<const hm::CoarseMotion*> steps;
  for (std::int64_t i = 0; i < std::abs(to - from); ++i)
    steps.push_back(&studies.at(to < from ? from - i : from + i + 1).steps);
  const hm::Plane<Pixel>& luma = studies.at(from).source->image()[0];
  return hm::follow(steps, to > from, luma.width(), luma.height());
}

WAVETILE_INSTANTIATE_FUNCTION(follow);
WAVETILE_INSTANTIATE_FUNCTION(novelty_of);
template void Moments::add(const hm::Dsp<std::uint8_t>&, hm::BlockView<const std::uint8_t>, int);
template void Moments::add(const hm::Dsp<std::uint16_t>&, hm::BlockView<const std::uint16_t>, int);
template void Moments::add(const hm::Dsp<hm::Pixel12>&, hm::BlockView<const hm::Pixel12>, int);
template struct FrameStudy<std::uint8_t>;
template struct FrameStudy<std::uint16_t>;
template struct FrameStudy<hm::Pixel12>;

}  // namespace wavetile::encoder
