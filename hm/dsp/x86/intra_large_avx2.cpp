// Intra prediction and mode costs of 16x16 and 32x32 blocks, in tiles of 16x8 words.
//
// A horizontal mode is a vertical one with the edge mirrored and the block transposed. Hadamard costs do not
// change under transposition, so mode costs transpose the source once and no prediction at all.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/hadamard.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/intra.hpp"

namespace wavetile::hm::avx2 {
namespace {

using Tile = Vec[8];

/// What a vertical mode does on each row.
struct Direction {
  std::uint32_t weights[32];   ///< of the second sample, in 1/32768, in both words
  std::int8_t offsets[32];     ///< of the first sample
  std::uint8_t projected[32];  ///< where on the other edge sample -i lies
};

struct Directions {
  constexpr Directions() {
    for (int mode = kFirstVertical; mode < 35; ++mode) {
      const int angle = kIntraAngles[mode];
      Direction& direction = by_mode[mode - kFirstVertical];
      for (int i = 0; i < 32; ++i) {
        const int position = (i + 1) * angle;
        direction.weights[i] = (position & 31) * 0x04000400U;
        direction.offsets[i] = static_cast<std::int8_t>((position >> 5) + 1);
        if (i < -angle) direction.projected[i] = static_cast<std::uint8_t>(projected_index(angle, -i));
      }
    }
  }
  Direction by_mode[35 - kFirstVertical]{};
};
constexpr Directions kDirections;

constexpr bool is_transposed(int mode) { return mode > kDc && mode < kFirstVertical; }

/// An edge as words, turned so that the mode is a vertical one.
template <class Pixel, int Log2Size>
class TurnedEdge {
 public:
  static constexpr int kSize = 1 << Log2Size;

  TurnedEdge(const Pixel* edge, bool transposed) : edge_(edge), side_step_(transposed ? 1 : -1) {
    main()[0] = static_cast<std::int16_t>(edge[0]);
    for (int i = 1; i <= 2 * kSize; i += 16) {
      store(main() + i, transposed
                            ? _mm256_permute4x64_epi64(reverse_in_lanes(load_words(edge - i - 15)), 0x4E)
                            : load_words(edge + i));
    }
    main()[2 * kSize + 1] = 0;
  }

  /// Calls take(x, y, tile) for each tile of the turned block.
  template <class Take>
  void predict(int mode, bool filter_boundary, Take take) {
    const int turned_mode = is_transposed(mode) ? 2 * kFirstVertical - mode : mode;
    const bool plain_angle = mode > kDc && !(filter_boundary && turned_mode == kVertical);
    if (plain_angle) project(turned_mode);
    const Vec mean = mode == kDc ? dc_mean<Log2Size>(edge_) : zero();
#pragma GCC unroll 1
    for (int i = 0; i < kSize * kSize / 128; ++i) {
      const int x = i % (kSize / 16) * 16;
      const int y = i / (kSize / 16) * 8;
      Tile tile;
      if (plain_angle) [[likely]] {
        angular(tile, x, y, kDirections.by_mode[turned_mode - kFirstVertical]);
      } else if (mode == kPlanar) {
        const Vec top_right = splat16(main()[1 + kSize]);
        const Vec bottom_left = side(kSize + 1);
        fill(tile, x, y,
             [&](const Places& at) { return planar<Pixel, Log2Size>(at, top_right, bottom_left); });
      } else if (!filter_boundary) {
        for (Vec& row : tile) row = mean;
      } else if (mode == kDc) {
        fill(tile, x, y, [&](const Places& at) { return filtered_dc(at, mean); });
      } else {
        const Vec corner = side(0);
        fill(tile, x, y,
             [&](const Places& at) { return filtered_straight<Pixel>(at.top, at.left, at.x, corner); });
      }
      take(x, y, tile);
    }
  }

 private:
  /// The corner, with the main edge after it and room for projected samples before it.
  std::int16_t* main() { return words_ + kSize - 1; }
  [[nodiscard]] Vec side(int i) const { return splat16(edge_[i * side_step_]); }

  void project(int turned_mode) {
    const Direction& direction = kDirections.by_mode[turned_mode - kFirstVertical];
    const int count = -direction.offsets[kSize - 1];
#pragma GCC unroll 1
    for (int i = 1; i <= count; ++i)
      main()[-i] = static_cast<std::int16_t>(edge_[direction.projected[i] * side_step_]);
  }

  void angular(Tile& tile, int x, Stride y, const Direction& direction) {
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) {
      const std::int16_t* from = main() + x + direction.offsets[y + i];
      const Vec first = load(from);
      const Vec rise = sub16(load(from + 1), first);
      tile[i] = add16(first, _mm256_mulhrs_epi16(rise, repeat<4>(&direction.weights[y + i])));
    }
  }

  template <class Formula>
  void fill(Tile& tile, int x, int y, Formula formula) {
    Places at{add16(word_indices(), splat16(x)), splat16(y), load(main() + 1 + x), zero()};
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) {
      at.left = side(y + i + 1);
      tile[i] = formula(at);
      at.y = add16(at.y, splat16(1));
    }
  }

  alignas(32) std::int16_t words_[3 * kSize + 1];
  const Pixel* edge_;
  Stride side_step_;
};

template <class Pixel, int Log2Size>
[[gnu::flatten]] void intra(BlockView<Pixel> to, const Pixel* edge, int mode, bool luma) {
  const bool transposed = is_transposed(mode);
  TurnedEdge<Pixel, Log2Size>(edge, transposed)
      .predict(mode, luma && Log2Size < 5, [&](int x, int y, Tile& tile) {
        if (transposed) {
          transpose_8x8(tile);
#pragma GCC unroll 8
          for (int i = 0; i < 8; ++i) store_words<8>(to.row(x + i) + y, to.row(x + i + 8) + y, tile[i]);
        } else {
          for (int i = 0; i < 8; i += 2)
            store_word_rows(to.row(y + i) + x, to.row(y + i + 1) + x, tile[i], tile[i + 1]);
        }
      });
}

template <class Pixel, int Size>
void load_tiles(Tile (&tiles)[Size / 8][Size / 16], BlockView<const Pixel> from, bool transposed) {
#pragma GCC unroll 1
  for (int y = 0; y < Size; y += 8) {
#pragma GCC unroll 1
    for (int x = 0; x < Size; x += 16) {
      Tile& tile = tiles[y / 8][x / 16];
      if (transposed) {
        for (int i = 0; i < 8; ++i) tile[i] = load_words(from.row(x + i) + y, from.row(x + i + 8) + y);
        transpose_8x8(tile);
      } else {
        for (int i = 0; i < 8; ++i) tile[i] = load_words(from.row(y + i) + x);
      }
    }
  }
}

template <class Pixel, int Log2Size>
[[gnu::flatten]] void intra_costs(BlockView<const Pixel> source, const Pixel* edge, const Pixel* smoothed,
                                  std::uint64_t modes, std::uint32_t* costs) {
  constexpr int kSize = 1 << Log2Size;
  constexpr std::uint64_t kTransposedModes = (1U << kFirstVertical) - (2U << kDc);
#pragma GCC unroll 1
  for (const bool transposed : {false, true}) {
    const std::uint64_t turned = modes & (transposed ? kTransposedModes : ~kTransposedModes);
    if (turned == 0) continue;
    Tile wanted[kSize / 8][kSize / 16];
    load_tiles<Pixel, kSize>(wanted, source, transposed);
#pragma GCC unroll 1
    for (const bool smooths : {false, true}) {
      std::uint64_t rest = turned & (smooths ? kSmoothedModes<Log2Size> : ~kSmoothedModes<Log2Size>);
      if (rest == 0) continue;
      TurnedEdge<Pixel, Log2Size> from(smooths ? smoothed : edge, transposed);
      for (; rest != 0; rest &= rest - 1) {
        const int mode = __builtin_ctzll(rest);
        Lane sums = _mm_setzero_si128();
        from.predict(mode, Log2Size < 5, [&](int x, int y, Tile& tile) {
          for (int i = 0; i < 8; ++i) tile[i] = sub16(wanted[y / 8][x / 16][i], tile[i]);
          sums = _mm_add_epi32(sums, lane_costs_8x8<Pixel>(tile));
        });
        costs[mode] = sum_first_two32(sums);
      }
    }
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_large_intra(Dsp<Pixel>& dsp) {
  for_each_constant<4, 5>([&](auto log2_size) {
    dsp.smooth_edge[log2_size - 2] = smooth_edge<Pixel, 1 << log2_size>;
    dsp.intra[log2_size - 2] = intra<Pixel, log2_size>;
    dsp.intra_costs[log2_size - 2] = intra_costs<Pixel, log2_size>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_large_intra);

}  // namespace wavetile::hm::avx2
