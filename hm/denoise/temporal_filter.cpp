// A sample becomes a weighted mean of itself and its matches. A match weighs less the further its picture is,
// the worse its block fits, and the more the sample differs. The constants are those of HM 16.25's filter
// (JVET-V0056), so that strengths in cfg files keep their meaning.
#include "hm/denoise/temporal_filter.hpp"

#include <cmath>

#include "hm/dsp/arithmetic.hpp"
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
constexpr double luma_sigma(double qp) { return 3 * std::max(qp - 10, 1.0); }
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
          double sigma)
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
  BlockView<Pixel> match(int i) { return {matches_[i].samples, kMatchSize}; }
  /// Of the block at (x, y) of the cell.
  Mismatch measure(BlockView<const Pixel> centre, int i, int x, int y) {
    return mismatches_[i] = routines_.measure(centre, match(i).at(x, y).data);
  }

  /// Every match must have been measured.
  void blend(BlockView<Pixel> to, BlockView<const Pixel> centre, int x, int y, const int* misfits) {
    const int least = *std::min_element(misfits, misfits + count_);
    for (int i = 0; i < count_; ++i) {
      const int fit = fit_class(misfits[i]);
      const int shape = shape_class<Size>(mismatches_[i]);
      matches_[i].weight =
          static_cast<std::int16_t>(weights_[fit][shape][i] * (least + 1) / (misfits[i] + 1));
      matches_[i].falloff = falloffs_[fit][shape];
    }
    routines_.blend(to, centre, matches_, count_, y * kMatchSize + x);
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
  BlockFilter(const Dsp<Pixel>& dsp, std::span<const FilterNeighbour<Pixel>> neighbours, double qp,
              double strength, bool keeps_means)
      : luma_(dsp, neighbours, strength * kLumaWeight, luma_sigma(qp)),
        chroma_(dsp, neighbours, strength * kChromaWeight, kChromaSigma),
        dsp_(dsp),
        neighbours_(neighbours),
        count_(static_cast<int>(neighbours.size())),
        keeps_means_(keeps_means) {}

  /// Filters the part of a cell that is in the picture.
  void filter(Image<Pixel>& to, const Image<Pixel>& centre, const Rect& cell) {
    constexpr int kExcess = 2 * std::max(kBitDepth<Pixel> - 10, 0);
    int misfits[2][2][kMaxNeighbours];  // by 8x8 luma block
    predict(luma_, cell, 0);
    for (int y = 0; y < cell.height; y += kSize) {
      for (int x = 0; x < cell.width; x += kSize) {
        const BlockView<const Pixel> own = centre[0].at(cell.x + x, cell.y + y);
        const std::uint32_t variation = variation_of(own) >> kExcess;
        int* misfit = misfits[y / kSize][x / kSize];
        for (int i = 0; i < count_; ++i)
          misfit[i] = misfit_of(luma_.measure(own, i, x, y).energy >> kExcess, variation);
        luma_.blend(to[0].at(cell.x + x, cell.y + y), own, x, y, misfit);
      }
    }

    keep_mean(to[0].at(cell.x, cell.y), centre[0].at(cell.x, cell.y), cell);

    const Rect area = centre.sampling.of(cell, 1);
    for (int component = 1; component < centre.sampling.components(); ++component) {
      predict(chroma_, cell, component);
      for (int y = 0; y < area.height; y += kSize / 2) {
        for (int x = 0; x < area.width; x += kSize / 2) {
          const BlockView<const Pixel> own = centre[component].at(area.x + x, area.y + y);
          for (int i = 0; i < count_; ++i) chroma_.measure(own, i, x, y);
          chroma_.blend(
              to[component].at(area.x + x, area.y + y), own, x, y,
              misfits[(y << centre.sampling.shift_y(1)) / kSize][(x << centre.sampling.shift_x(1)) / kSize]);
        }
      }
      keep_mean(to[component].at(area.x, area.y), centre[component].at(area.x, area.y), area);
    }
  }

 private:
  static constexpr int kSize = 8;

  template <class AnyBlender>
  void predict(AnyBlender& blender, const Rect& cell, int component) const {
    for (int i = 0; i < count_; ++i) {
      const Image<Pixel>& image = *neighbours_[i].image;
      const Mv mv = neighbours_[i].field->fine.at(cell.x, cell.y).mv[square_index(cell.x, cell.y, 4)];
      const int across = (2 * mv.x) >> image.sampling.shift_x(component);  // eighths
      const int down = (2 * mv.y) >> image.sampling.shift_y(component);
      const Rect area = image.sampling.of(cell, component);
      const BlockView<const Pixel> from = image[component].at(area.x + (across >> 3), area.y + (down >> 3));
      if (component == 0) {
        dsp_.luma[area.width](blender.match(i), from, area.height, mv.x & 3, mv.y & 3);
      } else {
        dsp_.chroma[area.width](blender.match(i), from, area.height, across & 7, down & 7);
      }
    }
  }

  /// A match can be in another light. That must not change the brightness or the colour of the result.
  void keep_mean(BlockView<Pixel> result, BlockView<const Pixel> own, const Rect& area) const {
    if (!keeps_means_) return;
    static constexpr Pixel kBlack[kCellSize + 32] = {};
    const auto sum = [&](BlockView<const Pixel> block) {
      return static_cast<int>(dsp_.sad[area.width](block, {kBlack, 0}, area.height));
    };
    const int count = area.width * area.height;
    const int missing = sum(own) - sum(result);
    const int shift = (missing + (missing < 0 ? -count : count) / 3) / count;
    for (int y = 0; y < area.height && shift != 0; ++y) {
      for (int x = 0; x < area.width; ++x) result.row(y)[x] = clip_sample<Pixel>(result.row(y)[x] + shift);
    }
  }

  /// The sum of squared deviations from the block's mean.
  [[nodiscard]] std::uint32_t variation_of(BlockView<const Pixel> block) const {
    static constexpr Pixel kBlack[kSize + 32] = {};
    const std::uint64_t sum = dsp_.sad[kSize](block, {kBlack, 0}, kSize);
    return dsp_.sse[kSize](block, {kBlack, 0}, kSize) -
           static_cast<std::uint32_t>(sum * sum / (kSize * kSize));
  }

  Blender<Pixel, kSize> luma_;
  Blender<Pixel, kSize / 2> chroma_;
  const Dsp<Pixel>& dsp_;
  std::span<const FilterNeighbour<Pixel>> neighbours_;
  int count_;
  bool keeps_means_;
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
                          std::span<const FilterNeighbour<Pixel>> neighbours, double qp, double strength,
                          int first_row, int rows, bool keeps_means) {
  const auto out_of_range = [](auto n) { return n.offset == 0 || std::abs(n.offset) > kMaxNeighbours; };
  if (neighbours.size() > kMaxNeighbours || std::any_of(neighbours.begin(), neighbours.end(), out_of_range))
    throw Error("the temporal filter takes at most 8 neighbours, each 1 to 8 pictures away");
  if (neighbours.empty() || !(strength > 0)) return copy_band(to, centre, first_row, rows);

  BlockFilter<Pixel> blocks(dsp, neighbours, qp, strength, keeps_means);
  for (int y = first_row; y < first_row + rows; y += kCellSize) {
    for (int x = 0; x < centre[0].width(); x += kCellSize)
      blocks.filter(to, centre,
                    Rect{x, y, kCellSize, kCellSize}.within({0, first_row, centre[0].width(), rows}));
  }
}

WAVETILE_INSTANTIATE_FUNCTION(temporal_filter_band);

}  // namespace wavetile::hm
