// The part of the distortion that values texture. Squared error prefers a blur to texture that is a little
// out of place, and the eye does not.
#pragma once

#include <cstdlib>

#include "hm/dsp/dsp.hpp"
#include "hm/search/satd_memo.hpp"

namespace wavetile::hm {

/// For one CTU. An 8x8 block's texture is its SATD against black.
template <class Pixel>
class TextureMeter {
 public:
  TextureMeter(const Dsp<Pixel>& dsp, const Plane<Pixel>& source) : dsp_(dsp), source_(source) {}

  /// The sum, over the blocks of `area`, of how much more or less texture `samples` have than the source.
  std::int64_t change(const Square& area, BlockView<const Pixel> samples) {
    static constexpr Pixel kBlack[kMaxCtuSize + 32] = {};
    std::uint32_t* wanted = of_source_ + BlockSet::first_of(area.rect());
    if (!known_.covers(area.rect())) {
      dsp_.satd_blocks[area.size()](source_.at(area.x, area.y), {kBlack, 0}, area.size(), wanted);
      known_.add(area.rect());
    }
    std::uint32_t own[64];
    dsp_.satd_blocks[area.size()](samples, {kBlack, 0}, area.size(), own);
    int sum = 0;
    for (int row = 0; row < area.size(); row += 8) {
      for (int i = row; i < row + area.size() / 8; ++i) sum += std::abs(static_cast<int>(own[i] - wanted[i]));
    }
    return sum;
  }

 private:
  const Dsp<Pixel>& dsp_;
  const Plane<Pixel>& source_;
  BlockSet known_;
  std::uint32_t of_source_[64];
};

}  // namespace wavetile::hm
