// Intra prediction and mode costs of 4x4 and 8x8 blocks.
//
// All that half a block needs of the edge fits in one lane. So a table can say, for each mode and sample,
// which two edge samples to weigh, and neither projection nor transposition happens at run time.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/hadamard.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/intra.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// A 4x4 block is one register in raster order. Register i of an 8x8 block holds rows i and i + 4.
template <int Size>
struct Layout {
  static constexpr int kVectors = Size * Size / 16;
  static constexpr int x(int word) { return word % Size; }
  static constexpr int y(int vector, int word) { return Size == 4 ? word / 4 : vector + word / 8 * 4; }
};

struct Tap {
  int index;  ///< in the edge
  int weight;
};

/// The first or second tap of an angular mode (8.4.4.2.6).
constexpr Tap angular_tap(int mode, int x, int y, int which) {
  const bool vertical = mode >= kFirstVertical;
  const int angle = kIntraAngles[mode];
  const int position = ((vertical ? y : x) + 1) * angle;
  const int fraction = position & 31;
  const int reference = (vertical ? x : y) + (position >> 5) + 1 + (fraction != 0 ? which : 0);
  const int along = reference >= 0 ? reference : -projected_index(angle, reference);
  return {vertical ? along : -along, which == 0 ? 32 - fraction : fraction};
}

template <int Size>
struct AngularTable {
  using L = Layout<Size>;

  constexpr AngularTable() {
    for (int mode = 2; mode < 35; ++mode) {
      for (int lane = 0; lane < 2; ++lane) {
        int start = 2 * Size;
        for_each_tap(mode, lane, [&](int, int, Tap tap) { start = std::min(start, tap.index); });
        starts[mode][lane] = static_cast<std::int8_t>(start);
        for_each_tap(mode, lane, [&](int vector, int byte, Tap tap) {
          taps[mode - 2][vector].order.values[byte] = static_cast<std::int8_t>(tap.index - start);
          taps[mode - 2][vector].weights.values[byte] = static_cast<std::int8_t>(tap.weight);
          fits_lanes = fits_lanes && tap.index - start < 16;
        });
      }
    }
    for (int vector = 0; vector < L::kVectors; ++vector) {
      for (int word = 0; word < 16; ++word) {
        x.values[word] = static_cast<std::int16_t>(L::x(word));
        y[vector].values[word] = static_cast<std::int16_t>(L::y(vector, word));
      }
    }
  }

  template <class Visit>
  static constexpr void for_each_tap(int mode, int lane, Visit visit) {
    for (int vector = 0; vector < L::kVectors; ++vector)
      for (int byte = 16 * lane; byte < 16 * lane + 16; ++byte)
        visit(vector, byte, angular_tap(mode, L::x(byte / 2), L::y(vector, byte / 2), byte % 2));
  }

  struct {
    Constants<std::int8_t> order;
    Constants<std::int8_t> weights;
  } taps[33][L::kVectors]{};
  Constants<std::int16_t> x{};
  Constants<std::int16_t> y[L::kVectors]{};
  std::int8_t starts[35][2]{};  ///< the edge sample with which each lane starts
  bool fits_lanes = true;
};

template <int Size>
constexpr AngularTable<Size> kTable;
static_assert(kTable<4>.fits_lanes && kTable<8>.fits_lanes);

/// An edge, with its samples' low and high bytes apart so that byte shuffles can reach them.
template <class Pixel, int Log2Size>
class Edge {
 public:
  static constexpr int kSize = 1 << Log2Size;
  static constexpr int kVectors = Layout<kSize>::kVectors;

  explicit Edge(const Pixel* samples) : samples_(samples) {
    if constexpr (!kIsByte<Pixel>) {
      for (int i = 0; i < kSplitLength; i += 16) {
        const Vec words = load(samples - 2 * kSize + i);
        const Vec bytes = _mm256_packus_epi16(words & splat16(0xFF), _mm256_srli_epi16(words, 8));
        const Vec ordered = _mm256_permute4x64_epi64(bytes, 0xD8);
        store_lane(split_[0] + i, low(ordered));
        store_lane(split_[1] + i, high(ordered));
      }
    }
  }

  void predict(Vec (&to)[kVectors], int mode, bool luma) const {
    constexpr std::uint64_t kFilteredModes = 1U << kDc | 1U << kHorizontal | 1U << kVertical;
    if (mode > kDc && !(luma && (kFilteredModes >> mode & 1))) [[likely]]
      return angular(to, mode);
    Vec top[kVectors];
    Vec left[kVectors];
    angular(top, kVertical);
    angular(left, kHorizontal);
    const auto each = [&](auto formula) {
      for (int i = 0; i < kVectors; ++i)
        to[i] = formula(Places{kTable<kSize>.x.vector(), kTable<kSize>.y[i].vector(), top[0], left[i]});
    };
    if (mode == kPlanar) {
      const Vec top_right = splat16(samples_[1 + kSize]);
      const Vec bottom_left = splat16(samples_[-1 - kSize]);
      return each([&](const Places& at) { return planar<Pixel, Log2Size>(at, top_right, bottom_left); });
    }
    if (mode == kDc) {
      const Vec mean = dc_mean<Log2Size>(samples_);
      return each([&](const Places& at) { return luma ? filtered_dc(at, mean) : mean; });
    }
    const Vec corner = splat16(samples_[0]);
    each([&](const Places& at) {
      return mode == kVertical ? filtered_straight<Pixel>(at.top, at.left, at.x, corner)
                               : filtered_straight<Pixel>(at.left, at.top, at.y, corner);
    });
  }

 private:
  static constexpr int kSplitLength = 4 * kSize + 16;

  void angular(Vec (&to)[kVectors], int mode) const {
    const auto& table = kTable<kSize>;
    const auto weigh = [&](const std::uint8_t* bytes, int i) {
      const Vec window = load_lanes(bytes + table.starts[mode][0], bytes + table.starts[mode][1]);
      const auto& taps = table.taps[mode - 2][i];
      return dot8(shuffle(window, taps.order.vector()), taps.weights.vector());
    };
    for (int i = 0; i < kVectors; ++i) {
      if constexpr (kIsByte<Pixel>) {
        to[i] = round_shift16(weigh(samples_, i), 5);
      } else {
        const Vec upper = _mm256_slli_epi16(weigh(split_[1] + 2 * kSize, i), 8 - 5);
        to[i] = add16(round_shift16(weigh(split_[0] + 2 * kSize, i), 5), upper);
      }
    }
  }

  const Pixel* samples_;
  std::uint8_t split_[2][kIsByte<Pixel> ? 1 : kSplitLength];
};

template <class Pixel>
[[gnu::flatten]] void intra_4x4(BlockView<Pixel> to, const Pixel* edge, int mode, bool luma) {
  Vec block[1];
  Edge<Pixel, 2>(edge).predict(block, mode, luma);
  store_words_4x4(to, block[0]);
}

template <class Pixel>
[[gnu::flatten]] void intra_8x8(BlockView<Pixel> to, const Pixel* edge, int mode, bool luma) {
  Vec rows[4];
  Edge<Pixel, 3>(edge).predict(rows, mode, luma);
  for (int y = 0; y < 4; ++y) store_words<8>(to.row(y), to.row(y + 4), rows[y]);
}

/// Four modes at a time share the transform's shuffles.
template <class Pixel>
[[gnu::flatten]] void costs_4x4(BlockView<const Pixel> source, const Pixel* edge, const Pixel* /*smoothed*/,
                                std::uint64_t modes, std::uint32_t* costs) {
  const Edge<Pixel, 2> plain(edge);
  const Vec wanted = load_words_4x4(source);
  Vec differences[36];
  int count = 0;
  for (std::uint64_t rest = modes; rest != 0; rest &= rest - 1) {
    Vec block[1];
    plain.predict(block, __builtin_ctzll(rest), true);
    differences[count++] = sub16(wanted, block[0]);
  }
  std::uint32_t in_order[36];
  for (int i = 0; i < count; i += 4) {
    const auto block = [&](int j) { return differences[i + j < count ? i + j : i]; };
    Vec blocks[4] = {block(0), block(2), block(1), block(3)};
    butterfly_lanes(blocks);
    const Vec sums = finish_in_lanes<Pixel>(blocks);
    const Vec totals = add32(sums, _mm256_unpackhi_epi64(sums, sums));
    store_lane(in_order + i, low(_mm256_permute4x64_epi64(totals, 0x08)));
  }
  for (int i = 0; i < count; ++i, modes &= modes - 1) costs[__builtin_ctzll(modes)] = in_order[i];
}

template <class Pixel>
[[gnu::flatten]] void costs_8x8(BlockView<const Pixel> source, const Pixel* edge, const Pixel* smoothed,
                                std::uint64_t modes, std::uint32_t* costs) {
  Vec wanted[4];
  for (int y = 0; y < 4; ++y) wanted[y] = load_words(source.row(y), source.row(y + 4));
#pragma GCC unroll 1
  for (const bool smooths : {false, true}) {
    std::uint64_t rest = modes & (smooths ? kSmoothedModes<3> : ~kSmoothedModes<3>);
    if (rest == 0) continue;
    const Edge<Pixel, 3> from(smooths ? smoothed : edge);
    for (; rest != 0; rest &= rest - 1) {
      const int mode = __builtin_ctzll(rest);
      Vec rows[4];
      from.predict(rows, mode, true);
      for (int y = 0; y < 4; ++y) rows[y] = sub16(wanted[y], rows[y]);
      costs[mode] = cost_8x8<Pixel>(rows);
    }
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_small_intra(Dsp<Pixel>& dsp) {
  dsp.smooth_edge[0] = smooth_edge<Pixel, 4>;
  dsp.smooth_edge[1] = smooth_edge<Pixel, 8>;
  dsp.intra[0] = intra_4x4<Pixel>;
  dsp.intra[1] = intra_8x8<Pixel>;
  dsp.intra_costs[0] = costs_4x4<Pixel>;
  dsp.intra_costs[1] = costs_8x8<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_small_intra);

}  // namespace wavetile::hm::avx2
