// A few scouts, the most detailed blocks of their parts of the picture, search far and wide if they must.
// What they find is the picture's global motion, from which, and from its neighbours', every block descends.
#include "hm/motion/tracker.hpp"

#include "hm/motion/descent.hpp"
#include "hm/motion/field_search.hpp"

namespace wavetile::hm {
namespace {

constexpr int kSize = 32;
constexpr int kBlocksPerScout = 24;
constexpr int kScoutRadius = 40;  ///< at quarter size
/// The SAD of a scout that is off by one at 8 bits.
template <class Pixel>
constexpr std::uint32_t kUnitSad = kSize* kSize << (kBitDepth<Pixel> - 8);

/// The best whole-sample match of a block so far.
template <class Pixel>
class Scout {
 public:
  Scout(const Dsp<Pixel>& dsp, const Plane<Pixel>& picture, const Plane<Pixel>& reference, int x, int y)
      : dsp_(dsp),
        source_(picture.at(x, y)),
        still_(reference.at(x, y)),
        window_(window_of(picture, x, y, kSize)) {}

  /// A vector must gain a little to be taken, so that flat blocks stay with the first.
  bool offer(Mv wanted) {
    const Mv mv = window_.clamp(wanted);
    if (mv == best && sad != ~0U) return false;
    const std::uint32_t own = dsp_.sad[kSize](source_, still_.at(mv.x / 4, mv.y / 4), kSize);
    if (own + kUnitSad<Pixel> / 32 >= sad) return false;
    best = mv;
    sad = own;
    return true;
  }

  void walk() {
    for (int moves = 0; moves < kMostCrosses; ++moves) {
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
        dsp_.sad_x4[kHalf]({block, 2 * kHalf}, four, 2 * kSide, kHalf / 2, sads);
        for (int i = 0; i < 4; ++i) least = std::min(least, {sads[i], at + i});
      }
    }
    const Mv found = first + Mv{least.second % kSide, least.second / kSide} * 8;
    for (int i = 0; i < 9; ++i) offer(found + Mv{i % 3 - 1, i / 3 - 1} * 4);
  }

  Mv best;
  std::uint32_t sad = ~0U;

 private:
  const Dsp<Pixel>& dsp_;
  const BlockView<const Pixel> source_;
  const BlockView<const Pixel> still_;
  const MvWindow window_;
};

/// The vectors that scouts had to search far for.
template <class Pixel>
std::vector<Mv> global_motion(const Dsp<Pixel>& dsp, const Plane<Pixel>& picture,
                              const Plane<Pixel>& reference) {
  const int columns = round_up(picture.width(), kSize) / kSize;
  const int blocks = columns * round_up(picture.height(), kSize) / kSize;
  const auto x_of = [&](int block) {
    return std::max(std::min(block % columns * kSize, picture.width() - kSize), 0);
  };
  const auto y_of = [&](int block) {
    return std::max(std::min(block / columns * kSize, picture.height() - kSize), 0);
  };
  // What a miss by one sample costs, in the direction where that is least.
  const auto detail = [&](int block) {
    const BlockView<const Pixel> own = picture.at(x_of(block), y_of(block));
    return std::min(dsp.sad[kSize](own, own.at(1, 0), kSize), dsp.sad[kSize](own, own.at(0, 1), kSize));
  };

  std::vector<Mv> found;
  const int scouts = std::min(blocks, std::clamp(blocks / kBlocksPerScout, 3, 16));
  for (int part = 0; part < scouts; ++part) {
    std::pair<std::uint32_t, int> richest{0, part * blocks / scouts};
    for (int block = richest.second; block < (part + 1) * blocks / scouts; ++block) {
      // What lies at the picture's edge may have just come in.
      const bool at_edge = (block + 1) % columns < 2 || block < columns || block >= blocks - columns;
      richest = std::max(richest, {detail(block) / (at_edge ? 4 : 1), block});
    }
    Scout<Pixel> scout(dsp, picture, reference, x_of(richest.second), y_of(richest.second));
    scout.offer({});
    for (const Mv mv : found) scout.offer(mv);
    scout.walk();
    const std::uint32_t near = scout.sad;
    if (near < detail(richest.second) * 5 / 8 + kUnitSad<Pixel>) continue;
    scout.scan_axes();
    scout.scan_area();
    scout.walk();
    if (scout.sad < near * 7 / 8) found.push_back(scout.best);
  }
  return found;
}

}  // namespace

template <class Pixel>
CoarseMotion track(const Dsp<Pixel>& dsp, const Plane<Pixel>& picture, const Plane<Pixel>& reference) {
  const std::vector<Mv> global = global_motion(dsp, picture, reference);
  CoarseMotion motion(2 * picture.width(), 2 * picture.height());
  for (int y = 0; y < picture.height(); y += kMaxCtuSize) {
    for (int x = 0; x < picture.width(); x += kMaxCtuSize) {
      TableRequest<Pixel> request = descent_at<Pixel>({&picture}, x, y);
      request.reference_count = 1;
      ReferenceQuery<Pixel>& query =
          request.references[0] = {{&reference}, {}, window_of(picture, x, y, kMaxCtuSize), {}, 1};
      const auto beside = [&](int right, int down) {
        const Mv mv = motion.at(2 * std::min(x + right, picture.width() - 1),
                                2 * std::min(y + down, picture.height() - 1));
        return Mv{mv.x / 2, mv.y / 2};
      };
      if (x > 0) query.seeds[0] = beside(-1, kSize);
      if (y > 0) query.seeds[x > 0 ? 1 : 0] = beside(kSize, -1);
      // Where there are more than fit, each block tries some, and its neighbours hand on the rest.
      for (std::size_t i = 0; i < 3 && !global.empty(); ++i)
        query.seeds[2 + i] = global[(3 * (x + y) / kMaxCtuSize + i) % global.size()];

      CtuMotion found;
      descend(dsp, request, plan_search(request), &found);
      for (int top = y; top < std::min(y + kMaxCtuSize, picture.height()); top += kCellSize) {
        for (int left = x; left < std::min(x + kMaxCtuSize, picture.width()); left += kCellSize)
          motion.at(2 * left, 2 * top) = found.mv[square_index(left, top, 4)] * 2;
      }
    }
  }
  return motion;
}

CoarseMotion follow(std::span<const CoarseMotion* const> steps, bool forwards, int width, int height) {
  constexpr MvWindow kAnyVector{{-8000, -8000}, {8000, 8000}};
  CoarseMotion motion(width, height);
  motion.fill({0, 0, width, height}, {});
  for (const CoarseMotion* step : steps) {
    for (int y = 0; y < height; y += kSize) {
      for (int x = 0; x < width; x += kSize) {
        const auto step_at = [&](Mv mv) {
          return step->at(std::clamp(x + kSize / 2 + (mv.x >> 2), 0, width - 1),
                          std::clamp(y + kSize / 2 + (mv.y >> 2), 0, height - 1));
        };
        Mv& mv = motion.at(x, y);
        mv = kAnyVector.clamp(forwards ? mv - step_at(mv - step_at(mv)) : mv + step_at(mv));
      }
    }
  }
  return motion;
}

CoarseMotion rescale(const CoarseMotion& motion, const Rect& from, const Rect& to) {
  const auto middle = [](int start, int old_side, int side) {
    return std::min((start + kSize / 2) * old_side / side, old_side - 1);
  };
  const auto scaled = [](int quarters, int old_side, int side) {
    return std::clamp((2 * quarters * side + (quarters < 0 ? -old_side : old_side)) / (2 * old_side), -8000,
                      8000);
  };
  CoarseMotion result(to.width, to.height);
  for (int y = 0; y < to.height; y += kSize) {
    for (int x = 0; x < to.width; x += kSize) {
      const Mv mv = motion.at(middle(x, from.width, to.width), middle(y, from.height, to.height));
      result.at(x, y) = {scaled(mv.x, from.width, to.width), scaled(mv.y, from.height, to.height)};
    }
  }
  return result;
}

WAVETILE_INSTANTIATE_FUNCTION(track);

}  // namespace wavetile::hm
