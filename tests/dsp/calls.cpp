#include "tests/dsp/calls.hpp"

#include <bit>
#include <cstring>

namespace wavetile::hm::testing {
namespace {

constexpr int kWidths[] = {2, 4, 6, 8, 12, 16, 24, 32, 48, 64};

template <class Pixel>
class Catalogue {
 public:
  Catalogue() {
    for (const int width : kWidths) {
      for (const int height : kWidths) {
        const bool typical =
            width == height && width > 2 && std::has_single_bit(static_cast<unsigned>(width));
        const bool luma = width % 4 == 0 && height % 4 == 0;
        if (luma) add_distortion(width, height, typical);
        if (width % 8 == 0 && height % 8 == 0) add_gradients(width, height, typical);
        add_averaging(width, height, typical);
        add_interpolation("chroma", &Table::chroma, &Table::chroma_wide, 8, width, height, typical);
        if (luma) add_interpolation("luma", &Table::luma, &Table::luma_wide, 4, width, height, typical);
      }
    }
    for (int log2_size = 2; log2_size <= 5; ++log2_size) add_intra(log2_size);
    add_transforms();
    add_quantisation();
    add_deblocking();
    add_cells();
    add_network();
    for (const int width : {1, 2, 7, 8, 15, 16, 27, 32, 33, 59, 63, 64})
      for (const int height : {1, 5, 17, 32, 64}) add_any_size(width, height, width == height && width > 1);
  }

  std::vector<Call<Pixel>> calls;

 private:
  using Table = Dsp<Pixel>;
  using D = const Table&;
  using In = const Inputs<Pixel>&;
  using Out = Outputs<Pixel>&;

  /// Starts a group of calls with these arguments in their names.
  void with(std::initializer_list<int> arguments, bool typical, Area block = {}) {
    arguments_.clear();
    for (const int argument : arguments) arguments_.append("/").append(std::to_string(argument));
    typical_ = typical;
    block_ = block;
  }
  void add(std::string routine, decltype(Call<Pixel>::run) run) {
    calls.push_back({std::move(routine) + arguments_, typical_, block_, std::move(run)});
  }

  void add_distortion(int w, int h, bool typical) {
    with({w, h}, typical, {0, 0, w, h});
    add("sad", [=](D dsp, In in, Out out) { out.result = dsp.sad[w](in.a(), in.b(), h); });
    add("sse", [=](D dsp, In in, Out out) { out.result = dsp.sse[w](in.a(), in.b(), h); });
    add("satd", [=](D dsp, In in, Out out) { out.result = dsp.satd[w](in.a(), in.b(), h); });
    add("sad_x4", [=](D dsp, In in, Out out) {
      const Pixel* const blocks[4] = {in.b().data, in.b().data + 1, in.b().row(-1), in.b().row(2) - 3};
      dsp.sad_x4[w](in.a(), blocks, in.b().stride, h, out.numbers + 1);
    });
    if (w % 8 == 0 && h % 8 == 0)
      add("satd_blocks",
          [=](D dsp, In in, Out out) { dsp.satd_blocks[w](in.a(), in.b(), h, out.numbers + 1); });
    add("pull", [=](D dsp, In in, Out out) {
      const Pull pull =
          dsp.pull[w](in.a(), in.b(), reinterpret_cast<const std::int8_t*>(in.wide[0].samples), h);
      std::memcpy(out.numbers + 1, &pull, sizeof pull);
    });
    if (h <= 32) add("halve", [=](D dsp, In in, Out out) { dsp.halve(out.picture.block(), in.b(), w, h); });
  }

  /// Only what lies within the block means anything.
  void add_gradients(int w, int h, bool typical) {
    with({w, h}, typical, {0, 0, kMaxCtuSize, h});
    add("gradients", [=](D dsp, In in, Out out) {
      Gradients found;
      dsp.gradients(found, in.b(), w, h);
      for (int y = 0; y < h; ++y) {
        for (int i = 0; i < 2; ++i)
          std::memcpy(out.words.block().at(32 * i, y).data,
                      &found.samples[(y + i * kMaxCtuSize) * kMaxCtuSize], w);
      }
      for (int y = 0; y < h / 8; ++y) {
        for (int x = 0; x < w / 8; ++x) {
          const Structure& sums = found.blocks[y][x];
          out.numbers[8 * y + x] = sums.xx + 3 * sums.xy + 7 * sums.yy;
        }
      }
    });
  }

  void add_cells() {
    for (int place = 0; place < 5; ++place) {  // each quarter, then the whole CTU
      for (const int cells : {1, 2, 3, 4}) {
        with({place, cells}, place >= 3 && cells == 4);
        add("visit_cells", [=](D dsp, In in, Out out) {
          CtuMotion best{};
          for (int i = 0; i < kSquares; ++i) best.cost[i] = in.before.numbers[i] >> (8 + i % 16);
          const Visit visit{cells, cells == 4 ? 4 : 4 - cells, {-12, 8}, in.scales[0] % 64U};
          dsp.visit_cells[place / 4](in.a(), in.b(), visit, best, place % 4);
          std::memcpy(out.numbers + 1, &best, sizeof best);
        });
      }
    }
  }

  void add_network() {
    with({}, true);
    add("evaluate", [](D dsp, In in, Out out) {
      Network network;
      std::memcpy(&network, in.wide[0].samples, sizeof network);
      for (auto& pair : network.weights) {
        for (auto& unit : pair) unit[0] /= 2, unit[1] /= 2;
      }
      for (std::int16_t& weight : network.outputs) weight /= 32;
      out.result = dsp.evaluate(network, reinterpret_cast<const std::uint8_t*>(in.wide[1].samples));
    });
  }

  void add_averaging(int w, int h, bool typical) {
    with({w, h}, typical, {0, 0, w, h});
    add("copy", [=](D dsp, In in, Out out) { dsp.copy[w](out.picture.block(), in.a(), h); });
    add("average", [=](D dsp, In in, Out out) { dsp.average[w](out.picture.block(), in.a(), in.b(), h); });
    add("average_wide", [=](D dsp, In in, Out out) {
      dsp.average_wide[w](out.picture.block(), in.wide[0].block().data, in.wide[1].block().data, h);
    });
    add("weigh_wide", [=](D dsp, In in, Out out) {
      dsp.weigh_wide(out.picture.block(), in.wide[0].block().data, in.wide[1].block().data, w, h,
                     {2 * w - 1, 127 - 2 * h}, {128 - 2 * h, w - 128});
    });
  }

  void add_interpolation(const std::string& name, decltype(&Table::luma) narrow,
                         decltype(&Table::luma_wide) wide, int fractions, int w, int h, bool typical) {
    // Squares take every pair of fractions, and other shapes each kind of pair.
    const int step = w == h ? 1 : fractions - 1;
    for (int x = 0; x < fractions; x += step) {
      for (int y = 0; y < fractions; y += step) {
        with({w, h, x, y}, typical && x <= 1 && y <= 1, {0, 0, w, h});
        add(name, [=](D dsp, In in, Out out) { (dsp.*narrow)[w](out.picture.block(), in.b(), h, x, y); });
        add(name + "_wide",
            [=](D dsp, In in, Out out) { (dsp.*wide)[w](out.words.block().data, in.b(), h, x, y); });
      }
    }
  }

  void add_intra(int log2_size) {
    const int size = 1 << log2_size;
    const int i = log2_size - 2;
    const auto costs = [i](D dsp, In in, Out out, std::uint64_t modes) {
      dsp.intra_costs[i](in.a(), in.b().row(1), in.b().row(3), modes & ((1ULL << 35) - 1), out.numbers + 1);
    };
    with({size}, true, {-2 * size, 0, 4 * size + 1, 1});
    add("smooth_edge",
        [=](D dsp, In in, Out out) { dsp.smooth_edge[i](out.picture.block().data, in.b().data); });
    add("intra_costs_all", [=](D dsp, In in, Out out) { costs(dsp, in, out, ~0ULL); });
    add("intra_costs_coarse", [=](D dsp, In in, Out out) { costs(dsp, in, out, 0x4'4444'4447); });
    with({size}, false);
    add("intra_costs_some", [=](D dsp, In in, Out out) { costs(dsp, in, out, in.choice); });
    add("intra_costs_none", [=](D dsp, In in, Out out) { costs(dsp, in, out, 0); });
    for (int mode = 0; mode < 35; ++mode) {
      with({size, mode}, mode < 2 || mode % 8 == 5, {0, 0, size, size});
      add("intra_luma",
          [=](D dsp, In in, Out out) { dsp.intra[i](out.picture.block(), in.b().data, mode, true); });
      with({size, mode}, false, {0, 0, size, size});
      add("intra_chroma",
          [=](D dsp, In in, Out out) { dsp.intra[i](out.picture.block(), in.b().data, mode, false); });
      add("intra_costs_one", [=](D dsp, In in, Out out) { costs(dsp, in, out, 1ULL << mode); });
    }
  }

  void add_transforms() {
    for (const Transform kind : {kDct4, kDct8, kDct16, kDct32, kDst4}) {
      const std::string name = kind == kDst4 ? "_dst" : "_dct";
      const int i = kind <= kDct32 ? kind : kDct4;
      with({4 << i}, true, {0, 0, 16 << 2 * i, 1});
      add("forward" + name,
          [=](D dsp, In in, Out out) { dsp.forward[kind](out.words.block().data, in.a(), in.b()); });
      for (int extent = 1; extent <= 4 << i; extent = (extent + 4) & ~3) {
        with({4 << i, extent}, std::has_single_bit(static_cast<unsigned>(extent)), {0, 0, 4 << i, 4 << i});
        add("inverse" + name, [=](D dsp, In in, Out out) {
          dsp.inverse_add[kind](out.picture.block(), in.coeffs[i][extent / 4], extent);
        });
        with({4 << i, extent}, false, {0, 0, 16 << 2 * i, 1});
        add("residual" + name, [=](D dsp, In in, Out out) {
          dsp.inverse[kind]({out.words.block().data, 4 << i}, in.coeffs[i][extent / 4], extent);
        });
      }
    }
  }

  void add_quantisation() {
    for (int i = 0; i < 4; ++i) {
      for (const int threshold : {1, 290, 32000, 32767}) {
        with({4 << i, threshold}, threshold == 290);
        add("significant_groups", [=](D dsp, In in, Out out) {
          out.result = dsp.significant_groups[i](in.coeffs[i][(1 << i) - in.choice % 2], threshold);
        });
      }
      for (const int shift : {0, 1, 9, 15}) {
        with({4 << i, shift}, shift == 9, {0, 0, 16 << 2 * i, 1});
        add("dequantise", [=](D dsp, In in, Out out) {
          dsp.dequantise(out.words.block().data, in.coeffs[i][1 << i], 16 << 2 * i, in.scales[0], shift);
        });
      }
    }
    for (const Scan scan : {kDiagonalScan, kHorizontalScan, kVerticalScan}) {
      with({scan}, scan == kDiagonalScan);
      add("scan_group", [=](D dsp, In in, Out out) {
        out.result = dsp.scan_group(out.group, in.coeffs[2][1] + 1, 16, scan);
      });
      for (const int shift : {10, 14, 21, 29}) {
        with({scan, shift}, scan == kDiagonalScan && shift == 21);
        add("quantise_group", [=](D dsp, In in, Out out) {
          out.result = dsp.quantise_group(out.group, in.coeffs[1][2] + 4, 8, scan, in.scales,
                                          171 << (shift - 9), shift);
        });
      }
    }
  }

  void add_deblocking() {
    for (const EdgeDirection direction : {kVerticalEdge, kHorizontalEdge}) {
      const std::string name = direction == kVerticalEdge ? "_vertical" : "_horizontal";
      for (int count = 1; count <= 16; ++count) {
        with({count}, count == 16,
             direction == kVerticalEdge ? Area{-3, 0, 62, 4 * count} : Area{0, -3, 4 * count, 62});
        add("deblock_chroma" + name, [=](D dsp, In in, Out out) {
          dsp.deblock_chroma[direction](out.picture.block(), in.segments, count);
        });
        if (count % 2 != 0) continue;
        add("deblock_luma" + name, [=](D dsp, In in, Out out) {
          for (int i = 0; i < kMaxCtuSize; i += 8) {
            const auto edge =
                direction == kVerticalEdge ? out.picture.block().at(i, 0) : out.picture.block().at(0, i);
            dsp.deblock_luma[direction](edge, in.segments, count);
          }
        });
      }
    }
  }

  void add_any_size(int w, int h, bool typical) {
    with({w, h}, typical, {0, 0, w, h});
    add("sse_area",
        [=](D dsp, In in, Out out) { out.result = dsp.sse_area(in.a(), in.b(), 2 * w + h % 2, h); });
    add("sao_band_sums", [=](D dsp, In in, Out out) {
      out.band_sums = in.before.band_sums;
      dsp.sao_band_sums(in.a(), in.b(), w, h, out.band_sums);
    });
    add("sao_band", [=](D dsp, In in, Out out) {
      const int near_band = (in.b().data[0] >> (kBitDepth<Pixel> - 5)) + 32 - static_cast<int>(in.choice % 4);
      dsp.sao_band(out.picture.block(), in.b(), w, h, near_band % 32, in.offsets);
    });
    for (int i = 0; i < 4; ++i) {
      with({w, h, i}, typical && i == 2, {0, 0, w, h});
      add("sao_edge_sums", [=](D dsp, In in, Out out) {
        out.edge_sums = in.before.edge_sums;
        dsp.sao_edge_sums[i](in.a(), in.b(), w, h, out.edge_sums);
      });
      add("sao_edge",
          [=](D dsp, In in, Out out) { dsp.sao_edge[i](out.picture.block(), in.b(), w, h, in.offsets); });
    }
  }

  std::string arguments_;
  bool typical_ = false;
  Area block_;
};

}  // namespace

template <class Pixel>
std::vector<Call<Pixel>> all_calls() {
  return std::move(Catalogue<Pixel>().calls);
}
template std::vector<Call<std::uint8_t>> all_calls();
template std::vector<Call<std::uint16_t>> all_calls();
template std::vector<Call<Pixel12>> all_calls();

}  // namespace wavetile::hm::testing
