// Whole-sample searches of one PU in one reference picture, on the CPU.
#pragma once

#include <limits>

#include "hm/search/motion_cost.hpp"

namespace wavetile::hm {

template <class Pixel>
class IntegerSearch {
 public:
  /// `reference` is the block at the zero vector.
  IntegerSearch(const Dsp<Pixel>& dsp, const Rect& part, BlockView<const Pixel> source,
                BlockView<const Pixel> reference, const MvWindow& window, const MvRate& rate,
                const Predictors& predictors)
      : dsp_(dsp),
        part_(part),
        source_(source),
        reference_(reference),
        window_(window),
        rate_(rate),
        predictors_(predictors) {}

  /// Tries the whole-sample vector nearest to `mv`.
  void start_from(Mv mv) {
    mv = window_.clamp(mv).nearest_whole();
    if (mv == best_ && best_cost_ != kUntried) return;
    ++positions_;
    keep(mv, dsp_.sad[part_.width](source_, {block(mv), reference_.stride}, part_.height));
  }
  /// Moves the best vector a sample at a time while that helps.
  void descend();
  /// Diamonds of doubling size. Returns the size of the last that improved the vector, or zero.
  int try_diamonds(int range);
  /// The test-zone search: growing diamonds, a coarse raster if the best lies far out, and diamonds again.
  void test_zone(int range);
  void exhaust(int range);

  [[nodiscard]] Mv best() const { return best_; }
  [[nodiscard]] std::uint32_t cost() const { return best_cost_; }
  /// How many vectors have been tried.
  [[nodiscard]] int positions() const { return positions_; }

 private:
  static constexpr std::uint32_t kUntried = std::numeric_limits<std::uint32_t>::max();

  [[nodiscard]] const Pixel* block(Mv mv) const { return reference_.at(mv.x >> 2, mv.y >> 2).data; }
  void keep(Mv mv, std::uint32_t sad) {
    if (sad >= best_cost_) return;
    const std::uint32_t cost = sad + rate_(mv, predictors_);
    if (cost >= best_cost_) return;
    best_ = mv;
    best_cost_ = cost;
  }
  void try_four(Mv centre, const std::array<Mv, 4>& offsets, int samples);
  void narrow_window(int range);
  void scan_window(int step);

  const Dsp<Pixel>& dsp_;
  const Rect part_;
  const BlockView<const Pixel> source_;
  const BlockView<const Pixel> reference_;
  MvWindow window_;
  const MvRate& rate_;
  const Predictors& predictors_;
  int positions_ = 0;
  Mv best_;
  std::uint32_t best_cost_ = kUntried;
};

}  // namespace wavetile::hm
