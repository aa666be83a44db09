// A sample becomes a weighted mean of itself and its matches. A match weighs less the further its picture is,
// the worse its block fits, and the more the sample differs. The constants are those of HM 16.25's filter
// (JVET-V0056), so that strengths in cfg files keep their meaning.
#include "hm/denoise/temporal_filter.hpp"

#include <cmath>

#include "wavetile/config.hpp"

namespace wavetile::hm {
namespace {

constexpr int kMaxNeighbours = 2 * kTemporalFilterRange;

/// By distance in pictures.
constexpr double kTwoSidedWeights[kTemporalFilterRange] = {0.85, 0.57, 0.41, 0.33};
constexpr double kPastOnlyWeights[kTemporalFilterRange] = {1.13, 0.97, 0.81, 0.57};
constexpr double kLumaWeight = 0.4;
constexpr double kChromaWeight = 0.55;

/// The width of the weights' bell curve, in 10-bit samples.
constexpr int luma_sigma(int qp) { return 3 * std::max(qp - 10, 1); }
constexpr int kChromaSigma = 30;

/// What a class of blocks does to a match's weight, and to the square of sigma.
struct Trust {
  double weight;
  double spread;
};
/// For a close, a fair and a poor fit.
constexpr Trust kTrustByFit[3] = {{1.2, 1.3}, {1.0, 1.0}, {0.8, 1.0}};
/// For differences that change from sample to sample, as noise does, and for those that form shapes.
constexpr Trust kTrustByShape[2] = {{1.0, 1.3}, {1.2, 0.8}};

constexpr int fit_class(int misfit) { return misfit < 50 ? 0 : misfit <= 100 ? 1 : 2; }

template <int Size>
int shape_class(Mismatch mismatch) {
  constexpr std::int64_t kSamples = std::int64_t{Size} * Size;
  constexpr std::int64_t kSteps = 2 * (kSamples - Size);
  // 15 times the ratio of the mean squares, steadied and rounded, is at least 25.
  return 2 * (15 * kSteps * mismatch.energy + 5 * kSamples) >= 49 * kSamples * (mismatch.roughness + 5) ? 1
                                                                                                        : 0;
}

/// The squared error of an 8x8 luma block, mostly in twentieths of the block's own variation.
int misfit_of(std::uint32_t energy, std::uint32_t variation) {
  constexpr std::uint32_t kWorst = 1 << 18;  // times a weight, this fits in an int
  return static_cast<int>(std::min(20 * (energy + 5) / (variation + 5) + energy / 3200, kWorst));
}

/// Luma or chroma: its routines, and its weights in integers. Products, quotients and square roots alone make
/// these, so they are the same on every machine.
template <class Pixel, int Size>
class Blender {
 public:
  Blender(const Dsp<Pixel>& dsp, std::span<const FilterNeighbour<Pixel>> neighbours, double strength,
          int sigma)
      : routines_(dsp.blending[Size / 8]), count_(static_cast<int>(neighbours.size())) {
    const bool two_sided =
        std::any_of(neighbours.begin(), neighbours.end(), [](auto n) { return n.offset > 0; });
    const double* by_distance = two_sided ? kTwoSidedWeights : kPastOnlyWeights;
    for (int fit = 0; fit < 3; ++fit) {
      for (int shape = 0; shape < 2; ++shape) {
        falloffs_[fit][shape] =
            falloff(sigma * std::sqrt(kTrustByFit[fit].spread * kTrustByShape[shape].spread));
        const double trust = kCentreWeight * strength * kTrustByFit[fit].weight * kTrustByShape[shape].weight;
        for (int i = 0; i < count_; ++i) {
          const double weight =
              trust * by_distance[std::min(std::abs(neighbours[i].offset), kTemporalFilterRange) - 1];
          weights_[fit][shape][i] =
              static_cast<int>(std::lround(std::clamp<double>(weight, 0, kMaxMatchWeight)));
        }
      }
    }
  }

  /// Where neighbour i's match is to be put.
  BlockView<Pixel> match(int i) { return {matches_[i].samples, Size}; }
  Mismatch measure(BlockView<const Pixel> centre, int i) {
    return mismatches_[i] = routines_.measure(centre, matches_[i].samples);
  }

  /// Every match must have been measured.
  void blend(BlockView<Pixel> to, BlockView<const Pixel> centre, const int* misfits) {
    const int least = *std::min_element(misfits, misfits + count_);
    for (int i = 0; i < count_; ++i) {
      const int fit = fit_class(misfits[i]);
      const int shape = shape_class<Size>(mismatches_[i]);
      matches_[i].weight =
          static_cast<std::int16_t>(weights_[fit][shape][i] * (least + 1) / (misfits[i] + 1));
      matches_[i].falloff = falloffs_[fit][shape];
    }
    routines_.blend(to, centre, matches_, count_);
  }

 private:
  static Falloff falloff(double sigma) {
    const double vanishing = sigma * std::sqrt(2 << kFalloffSquarings) * (1 << kBitDepth<Pixel>) / 1024;
    const long slope = std::max(1L, std::lround(kFalloffOne / vanishing));
    return {static_cast<std::int16_t>(slope), static_cast<std::int16_t>(kFalloffOne / slope)};
  }

  Match<Pixel> matches_[kMaxNeighbours]{};
  Mismatch mismatches_[kMaxNeighbours]{};
  BlendRoutines<Pixel> routines_;
  int count_;
  Falloff falloffs_[3][2]{};
  int weights_[3][2][kMaxNeighbours]{};
};

template <class Pixel>
class BlockFilter {
 public:
  static constexpr int kSize = 8;

  BlockFilter(const Dsp<Pixel>& dsp, std::span<const FilterNeighbour<Pixel>> neighbours, int qp,
              double strength)
      : luma_(dsp, neighbours, strength * kLumaWeight, luma_sigma(qp)),
        chroma_(dsp, neighbours, strength * kChromaWeight, kChromaSigma),
        dsp_(dsp),
        neighbours_(neighbours) {}

  /// Filters the block at luma position (x, y), given its vector into each neighbour.
  void filter(Image<Pixel>& to, const Image<Pixel>& centre, int x, int y, const Mv* vectors) {
    const int count = static_cast<int>(neighbours_.size());
    const std::uint32_t variation = variation_of(centre[0].at(x, y));
    constexpr int kExcess = 2 * std::max(kBitDepth<Pixel> - 10, 0);
    int misfits[kMaxNeighbours];
    for (int i = 0; i < count; ++i) {
      const Mv mv = vectors[i];
      const auto from = (*neighbours_[i].image)[0].at(x + (mv.x >> 2), y + (mv.y >> 2));
      dsp_.luma[kSize](luma_.match(i), from, kSize, mv.x & 3, mv.y & 3);
    }
    for (int i = 0; i < count; ++i)
      misfits[i] = misfit_of(luma_.measure(centre[0].at(x, y), i).energy >> kExcess, variation >> kExcess);
    luma_.blend(to[0].at(x, y), centre[0].at(x, y), misfits);

    const Rect area = centre.sampling.of({x, y, kSize, kSize}, 1);
    for (int component = 1; component < centre.sampling.components(); ++component) {
      for (int top = area.y; top < area.bottom(); top += kChromaSize) {
        for (int left = area.x; left < area.right(); left += kChromaSize)
          filter_chroma(to, centre, component, left, top, vectors, misfits);
      }
    }
  }

 private:
  static constexpr int kChromaSize = kSize / 2;

  /// (x, y) is in chroma samples.
  void filter_chroma(Image<Pixel>& to, const Image<Pixel>& centre, int component, int x, int y,
                     const Mv* vectors, const int* misfits) {
    const int count = static_cast<int>(neighbours_.size());
    const BlockView<const Pixel> own = centre[component].at(x, y);
    for (int i = 0; i < count; ++i) {
      const int across = (2 * vectors[i].x) >> centre.sampling.shift_x(component);  // eighths
      const int down = (2 * vectors[i].y) >> centre.sampling.shift_y(component);
      const auto from = (*neighbours_[i].image)[component].at(x + (across >> 3), y + (down >> 3));
      dsp_.chroma[kChromaSize](chroma_.match(i), from, kChromaSize, across & 7, down & 7);
    }
    for (int i = 0; i < count; ++i) chroma_.measure(own, i);
    chroma_.blend(to[component].at(x, y), own, misfits);
  }

  /// The sum of squared deviations from the block's mean.
  [[nodiscard]] std::uint32_t variation_of(BlockView<const Pixel> block) const {
    static constexpr Pixel kBlack[kSize + 32] = {};
    const std::uint64_t sum = dsp_.sad[kSize](block, {kBlack, 0}, kSize);
    return dsp_.sse[kSize](block, {kBlack, 0}, kSize) -
           static_cast<std::uint32_t>(sum * sum / (kSize * kSize));
  }

  Blender<Pixel, kSize> luma_;
  Blender<Pixel, kChromaSize> chroma_;
  const Dsp<Pixel>& dsp_;
  std::span<const FilterNeighbour<Pixel>> neighbours_;
};

template <class Pixel>
void copy_band(Image<Pixel>& to, const Image<Pixel>& from, int first_row, int rows) {
  for (int component = 0; component < from.sampling.components(); ++component) {
    const int shift = from.sampling.shift_y(component);
    for (int y = first_row >> shift; y < (first_row + rows) >> shift; ++y)
      std::copy_n(from[component].row(y), from[component].width(), to[component].row(y));
  }
}

}  // namespace

template <class Pixel>
void temporal_filter_band(const Dsp<Pixel>& dsp, Image<Pixel>& to, const Image<Pixel>& centre,
                          std::span<const FilterNeighbour<Pixel>> neighbours, int qp, double strength,
                          int first_row, int rows, const FilterMotion& motion) {
  const auto out_of_range = [](auto n) { return n.offset == 0 || std::abs(n.offset) > kMaxNeighbours; };
  if (neighbours.size() > kMaxNeighbours || std::any_of(neighbours.begin(), neighbours.end(), out_of_range))
    throw Error("the temporal filter takes at most 8 neighbours, each 1 to 8 pictures away");
  if (neighbours.empty() || !(strength > 0)) return copy_band(to, centre, first_row, rows);

  BlockFilter<Pixel> blocks(dsp, neighbours, qp, strength);
  const int width = centre[0].width();
  for (int left = 0; left < width; left += kMaxCtuSize) {
    const std::span<const MotionTable> tables = motion(left);
    for (int y = first_row; y < first_row + rows; y += blocks.kSize) {
      for (int x = left; x < std::min(left + kMaxCtuSize, width); x += blocks.kSize) {
        Mv vectors[kMaxNeighbours];
        for (std::size_t i = 0; i < neighbours.size(); ++i) vectors[i] = tables[i].mv[table_index(x & 48, y & 48, 16, 16)];
        blocks.filter(to, centre, x, y, vectors);
      }
    }
  }
}

WAVETILE_INSTANTIATE_FUNCTION(temporal_filter_band);

}  // namespace wavetile::hm
