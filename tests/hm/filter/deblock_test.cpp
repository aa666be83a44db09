// The core filters CTU by CTU. The model follows 8.7.2: all vertical edges of the picture, then all
// horizontal.
#include "hm/filter/filter.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

/// What the model knows of a 4x4 block.
struct EdgeSide {
  int transform_block = 0;
  bool coded = false;
  int qp = 0;
  std::vector<std::pair<int, Mv>> motion;  ///< POCs and vectors; none if intra
};

/// The samples across an edge on one line: q0 is at 0 and p0 at -1.
struct EdgeLine {
  int* q0;
  int step;

  int& operator[](int i) const { return q0[i * step]; }
  /// The same line, with p and q exchanged.
  [[nodiscard]] EdgeLine mirrored() const { return {q0 - step, -step}; }
  [[nodiscard]] int bend() const { return std::abs((*this)[2] - 2 * (*this)[1] + (*this)[0]); }
};

int boundary_strength(const EdgeSide& p, const EdgeSide& q) {
  if (p.transform_block != q.transform_block) {
    if (p.motion.empty() || q.motion.empty()) return 2;
    if (p.coded || q.coded) return 1;
  }
  const auto is_close = [](const auto& a, const auto& b) {
    return a.first == b.first && std::abs(a.second.x - b.second.x) < 4 &&
           std::abs(a.second.y - b.second.y) < 4;
  };
  const auto matches = [&](auto first, auto end) {
    return std::equal(p.motion.begin(), p.motion.end(), first, end, is_close);
  };
  return matches(q.motion.begin(), q.motion.end()) || matches(q.motion.rbegin(), q.motion.rend()) ? 0 : 1;
}

/// Table 8-12: tc rises by one at each of these values of Q, and then by more.
int tc_at(int q) {
  constexpr int kFrom42[] = {7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24};
  if (q >= 42) return kFrom42[std::min(q, 53) - 42];
  return (q >= 18) + (q >= 27) + (q >= 31) + (q >= 35) + (q >= 38) + (q >= 40);
}

int beta_at(int q) { return q < 16 ? 0 : q <= 28 ? q - 10 : 20 + 2 * (std::min(q, 51) - 29); }

void filter_luma_line(EdgeLine line, bool strong, const bool wide[2], int tc, int top) {
  const int delta = (9 * (line[0] - line[-1]) - 3 * (line[1] - line[-2]) + 8) >> 4;
  if (!strong && std::abs(delta) >= 10 * tc) return;
  int before[8];
  for (int i = 0; i < 8; ++i) before[i] = line[i - 4];
  for (int side = 0; side < 2; ++side) {
    const EdgeLine out = side == 0 ? line : line.mirrored();
    const EdgeLine s = side == 0 ? EdgeLine{before + 4, 1} : EdgeLine{before + 3, -1};
    if (strong) {
      const int smooth[3] = {(s[-2] + 2 * s[-1] + 2 * s[0] + 2 * s[1] + s[2] + 4) >> 3,
                             (s[-1] + s[0] + s[1] + s[2] + 2) >> 2,
                             (s[-1] + s[0] + s[1] + 3 * s[2] + 2 * s[3] + 4) >> 3};
      for (int i = 0; i < 3; ++i) out[i] = std::clamp(smooth[i], s[i] - 2 * tc, s[i] + 2 * tc);
      continue;
    }
    const int change = std::clamp(delta, -tc, tc) * (side == 0 ? -1 : 1);
    out[0] = std::clamp(s[0] + change, 0, top);
    const int second = std::clamp((((s[2] + s[0] + 1) >> 1) - s[1] + change) >> 1, -tc / 2, tc / 2);
    if (wide[side]) out[1] = std::clamp(s[1] + second, 0, top);
  }
}

void filter_luma_segment(const std::function<EdgeLine(int)>& line, int beta, int tc, int top) {
  const int bends[2] = {line(0).bend() + line(3).bend(),
                        line(0).mirrored().bend() + line(3).mirrored().bend()};
  if (bends[0] + bends[1] >= beta) return;
  const auto is_smooth = [&](EdgeLine s) {
    return 2 * (s.bend() + s.mirrored().bend()) < beta / 4 &&
           std::abs(s[-4] - s[-1]) + std::abs(s[0] - s[3]) < beta / 8 &&
           std::abs(s[-1] - s[0]) < (5 * tc + 1) / 2;
  };
  const bool strong = is_smooth(line(0)) && is_smooth(line(3));
  const bool wide[2] = {bends[0] < (beta + beta / 2) / 8, bends[1] < (beta + beta / 2) / 8};
  for (int i = 0; i < 4; ++i) filter_luma_line(line(i), strong, wide, tc, top);
}

/// A picture of CUs, transform trees and motion drawn at random.
template <class Pixel>
class BlockyPicture {
 public:
  explicit BlockyPicture(const Settings& settings) : scene(settings) {
    for (const CtuSite& site : scene.sites()) {
      draw_quadtree(site, site.area);
      scene.decisions.store(site, residual_, scene.sps.sampling);
    }
  }

  /// Gentle slopes with a step at each transform block, so that every kind of filter is chosen.
  Planes draw_samples() {
    return scene.planes([&](int c, int x, int y) {
      const int block = side(x << subsampling(c), y << subsampling(c)).transform_block;
      return (60 + x / 2 + y + block * 7 % 13) * kScale + dice_.between(0, block % 3 * kScale);
    });
  }

  void deblock(Planes& planes) {
    for (const bool vertical : {true, false}) {
      for (int y = vertical ? 0 : 8; y < scene.sps.height; y += vertical ? 4 : 8) {
        for (int x = vertical ? 8 : 0; x < scene.sps.width; x += vertical ? 8 : 4)
          deblock_segment(planes, x, y, vertical);
      }
    }
  }

  Scene<Pixel> scene;

 private:
  static constexpr int kScale = 1 << (kBitDepth<Pixel> - 8);

  EdgeSide& side(int x, int y) { return sides_[{x / 4, y / 4}]; }

  void deblock_segment(Planes& planes, int x, int y, bool vertical) {
    const EdgeSide& p = side(x - vertical, y - !vertical);
    const EdgeSide& q = side(x, y);
    const int strength = boundary_strength(p, q);
    const bool at_tile = vertical && x == 64 * scene.pps.column_widths[0];
    if (strength == 0 || (at_tile && !scene.pps.loop_filter_across_tiles_enabled)) return;
    const int qp = (p.qp + q.qp + 1) / 2;
    const auto tc = [&](int own) {
      return tc_at(own + 2 * (strength - 1) + 2 * scene.header.tc_offset_div2) * kScale;
    };
    const auto line = [&](int c, int i) {
      int* q0 = &planes[c].at((x >> subsampling(c)) + (vertical ? 0 : i),
                              (y >> subsampling(c)) + (vertical ? i : 0));
      return EdgeLine{q0, vertical ? 1 : planes[c].width};
    };
    filter_luma_segment([&](int i) { return line(0, i); },
                        beta_at(qp + 2 * scene.header.beta_offset_div2) * kScale, tc(qp), kMaxSample<Pixel>);
    for (int c = 1; c < 3 && strength == 2 && (vertical ? x : y) % 16 == 0; ++c) {
      const int limit = tc(model::chroma_qp(qp + scene.pps.chroma_qp_offset[c - 1]));
      for (const EdgeLine s : {line(c, 0), line(c, 1)}) {
        const int delta = std::clamp((4 * (s[0] - s[-1]) + s[-2] - s[1] + 4) >> 3, -limit, limit);
        s[-1] = std::clamp(s[-1] + delta, 0, kMaxSample<Pixel>);
        s[0] = std::clamp(s[0] - delta, 0, kMaxSample<Pixel>);
      }
    }
  }

  Motion draw_motion() {
    Motion motion;
    for (int list = 0, lists = dice_.between(1, 3); list < 2; ++list) {
      if ((lists >> list & 1) != 0)
        motion.set(list, dice_.between(0, 1), {dice_.between(0, 4), dice_.between(-4, 0)});
    }
    return motion;
  }

  void draw_quadtree(const CtuSite& site, const Square& area) {
    if (!site.touches(area)) return;
    if (!site.covers(area) || (area.log2_size > 3 && !dice_.one_in(area.log2_size - 1))) {
      for (int i = 0; i < 4; ++i) draw_quadtree(site, area.quarter(i));
      return;
    }
    CodingUnit cu{.area = area, .intra = dice_.one_in(4), .has_residual = dice_.one_in(2)};
    cu.qp = static_cast<std::int8_t>(scene.pps.cu_qp_delta_enabled ? dice_.between(14, 51) : scene.header.qp);
    if (!cu.intra) {
      constexpr PartMode kShapes[] = {k2Nx2N, k2NxN, kNx2N, k2NxnU, k2NxnD, kNLx2N, kNRx2N};
      cu.part = kShapes[dice_.between(0, area.log2_size == 3 ? 2 : 6)];
      for (PredictionUnit& pu : cu.parts) pu.motion = draw_motion();
    }
    scene.place(cu);
    draw_transform_tree(cu, area);
  }

  void draw_transform_tree(const CodingUnit& cu, const Square& tu) {
    TuNode& node = residual_.node(tu) = {};
    if ((cu.intra || cu.has_residual) && (tu.log2_size == 6 || (tu.log2_size > 2 && dice_.one_in(3)))) {
      node = TuNode::split_node();
      for (int i = 0; i < 4; ++i) draw_transform_tree(cu, tu.quarter(i));
      return;
    }
    if (cu.has_residual && dice_.one_in(2)) node.set(kY, BlockMode::transformed());
    ++transform_blocks_;
    for (int y = tu.y; y < tu.y + tu.size(); y += 4) {
      for (int x = tu.x; x < tu.x + tu.size(); x += 4) {
        EdgeSide& here = side(x, y) = {transform_blocks_, node.coded(0), cu.qp, {}};
        const Motion& motion = scene.decisions.blocks.at(x, y).motion;
        for (int list = 0; list < 2; ++list)
          if (motion.uses(list))
            here.motion.emplace_back(scene.header.ref_poc[list][motion.ref[list]], motion.mv[list]);
      }
    }
  }

  Dice dice_;
  Residual residual_{};
  std::map<std::pair<int, int>, EdgeSide> sides_;
  int transform_blocks_ = 0;
};

template <class Pixel>
void expect_standard_deblocking(const Settings& settings) {
  BlockyPicture<Pixel> blocky(settings);
  Scene<Pixel>& scene = blocky.scene;
  const Planes unfiltered = blocky.draw_samples();
  fill(scene.frame.image, unfiltered);
  for (const CtuSite& site : scene.sites()) filter_ctu(scene.picture, site);
  Planes expected = unfiltered;
  blocky.deblock(expected);
  EXPECT_EQ(planes_of(scene.frame.image), expected);
  for (int c = 0; c < 3; ++c) EXPECT_NE(expected[c], unfiltered[c]);
}

TEST(Filter, DeblockingAtOneQpFollows8_7_2) {
  Settings settings = Settings(200, 136).refer_to({4, 12}, {12, 4});
  settings.header.qp = 37;
  expect_standard_deblocking<std::uint8_t>(settings);
}

TEST(Filter, DeblockingTakesEachBlocksQpAndEveryOffsetAndStopsAtTiles) {
  Settings settings = Settings(264, 136).refer_to({4, 12}, {12, 4});
  settings.pps.cu_qp_delta_enabled = true;
  settings.pps.chroma_qp_offset = {-4, 5};
  settings.pps.column_widths = {2, 3};
  settings.pps.loop_filter_across_tiles_enabled = false;
  settings.header.beta_offset_div2 = 2;
  settings.header.tc_offset_div2 = -1;
  expect_standard_deblocking<std::uint16_t>(settings);
}

}  // namespace
}  // namespace wavetile::hm::test
