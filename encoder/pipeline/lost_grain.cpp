#include "encoder/pipeline/lost_grain.hpp"

#include <algorithm>
#include <cmath>

namespace wavetile::encoder {
namespace {

constexpr int kSide = 8;
constexpr double kLeastDeviation = 0.7;

/// One block, with variances at 8 bits.
struct Sample {
  int level = 0;
  double kept = 0;
  double lost = 0;
  double error = 0;       ///< the variance of the difference
  double covariance = 0;  ///< of that, between neighbours
};

template <class Pixel>
Sample measure(hm::BlockView<const Pixel> source, hm::BlockView<const Pixel> coded) {
  constexpr int kCount = kSide * kSide;
  constexpr double kUnit = 1 << (hm::kBitDepth<Pixel> - 8);
  struct Moments {
    std::int64_t sum = 0;
    std::int64_t squares = 0;
    void add(std::int64_t value) {
      sum += value;
      squares += value * value;
    }
    [[nodiscard]] double variance() const {
      return static_cast<double>(kCount * squares - sum * sum) / (kCount * (kCount - 1) * kUnit * kUnit);
    }
  };
  Moments own;
  Moments result;
  Moments difference;
  Moments steps;
  const auto error_at = [&](int x, int y) { return source.row(y)[x] - coded.row(y)[x]; };
  for (int y = 0; y < kSide; ++y) {
    for (int x = 0; x < kSide; ++x) {
      own.add(source.row(y)[x]);
      result.add(coded.row(y)[x]);
      difference.add(error_at(x, y));
      if (x > 0) steps.add(error_at(x, y) - error_at(x - 1, y));
      if (y > 0) steps.add(error_at(x, y) - error_at(x, y - 1));
    }
  }
  const double error = static_cast<double>(difference.squares) / (kCount * kUnit * kUnit);
  const double step = static_cast<double>(steps.squares) / (2 * kSide * (kSide - 1) * kUnit * kUnit);
  return {static_cast<int>(result.sum >> (hm::kBitDepth<Pixel> - 8)) / kCount, result.variance(),
          own.variance() - result.variance(), error, error - step / 2};
}

template <class Pixel>
std::vector<Sample> samples_of(const hm::Plane<Pixel>& source, const hm::Plane<Pixel>& coded) {
  constexpr int kMostAcross = 40;
  const auto pitch = [](int length) { return std::max(length / kMostAcross, kSide); };
  std::vector<Sample> samples;
  for (int y = 0; y + kSide <= source.height(); y += pitch(source.height())) {
    for (int x = 0; x + kSide <= source.width(); x += pitch(source.width()))
      samples.push_back(measure<Pixel>(source.at(x, y), coded.at(x, y)));
  }
  return samples;
}

/// The sum of the smoother half of the samples from `lowest` to `highest`, with their number as its level. In
/// the rest, edges and detail hide the grain.
Sample smooth_sum(std::vector<Sample> samples, int lowest, int highest) {
  std::erase_if(samples,
                [&](const Sample& sample) { return sample.level < lowest || sample.level > highest; });
  std::ranges::stable_sort(samples, {}, &Sample::kept);
  samples.resize((samples.size() + 1) / 2);
  Sample sum;
  for (const Sample& sample : samples)
    sum = {sum.level + 1, 0, sum.lost + sample.lost, sum.error + sample.error,
           sum.covariance + sample.covariance};
  return sum;
}

/// Noise that is flat up to a share f of the highest frequency has a correlation of sin(pi f) / (pi f)
/// between neighbours, and a cutoff c keeps (c + 1) / 16.
int cutoff_for(double correlation) {
  constexpr double kCorrelations[] = {0.94, 0.90, 0.85, 0.78, 0.71, 0.64, 0.56, 0.47, 0.38, 0.30, 0.22, 0.14};
  return 2 + static_cast<int>(
                 std::ranges::count_if(kCorrelations, [&](double own) { return own > correlation + 0.04; }));
}

struct Estimate {
  std::vector<double> deviations;  ///< in equal intervals of level
  int cutoff = 0;
};

Estimate estimate(const std::vector<Sample>& samples, int intervals, double most) {
  constexpr int kLeastSamples = 6;
  const Sample all = smooth_sum(samples, 0, 255);
  if (all.error <= 0) return {};
  Estimate result{{}, cutoff_for(all.covariance / all.error)};
  for (int i = 0; i < intervals; ++i) {
    const Sample own = smooth_sum(samples, 256 * i / intervals, 256 * (i + 1) / intervals - 1);
    const Sample& used = own.level < kLeastSamples ? all : own;
    result.deviations.push_back(std::min(std::sqrt(std::max(used.lost, 0.0) / used.level), most));
  }
  return result;
}

}  // namespace

template <class Pixel>
std::optional<hm::FilmGrain> lost_grain(const hm::Image<Pixel>& source, const hm::Image<Pixel>& coded,
                                        double most) {
  constexpr int kLumaIntervals = 8;
  constexpr double kPatternDeviation =
      3.57;  // of a decoder's pattern (SMPTE RDD 5), for each step of the cutoff
  hm::FilmGrain grain{.log2_scale_factor = 2, .components = {}};
  bool has_any = false;
  for (int component = 0; component < source.sampling.components(); ++component) {
    const auto [deviations, cutoff] =
        estimate(samples_of(source[component], coded[component]), component == 0 ? kLumaIntervals : 1, most);
    // For subsampled chroma, a decoder doubles the cutoff and halves the scale.
    const int factor = 1 << source.sampling.shift_x(component);
    hm::FilmGrain::Component& own = grain.components[component];
    own.cutoff = std::max(cutoff / factor, 2);
    const double unit =
        kPatternDeviation * (own.cutoff * factor + 1) / factor / (64 << grain.log2_scale_factor);
    for (int i = 0, count = static_cast<int>(deviations.size()); i < count; ++i) {
      if (deviations[i] < kLeastDeviation) continue;
      own.intervals.push_back({256 * i / count, 256 * (i + 1) / count - 1,
                               std::min<int>(std::lround(deviations[i] / unit), 255)});
      has_any = true;
    }
  }
  return has_any ? std::optional(grain) : std::nullopt;
}

WAVETILE_INSTANTIATE_FUNCTION(lost_grain);

}  // namespace wavetile::encoder
