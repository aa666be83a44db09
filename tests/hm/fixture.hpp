// The one place where these tests build the core's state: a picture that is ready to be coded.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <random>

#include "hm/coding/picture_coding.hpp"
#include "hm/dsp/instruction_set.hpp"
#include "tests/checker/nal_unit.hpp"
#include "tests/hm/models.hpp"

namespace wavetile::hm::test {

using model::Samples;
using Planes = std::array<Samples, 3>;

/// The models are of 4:2:0.
constexpr int subsampling(int component) { return component == 0 ? 0 : 1; }
inline Rect in_component(const Rect& luma, int component) { return Sampling().of(luma, component); }
inline TransformBlock block_of(const Square& tu, int component) {
  return component == 0 ? TransformBlock(tu) : TransformBlock(tu, static_cast<Slot>(component), {});
}

/// The same on every machine, unlike the standard library's distributions.
class Dice {
 public:
  int between(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }
  bool one_in(int count) { return between(1, count) == 1; }

 private:
  std::mt19937 engine_;
};

/// What a test may choose. By default, an intra picture of 3x2 CTUs, with part CTUs at two edges.
struct Settings {
  Settings(int width = 136, int height = 72) {
    sps.width = width;
    sps.height = height;
    sps.window = {0, 0, width, height};
    sps.max_transform_hierarchy_depth_inter = sps.max_transform_hierarchy_depth_intra = 2;
    sps.amp_enabled = true;
    pps.column_widths = {(width + 63) / 64};
    pps.row_heights = {(height + 63) / 64};
    header.poc = 8;
    header.qp = 30;
    config.preset = Preset::reference;
    config.motion_search = MotionSearch::tz;
  }

  /// Makes it a P or a B picture, with these POCs in its lists.
  Settings& refer_to(const std::vector<int>& list0, const std::vector<int>& list1 = {}) {
    header.nal_type = NalType::trail_r;
    header.type = list1.empty() ? SliceType::p : SliceType::b;
    for (int list = 0; list < 2; ++list) {
      for (const int poc : list == 0 ? list0 : list1) {
        header.ref_poc[list][header.num_ref_idx_active[list]++] = poc;
        header.has_later_reference |= poc > header.poc;
      }
    }
    return *this;
  }

  Config config;
  Sps sps;
  Pps pps;
  SliceHeader header;
};

template <class Pixel>
Samples samples_of(BlockView<Pixel> block, int width, int height) {
  return {width, height, [&](int x, int y) { return block.row(y)[x]; }};
}

template <class Pixel>
Planes planes_of(const Image<Pixel>& image) {
  Planes planes;
  for (int c = 0; c < 3; ++c) planes[c] = samples_of(image[c].at(0, 0), image[c].width(), image[c].height());
  return planes;
}

template <class Pixel>
void fill(Image<Pixel>& image, const Planes& planes) {
  for (int c = 0; c < 3; ++c) {
    for (int y = 0; y < planes[c].height; ++y)
      std::copy_n(&planes[c].values[y * planes[c].width], planes[c].width, image[c].row(y));
    image[c].extend();
  }
}

inline Motion motion_of(int list, int ref_idx, Mv mv) {
  Motion motion;
  motion.set(list, ref_idx, mv);
  return motion;
}

/// Bytes of an RBSP, for the checker's readers.
inline checker::NalUnit unit_of(const std::vector<std::uint8_t>& rbsp) {
  checker::NalUnit unit;
  unit.rbsp = rbsp;
  return unit;
}

template <class Pixel>
class Scene : public Settings {
 public:
  static constexpr int kDepth = kBitDepth<Pixel>;

  /// The source and every reference start as different textures, and every block as intra.
  explicit Scene(const Settings& settings = {}) : Settings(settings) {
    sps.bit_depth = kDepth;
    picture.stream = &stream;
    picture.header = header;
    picture.qp = picture.base_qp = header.qp;
    picture.lambda = 0.57 * std::exp2((header.qp - 12) / 3.0);
    picture.scale = {sps, pps, header, header.qp, picture.lambda, config.lossless};
    picture.source = picture.original = &source_;
    picture.work = &work;
    picture.frame = &frame;
    set_source(texture(header.poc));
    still_.coarse.fill({0, 0, sps.width, sps.height}, {});
    decisions.blocks.fill({0, 0, sps.width, sps.height}, {});
    for (int list = 0; list < 2; ++list) {
      for (int i = 0; i < header.num_ref_idx_active[list]; ++i) add_reference(list, i);
    }
  }

  /// paint(component, x, y), by position in that component.
  [[nodiscard]] Planes planes(const std::function<int(int, int, int)>& paint) const {
    Planes result;
    for (int c = 0; c < 3; ++c) {
      result[c] = {sps.width >> subsampling(c), sps.height >> subsampling(c),
                   [&](int x, int y) { return std::clamp(paint(c, x, y), 0, kMaxSample<Pixel>); }};
    }
    return result;
  }
  /// Smooth waves that do not repeat nearby, so that a search has a slope to follow and one best vector.
  [[nodiscard]] Planes texture(int seed) const {
    return planes([&](int c, int x, int y) {
      const double u = x + 37 * seed + 11 * c;
      const double v = y + 23 * seed;
      const double wave = 45 * std::sin(u / 9 + std::sin(v / 13)) + 40 * std::sin(v / 7 + u / 23) +
                          12 * std::sin(u / 2.3) * std::sin(v / 1.9);
      return static_cast<int>((128 + wave) * (1 << (kDepth - 8)));
    });
  }

  void set_source(const Planes& planes) { fill(source_, planes); }
  [[nodiscard]] const Planes& reference(int poc) const { return references_.at(poc).planes; }
  void set_reference(int poc, const Planes& planes) {
    references_.at(poc).planes = planes;
    fill(references_.at(poc).frame.image, planes);
  }

  /// In raster order.
  [[nodiscard]] std::vector<CtuSite> sites() const {
    std::vector<CtuSite> all;
    for (int i = 0; i < layout.ctu_count(); ++i)
      all.push_back(layout.site(i % layout.columns(), i / layout.columns()));
    return all;
  }
  [[nodiscard]] const CtuSite& site_of(const Square& block) const {
    return layout.site(block.x / 64, block.y / 64);
  }

  /// Of the decided CTU that holds `block`.
  [[nodiscard]] Residual residual(const Square& block) const {
    Residual result;
    decisions.residuals[site_of(block).address].unpack(result);
    return result;
  }

  /// Records a CU as decided. Decisions::store() gives it its transform tree.
  void place(const CodingUnit& cu) {
    decisions.cu(cu.area.x, cu.area.y) = cu;
    decisions.qp.fill(cu.area.rect(), cu.qp);
    for (int i = 0; i < inter_part_count(cu.part); ++i)
      set_motion(inter_part(cu.area, cu.part, i), cu.parts[i].motion);
  }
  void set_motion(const Rect& area, const Motion& motion) { decisions.blocks.fill(area, {.motion = motion}); }

  static model::Area area_of(const Rect& luma, int component) {
    const Rect part = in_component(luma, component);
    return {part.x, part.y, part.width, part.height, component > 0, kDepth};
  }
  /// By the model, from the references as the lists name them.
  [[nodiscard]] Samples predicted(const Rect& luma, int component, const Motion& motion) const {
    std::vector<model::Displaced> halves;
    for (int list = 0; list < 2; ++list) {
      if (!motion.uses(list)) continue;
      halves.push_back({&reference(header.ref_poc[list][motion.ref[list]])[component], motion.mv[list].x,
                        motion.mv[list].y});
    }
    return model::predict_inter(halves, area_of(luma, component));
  }
  /// The whole picture that a motion predicts.
  [[nodiscard]] Planes predicted(const Motion& motion) const {
    const Rect all{0, 0, sps.width, sps.height};
    return {predicted(all, 0, motion), predicted(all, 1, motion), predicted(all, 2, motion)};
  }

  Layout layout{sps, pps, config.slice_mode, config.slice_argument};
  std::unique_ptr<TableSearch<Pixel>> twin = make_cpu_table_search<Pixel>(resolve_simd(Simd::automatic));
  StreamCoding<Pixel> stream{config,
                             sps,
                             pps,
                             layout,
                             make_dsp<Pixel>(resolve_simd(Simd::automatic)),
                             efforts_for(config),
                             search_method(config),
                             twin.get()};
  Workspace<Pixel> work{sps, layout};
  Decisions& decisions = work.decisions;
  Frame<Pixel> frame{sps};
  PictureCoding<Pixel> picture;

 private:
  struct Stored {
    Stored(const Sps& format, int place) : frame(format), index(place) {}

    Frame<Pixel> frame;
    Planes planes;
    int index;
  };

  void add_reference(int list, int ref_idx) {
    const int poc = header.ref_poc[list][ref_idx];
    const auto [item, is_new] = references_.try_emplace(poc, sps, static_cast<int>(references_.size()));
    Stored& stored = item->second;
    if (is_new) {
      set_reference(poc, texture(poc));
      stored.frame.motion.fill({0, 0, sps.width, sps.height}, {});
      picture.references.push_back({.frame = &stored.frame,
                                    .distance = header.poc - poc,
                                    .search_range = 64,
                                    .reach = {8, 8},
                                    .searched = &stored.frame.image[0]});
    }
    picture.references[stored.index].ref_idx[list] = ref_idx;
    picture.references[stored.index].field = stream.search.compares_sources ? &still_ : nullptr;
    picture.reference_of[list][ref_idx] = stored.index;
  }

  Image<Pixel> source_{sps.width, sps.height, sps.sampling};
  MotionField still_{{sps.width, sps.height}, {}};
  std::map<int, Stored> references_;
};

using Scene8 = Scene<std::uint8_t>;
using Scene10 = Scene<std::uint16_t>;

}  // namespace wavetile::hm::test
