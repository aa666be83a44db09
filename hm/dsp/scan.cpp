// The plain scan. As in the kernels, a PU's SAD is four entries of a summed-area table of 4x4 SADs.
#include "hm/dsp/scan.hpp"

#include <cstdlib>
#include <limits>

#include "hm/base/prediction_units.hpp"
#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

constexpr int kBlocks = kMaxCtuSize / 4;
constexpr int kPitch = kBlocks + 1;
using SummedAreas = std::array<std::uint32_t, std::size_t{kPitch} * kPitch>;

struct Corners {
  std::uint16_t top_left, top_right, bottom_left, bottom_right;
};

constexpr std::array<Corners, kTableSize> kCorners = [] {
  const auto at = [](int x, int y) { return static_cast<std::uint16_t>(y / 4 * kPitch + x / 4); };
  std::array<Corners, kTableSize> corners{};
  for (int i = 0; i < kTableSize; ++i) {
    const PuArea& pu = kPredictionUnits[i];
    const int right = pu.x + pu.width;
    const int bottom = pu.y + pu.height;
    corners[i] = {at(pu.x, pu.y), at(right, pu.y), at(pu.x, bottom), at(right, bottom)};
  }
  return corners;
}();

/// Leaves the first row and column of `sums` alone.
template <class Pixel>
void sum_areas(const SourceBlock<Pixel>& source, const Pixel* reference, SummedAreas& sums) {
  for (int row = 0; row < kBlocks; ++row) {
    std::uint16_t columns[kMaxCtuSize] = {};
    for (int y = 4 * row; y < std::min(4 * row + 4, source.height); ++y) {
      const Pixel* a = source.samples + y * source.stride;
      const Pixel* b = reference + y * source.stride;
      for (int x = 0; x < source.width; ++x) columns[x] += std::abs(a[x] - b[x]);
    }
    std::uint32_t left = 0;
    for (int x = 0; x < kMaxCtuSize; x += 4) {
      left += columns[x] + columns[x + 1] + columns[x + 2] + columns[x + 3];
      const int above = row * kPitch + x / 4 + 1;
      sums[above + kPitch] = sums[above] + left;
    }
  }
}

template <class Pixel>
class PlainScan final : public CtuScan<Pixel> {
 public:
  explicit PlainScan(const SourceBlock<Pixel>& source) : source_(source) {}

  void start(const Pixel* reference) override;
  void visit(const Position* positions, int count) override;
  [[nodiscard]] Offset best_for_ctu() const override { return offset_[kWholeCtu]; }
  void write(Mv centre, std::uint32_t* costs, Mv* vectors) const override;
  [[nodiscard]] bool saturated() const override { return false; }

 private:
  SourceBlock<Pixel> source_;
  const Pixel* reference_ = nullptr;
  std::uint32_t cost_[kTableSize];
  Offset offset_[kTableSize];
};

template <class Pixel>
void PlainScan<Pixel>::start(const Pixel* reference) {
  reference_ = reference;
  std::fill_n(cost_, kTableSize, std::numeric_limits<std::uint32_t>::max());
}

template <class Pixel>
void PlainScan<Pixel>::visit(const Position* positions, int count) {
  SummedAreas sums{};
  for (const Position* position = positions; position < positions + count; ++position) {
    const Offset offset = position->offset;
    sum_areas(source_, reference_ + offset.y * source_.stride + offset.x, sums);
    for (int i = 0; i < kTableSize; ++i) {
      const Corners& at = kCorners[i];
      const std::uint32_t cost = position->rate + sums[at.bottom_right] - sums[at.bottom_left] -
                                 sums[at.top_right] + sums[at.top_left];
      if (cost < cost_[i]) {
        cost_[i] = cost;
        offset_[i] = offset;
      }
    }
  }
}

template <class Pixel>
void PlainScan<Pixel>::write(Mv centre, std::uint32_t* costs, Mv* vectors) const {
  std::copy_n(cost_, kTableSize, costs);
  for (int i = 0; i < kTableSize; ++i) vectors[i] = centre + Mv(offset_[i].x, offset_[i].y) * 4;
}

}  // namespace

template <class Pixel>
CtuScan<Pixel>* make_plain_scan(ScanMemory& memory, const SourceBlock<Pixel>& source) {
  static_assert(sizeof(PlainScan<Pixel>) <= sizeof memory);
  return new (&memory) PlainScan<Pixel>(source);
}

template <class Pixel>
void Plain<Pixel>::install_scan(Dsp<Pixel>& dsp) {
  dsp.make_scan = make_plain_scan<Pixel>;
}

template CtuScan<std::uint8_t>* make_plain_scan(ScanMemory&, const SourceBlock<std::uint8_t>&);
template CtuScan<std::uint16_t>* make_plain_scan(ScanMemory&, const SourceBlock<std::uint16_t>&);
template CtuScan<Pixel12>* make_plain_scan(ScanMemory&, const SourceBlock<Pixel12>&);
WAVETILE_INSTANTIATE_INSTALLER(Plain, install_scan);

}  // namespace wavetile::hm
