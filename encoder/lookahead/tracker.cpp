// A few scouts, the most detailed blocks of their parts of the picture, search far and wide if they must.
// What they find is the picture's global motion, from which, or from its neighbours', every block descends.
#include "encoder/lookahead/tracker.hpp"

#include "encoder/lookahead/block_probe.hpp"

namespace wavetile::encoder {
namespace {

using hm::Mv;

constexpr int kSize = 32;
constexpr int kBlocksPerScout = 24;
constexpr int kScoutRadius = 40;  ///< at quarter size

/// The best whole-sample match of a block so far.
template <class Pixel>
class Match {
 public:
  Match(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& picture, const hm::Plane<Pixel>& reference, int x,
        int y)
      : dsp_(dsp),
        source_(picture.at(x, y)),
        still_(reference.at(x, y)),
        window_(window_of(picture, x, y, kSize)) {}

  /// A vector must gain a little to be taken, so that flat blocks stay with the first.
  bool offer(Mv wanted) {
    const Mv mv = window_.clamp(wanted);
    if (mv == best && sad != ~0U) return false;
    const std::uint32_t own = dsp_.sad[kSize](source_, still_.at(mv.x / 4, mv.y / 4), kSize);
    if (own + kUnitSatd<Pixel> / 8 >= sad) return false;
    best = mv;
    sad = own;
    return true;
  }

  void descend() {
    constexpr int kMostMoves = 12;
    for (int moves = 0; moves < kMostMoves; ++moves) {
      const bool across = offer(best - Mv{4, 0}) || offer(best + Mv{4, 0});
      if (!(offer(best - Mv{0, 4}) || offer(best + Mv{0, 4}) || across)) return;
    }
  }

  /// Scrolling is straight, and can be as long as the picture.
  void scan_axes() {
    for (int y = window_.min.y; y <= window_.max.y; y += 4) offer({0, y});
    for (int x = window_.min.x; x <= window_.max.x; x += 4) offer({x, 0});
  }

  /// Tries every position at quarter size, then the best of them here.
  void scan_area() {
    constexpr int kHalf = kSize / 2;
    constexpr int kSide = 2 * kScoutRadius + kHalf;
    const Mv first = window_.clamp(Mv{-8, -8} * kScoutRadius);
    const Mv span = window_.clamp(Mv{8, 8} * kScoutRadius) - first;
    const int columns = span.x / 8 & ~3;
    const int rows = span.y / 8 & ~3;
    alignas(64) Pixel block[kHalf * kHalf + 64];
    alignas(64) Pixel area[kSide * kSide + 64];
    dsp_.halve({block, kHalf}, source_, kHalf, kHalf);
    dsp_.halve({area, kSide}, still_.at(first.x / 4, first.y / 4), columns + kHalf, rows + kHalf);
    std::pair<std::uint32_t, int> least{~0U, 0};
    for (int y = 0; y < rows; ++y) {
      for (int at = y * kSide; at < y * kSide + columns; at += 4) {
        const Pixel* const four[] = {area + at, area + at + 1, area + at + 2, area + at + 3};
        std::uint32_t sads[4];
        dsp_.sad_x4[kHalf]({block, kHalf}, four, kSide, kHalf, sads);
        for (int i = 0; i < 4; ++i) least = std::min(least, {sads[i], at + i});
      }
    }
    const Mv found = first + Mv{least.second % kSide, least.second / kSide} * 8;
    for (int i = 0; i < 9; ++i) offer(found + Mv{i % 3 - 1, i / 3 - 1} * 4);
  }

  Mv best;
  std::uint32_t sad = ~0U;

 private:
  const hm::Dsp<Pixel>& dsp_;
  const hm::BlockView<const Pixel> source_;
  const hm::BlockView<const Pixel> still_;
  const hm::MvWindow window_;
};

template <class Pixel>
class Tracker {
 public:
  Tracker(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& picture, const hm::Plane<Pixel>& reference)
      : dsp_(dsp),
        picture_(picture),
        reference_(reference),
        columns_(hm::round_up(picture.width(), kSize) / kSize),
        blocks_(columns_ * hm::round_up(picture.height(), kSize) / kSize) {}

  double run(CoarseMotion& motion) {
    const int scouts = std::min(blocks_, std::clamp(blocks_ / kBlocksPerScout, 3, 16));
    for (int scout = 0; scout < scouts; ++scout)
      send_scout(scout * blocks_ / scouts, (scout + 1) * blocks_ / scouts);

    std::vector<Mv> found(blocks_);
    for (int block = 0; block < blocks_; ++block) {
      Match<Pixel> match = match_of(block);
      match.offer(block % columns_ > 0 ? found[block - 1] : global_.back());
      if (block >= columns_) match.offer(found[block - columns_]);
      for (const Mv mv : global_) match.offer(mv);
      match.descend();
      found[block] = match.best;
      motion.at(2 * kSize * (block % columns_), 2 * kSize * (block / columns_)) =
          measure(block, match.best) * 2;
    }
    return static_cast<double>(predicted_cost_) / static_cast<double>(std::max<std::int64_t>(intra_cost_, 1));
  }

 private:
  [[nodiscard]] int x_of(int block) const {
    return std::max(std::min(block % columns_ * kSize, picture_.width() - kSize), 0);
  }
  [[nodiscard]] int y_of(int block) const {
    return std::max(std::min(block / columns_ * kSize, picture_.height() - kSize), 0);
  }
  [[nodiscard]] Match<Pixel> match_of(int block) const {
    return {dsp_, picture_, reference_, x_of(block), y_of(block)};
  }

  /// What a miss by one sample costs, in the direction where that is least.
  [[nodiscard]] std::uint32_t detail(int block) const {
    const hm::BlockView<const Pixel> own = picture_.at(x_of(block), y_of(block));
    return std::min(dsp_.sad[kSize](own, own.at(1, 0), kSize), dsp_.sad[kSize](own, own.at(0, 1), kSize));
  }

  void send_scout(int first, int end) {
    // What lies at the picture's edge may have just come in.
    std::pair<std::uint32_t, int> richest{0, first};
    for (int block = first; block < end; ++block) {
      const bool at_edge = block % columns_ == 0 || block % columns_ == columns_ - 1 || block < columns_ ||
                           block >= blocks_ - columns_;
      richest = std::max(richest, {detail(block) / (at_edge ? 4 : 1), block});
    }
    Match<Pixel> match = match_of(richest.second);
    for (const Mv mv : global_) match.offer(mv);
    match.descend();
    const std::uint32_t near = match.sad;
    if (near < detail(richest.second) * 5 / 8 + 4 * kUnitSatd<Pixel>) return;
    match.scan_axes();
    match.scan_area();
    match.descend();
    if (match.sad < near * 7 / 8) global_.push_back(match.best);
  }

  /// Adds the block's costs, and returns its vector to a quarter sample. A large picture needs fewer probes.
  Mv measure(int block, Mv whole) {
    const int probes = blocks_ >= 50 ? 1 : blocks_ >= 20 ? 2 : 4;
    Mv refined = whole;
    for (int i = 0; i < probes; ++i) {
      const int x = x_of(block) + (probes == 1 ? kProbeSize / 2 : i % 2 * kProbeSize);
      const int y = y_of(block) + (probes == 1 ? kProbeSize / 2 : (i + 1) / 2 % 2 * kProbeSize);
      if (x >= picture_.width() || y >= picture_.height()) continue;
      BlockProbe<Pixel> probe(dsp_, picture_, x, y);
      const std::uint32_t intra = probe.predict_intra();
      // The floor keeps flat pictures, whose costs are all noise, from counting as new.
      intra_cost_ += intra + kUnitSatd<Pixel> / 2;
      predicted_cost_ += std::min(intra, probe.predict_from(0, reference_, {&whole, 1}));
      const Mv change = probe.vectors()[0] - whole;
      if (std::max(std::abs(change.x), std::abs(change.y)) < 4) refined = probe.vectors()[0];
    }
    return refined;
  }

  const hm::Dsp<Pixel>& dsp_;
  const hm::Plane<Pixel>& picture_;
  const hm::Plane<Pixel>& reference_;
  const int columns_;
  const int blocks_;
  std::vector<Mv> global_{Mv{}};
  std::int64_t intra_cost_ = 0;
  std::int64_t predicted_cost_ = 0;
};

}  // namespace

template <class Pixel>
double track(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& picture, const hm::Plane<Pixel>& reference,
             CoarseMotion& motion) {
  return Tracker<Pixel>(dsp, picture, reference).run(motion);
}

WAVETILE_INSTANTIATE_FUNCTION(track);

}  // namespace wavetile::encoder
