// The temporal filter's sample loops, eight samples at a time: a row of an 8x8 block, or two of a 4x4 one.
#include "hm/dsp/arm/install.hpp"
#include "hm/dsp/arm/vector.hpp"

namespace wavetile::hm::neon {
namespace {

template <int Size, class Pixel>
Words load_part(BlockView<const Pixel> block, int y) {
  return Size == 4 ? load_two_rows(block, y) : load_words(block.row(y));
}

void add_word_squares(int32x4_t& sums, Words v) {
  sums = vmlal_high_s16(vmlal_s16(sums, vget_low_s16(v), vget_low_s16(v)), v, v);
}

template <class Pixel, int Size>
[[gnu::flatten]] Mismatch measure(BlockView<const Pixel> centre, const Pixel* match) {
  // In the first column and row, a difference stands in for its own neighbour.
  const Words left_neighbours = Size == 4 ? Words{0, 0, 1, 2, 4, 4, 5, 6} : Words{0, 0, 1, 2, 3, 4, 5, 6};
  int32x4_t energy{};
  int32x4_t roughness{};
  Words previous{};
  unroll<Size * Size / 8>([&](int part) {
    const Words differences = load_part<Size, Pixel>({match, kMatchSize}, 8 * part / Size) -
                              load_part<Size>(centre, 8 * part / Size);
    add_word_squares(energy, differences);
    add_word_squares(roughness, differences - shuffle(differences, left_neighbours));
    if constexpr (Size == 4) {
      if (part == 0) previous = vextq_s16(differences, differences, 4);
      add_word_squares(roughness, differences - vextq_s16(previous, differences, 4));
    } else if (part > 0) {
      add_word_squares(roughness, differences - previous);
    }
    previous = differences;
  });
  return {vaddvq_u32(as<uint32x4_t>(energy)), vaddvq_u32(as<uint32x4_t>(roughness))};
}

template <class Pixel>
Words sample_weights(const Match<Pixel>& match, Words differences) {
  const Words distance = vminq_s16(vabsq_s16(differences), splat(match.falloff.reach)) * match.falloff.slope;
  Words share = splat(kFalloffOne) - vqrdmulhq_s16(distance, distance);
  for (int i = 0; i < kFalloffSquarings; ++i) share = vqrdmulhq_s16(share, share);
  return vqrdmulhq_n_s16(share, match.weight);
}

/// Rounds half up. The nearest floating-point quotient is the floor or one more, which the remainder shows.
int32x4_t divide(int32x4_t sums, uint32x4_t weights) {
  const auto divisor = as<int32x4_t>(weights);
  const int32x4_t dividend = sums + (divisor >> 1);
  const int32x4_t guess = vcvtnq_s32_f32(vcvtq_f32_s32(dividend) / vcvtq_f32_s32(divisor));
  return guess + ((dividend - guess * divisor) >> 31);
}

template <class Pixel, int Size>
[[gnu::flatten]] void blend(BlockView<Pixel> to, BlockView<const Pixel> centre, const Match<Pixel>* matches,
                            int count, int first_sample) {
  // Two parts share each match's constants.
  for (int top = 0; top < Size; top += 16 / Size) {
    const int rows[2] = {top, top + 8 / Size};
    const Words own[2] = {load_part<Size>(centre, rows[0]), load_part<Size>(centre, rows[1])};
    uint16x8_t weights[2] = {vdupq_n_u16(kCentreWeight), vdupq_n_u16(kCentreWeight)};
    Longs pulls[2] = {};
    for (const Match<Pixel>* match = matches; match < matches + count; ++match) {
      unroll<2>([&](int i) {
        const Words differences =
            load_part<Size, Pixel>({match->samples + first_sample, kMatchSize}, rows[i]) - own[i];
        const Words weight = sample_weights(*match, differences);
        weights[i] += as<uint16x8_t>(weight);
        pulls[i] = {vmlal_s16(pulls[i].low, vget_low_s16(differences), vget_low_s16(weight)),
                    vmlal_high_s16(pulls[i].high, differences, weight)};
      });
    }
    unroll<2>([&](int i) {
      const Words change = vuzp1q_s16(as<Words>(divide(pulls[i].low, vmovl_u16(vget_low_u16(weights[i])))),
                                      as<Words>(divide(pulls[i].high, vmovl_high_u16(weights[i]))));
      if constexpr (Size == 4) {
        store_halves(to.row(rows[i]), to.row(rows[i] + 1), narrow<Pixel>(own[i] + change));
      } else {
        store(to.row(rows[i]), narrow<Pixel>(own[i] + change));
      }
    });
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_blending(Dsp<Pixel>& dsp) {
  dsp.blending[0] = {measure<Pixel, 4>, blend<Pixel, 4>};
  dsp.blending[1] = {measure<Pixel, 8>, blend<Pixel, 8>};
}

template void Routines<std::uint8_t>::install_blending(Dsp<std::uint8_t>&);
template void Routines<std::uint16_t>::install_blending(Dsp<std::uint16_t>&);

}  // namespace wavetile::hm::neon
