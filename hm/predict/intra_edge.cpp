#include "hm/predict/intra_edge.hpp"

#include <cstdlib>
#include <cstring>

namespace wavetile::hm {
namespace {

/// Copies the available samples, and repeats the nearest one below or to the left into the gaps.
template <class Pixel, class Available>
void gather_with_gaps(Pixel* edge, BlockView<const Pixel> block, int size, int unit,
                      const Available& available) {
  int first_known = 2 * size + 1;
  for (int i = -2 * size; i <= 2 * size;) {
    const int length = i == 0 ? 1 : unit;
    const auto x = [](int index) { return std::max(index - 1, -1); };
    const auto y = [](int index) { return std::max(-index - 1, -1); };
    if (available(x(i), y(i))) {
      first_known = std::min(first_known, i);
      for (int k = i; k < i + length; ++k) edge[k] = block.row(y(k))[x(k)];
    } else if (first_known < i) {
      std::fill_n(edge + i, length, edge[i - 1]);
    }
    i += length;
  }
  std::fill(edge - 2 * size, edge + first_known,
            first_known > 2 * size ? Pixel{1 << (kBitDepth<Pixel> - 1)} : edge[first_known]);
}

/// The usual case: the left, the corner and the top are there, and the two extensions have these lengths.
template <int Size, class Pixel>
void gather(Pixel* edge, BlockView<const Pixel> block, int below, int right) {
  std::memcpy(edge + 1, block.row(-1), sizeof(Pixel) * 2 * Size);
  if (right < Size) std::fill_n(edge + 1 + Size + right, Size, block.row(-1)[Size + right - 1]);
  const Pixel* left = block.row(-1) - 1;
  for (int i = 0; i <= Size; ++i) edge[-i] = left[i * block.stride];
  for (int i = Size + 1; i <= Size + below; ++i) edge[-i] = left[i * block.stride];
  if (below < Size) std::fill_n(edge - 2 * Size - below, Size, left[(Size + below) * block.stride]);
}

}  // namespace

template <class Pixel>
IntraEdge<Pixel>::IntraEdge(const PictureCoding<Pixel>& picture, const CtuSite& site, Canvas<Pixel>& canvas,
                            const Square& cu, const TransformBlock& block)
    : dsp_(picture.stream->dsp),
      log2_size_(block.log2_size),
      luma_(block.component == 0),
      may_smooth_(block.log2_sparseness == 0),
      may_smooth_strongly_(log2_size_ == 5 && luma_ && picture.stream->sps.strong_intra_smoothing_enabled) {
  const Square& tu = block.tu;
  const int shift_x = tu.log2_size - log2_size_;
  const int shift_y = block.log2_sparseness - shift_x;
  const Rect area{tu.x, block.y, tu.size(), block.size() << shift_y};
  const BlockView<const Pixel> samples = canvas.at(block.component, area.x, area.y);
  const bool constrained = picture.stream->pps.constrained_intra_pred;
  if (constrained || !site.left_available(area.x) || !site.above_available(area.y) ||
      !site.available(tu, area.x - 1, area.y - 1)) {
    gather_with_gaps(plain(), samples, block.size(), 4, [&](int dx, int dy) {
      const int x = area.x + dx * (1 << shift_x);
      const int y = area.y + dy * (1 << shift_y);
      if (!site.available(tu, x, y)) return tu.rect().contains(x, y);
      return !constrained || cu.rect().contains(x, y) ||
             !picture.work->decisions.blocks.at(x, y).motion.is_inter();
    });
    return;
  }
  const int below = site.available(tu, area.x - 1, area.bottom())
                        ? std::min(area.height, site.picture_height - area.bottom()) >> shift_y
                        : 0;
  const int right = site.available(tu, area.right(), area.y - 1)
                        ? std::min(area.width, site.picture_width - area.right()) >> shift_x
                        : 0;
  switch (log2_size_) {
    case 2: gather<4>(plain(), samples, below, right); break;
    case 3: gather<8>(plain(), samples, below, right); break;
    case 4: gather<16>(plain(), samples, below, right); break;
    default: gather<32>(plain(), samples, below, right); break;
  }
}

template <class Pixel>
const Pixel* IntraEdge<Pixel>::smoothed() {
  Pixel* to = smoothed_ + kCentre;
  if (has_smoothed_) return to;
  has_smoothed_ = true;
  const Pixel* edge = plain();
  const auto is_straight = [&](int side) {
    return std::abs(edge[0] + edge[64 * side] - 2 * edge[32 * side]) < 1 << (kBitDepth<Pixel> - 5);
  };
  if (may_smooth_strongly_ && is_straight(1) && is_straight(-1)) {
    const int corner = edge[0];
    const int bottom = edge[-64];
    const int right = edge[64];
    for (int i = 0; i < 64; ++i) to[i - 64] = (i * corner + (64 - i) * bottom + 32) >> 6;
    for (int i = 0; i < 64; ++i) to[i] = ((64 - i) * corner + i * right + 32) >> 6;
    to[64] = right;
  } else {
    dsp_.smooth_edge[log2_size_ - 2](to, edge);
  }
  return to;
}

WAVETILE_INSTANTIATE_CLASS(IntraEdge);

}  // namespace wavetile::hm
