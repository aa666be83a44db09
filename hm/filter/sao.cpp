#include "hm/cabac/coders.hpp"
#include "hm/filter/filter.hpp"
#include "hm/filter/sao_choice.hpp"
#include "hm/syntax/sao_syntax.hpp"

namespace wavetile::hm {
namespace {

/// One component of a CTU.
template <class Pixel>
class SaoBlock {
 public:
  SaoBlock(const PictureCoding<Pixel>& picture, const CtuSite& site, int component)
      : picture_(picture),
        dsp_(picture.stream->dsp),
        site_(site),
        component_(component),
        area_(picture.stream->sps.sampling.of(site.inside, component)) {}

  void measure(SaoStatistics& statistics) const {
    const Effort& effort = picture_.effort();
    const Plane<Pixel>& source = (*picture_.source)[component_];
    // The CTUs to the right and below may not exist yet.
    const Rect known{area_.x, area_.y, area_.width - 1, area_.height - 1};
    for (int edge_class = 0; edge_class < effort.sao.edge_classes; ++edge_class) {
      if (component_ > 0 && !decoders_agree_on_chroma(edge_class)) continue;
      const Rect part = with_neighbours(edge_class).within(known);
      dsp_.sao_edge_sums[edge_class](source.at(part.x, part.y), samples(part), part.width, part.height,
                                     statistics.edges[edge_class]);
    }
    if (effort.sao.bands)
      dsp_.sao_band_sums(source.at(area_.x, area_.y), samples(area_), area_.width, area_.height,
                         statistics.bands);
  }

  /// `copy` has the deblocked samples of `region`, and those around it.
  void apply(const SaoOffsets& sao, const Rect& region, BlockView<const Pixel> copy) const {
    const auto deblocked = [&](const Rect& part) { return copy.at(part.x - region.x, part.y - region.y); };
    const auto offset = [&](const Rect& whole) {
      const Rect part = whole.within(region);
      if (part.empty()) return;
      if (sao.type == SaoOffsets::kBand)
        return dsp_.sao_band(samples(part), deblocked(part), part.width, part.height, sao.position,
                             sao.offsets.data());
      dsp_.sao_edge[sao.position](samples(part), deblocked(part), part.width, part.height,
                                  sao.offsets.data());
    };
    if (sao.type == SaoOffsets::kBand) return offset(area_);
    const Rect inner = with_neighbours(sao.position);
    offset(inner);
    if (sao.position < 2) return;

    // A diagonal class reaches two corner CTUs, which slices can cut off apart from the sides.
    for (const int dy : {-1, 1}) {
      const int dx = sao.position == 2 ? dy : -dy;
      const Rect corner{dx < 0 ? area_.x : area_.right() - 1, dy < 0 ? area_.y : area_.bottom() - 1, 1, 1};
      if (!region.contains(corner.x, corner.y)) continue;
      if (!crosses(dx, dy)) {
        *samples(corner).data = *deblocked(corner).data;
      } else if (!inner.contains(corner.x, corner.y)) {
        offset(corner);
      }
    }
  }

 private:
  /// With 16x16 CTUs, FFmpeg 5.1 reads chroma to the right before it is deblocked. Where filters stop at
  /// slices, libde265 1.0.11 looks up the wrong slice for chroma.
  [[nodiscard]] bool decoders_agree_on_chroma(int edge_class) const {
    const StreamCoding<Pixel>& stream = *picture_.stream;
    if (stream.layout.slice_count() > 1 && !stream.pps.loop_filter_across_slices_enabled) return false;
    return stream.sps.log2_ctu_size > 4 || edge_class == 1;
  }
  [[nodiscard]] bool crosses(int dx, int dy) const {
    return picture_.stream->layout.filters_across(site_, dx, dy);
  }
  [[nodiscard]] BlockView<Pixel> samples(const Rect& part) const {
    return picture_.frame->image[component_].at(part.x, part.y);
  }

  /// The samples whose neighbours in this class are usable.
  [[nodiscard]] Rect with_neighbours(int edge_class) const {
    const int left = edge_class != 1 && !crosses(-1, 0);
    const int right = edge_class != 1 && !crosses(1, 0);
    const int top = edge_class != 0 && !crosses(0, -1);
    const int bottom = edge_class != 0 && !crosses(0, 1);
    return {area_.x + left, area_.y + top, area_.width - left - right, area_.height - top - bottom};
  }

  const PictureCoding<Pixel>& picture_;
  const Dsp<Pixel>& dsp_;
  const CtuSite& site_;
  int component_;
  Rect area_;
};

}  // namespace

template <class Pixel>
void choose_offsets(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  Workspace<Pixel>& work = *picture.work;
  const int left = site.address - 1;
  const int above = site.address - picture.stream->layout.columns();
  CtuState& state = work.ctus[site.address];
  state.sao_contexts = site.has_left    ? work.ctus[left].sao_contexts
                       : site.has_above ? work.ctus[above].sao_contexts
                                        : Contexts(picture.header.type, false, picture.header.qp);
  for (int i = 0; i < 2; ++i)
    state.sao_in_use[i] = (site.column > 0 && work.ctus[left].sao_in_use[i]) ||
                          (site.row > 0 && work.ctus[above].sao_in_use[i]);

  std::array<SaoStatistics, 3> statistics;
  bool measured = picture.effort().sao.in_skipped;
  if (!measured)
    work.decisions.for_each_cu(site, site.area, [&](const CodingUnit& cu) { measured |= cu.has_residual; });
  for (int component = 0; component < picture.stream->sps.sampling.components() && measured; ++component)
    SaoBlock(picture, site, component).measure(statistics[component]);
  const CtuSao& sao = work.decisions.sao[site.address] = choose_sao(
      {site, picture.header, picture.scale_of(site, site.inside), state.sao_contexts, kBitDepth<Pixel>,
       measured ? &statistics : nullptr, site.has_left ? &work.decisions.sao[left] : nullptr,
       site.has_above ? &work.decisions.sao[above] : nullptr,
       site.is_confined ? std::array{true, true} : state.sao_in_use});

  BitCounter counter{state.sao_contexts};
  code_sao(counter, sao, site, picture.header, kBitDepth<Pixel>);
  for (int i = 0; i < 2; ++i) state.sao_in_use[i] |= sao.components[i].type != SaoOffsets::kOff;
}

/// SAO compares samples as they were before it. The steps to the left and above have already changed theirs,
/// so each step saves its last column and row first.
template <class Pixel>
void apply_offsets(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  constexpr int kStride = 96;
  static_assert(kStride >= kMaxCtuSize + kUnsettledColumns + 2);
  Workspace<Pixel>& work = *picture.work;
  const Sampling& sampling = picture.stream->sps.sampling;
  for (int component = 0; component < sampling.components(); ++component) {
    const Plane<Pixel>& plane = picture.frame->image[component];
    const Rect region = sampling.of(settled_by(site), component);
    Pixel* const saved_row = &work.sao_rows[component][site.row * plane.width()];
    Pixel* const saved_column = work.sao_columns[component].get();

    alignas(32) Pixel storage[(kMaxCtuSize + kUnsettledRows + 2) * kStride];
    const BlockView<Pixel> copy{storage + kStride + 1, kStride};
    std::array<std::pair<const CtuSite*, SaoOffsets>, 4> ctus;  // those in the region that have offsets
    int count = 0;
    for (int row = std::max(site.row - 1, 0); row <= site.row; ++row) {
      for (int column = std::max(site.column - 1, 0); column <= site.column; ++column) {
        const CtuSite& ctu = picture.stream->layout.site(column, row);
        ctus[count] = {&ctu, work.decisions.sao[ctu.address].components[component]};
        count += ctus[count].second.type != SaoOffsets::kOff;
      }
    }
    if (count > 0) {
      const Rect around = Rect{region.x - 1, region.y - 1, region.width + 2, region.height + 2}.within(
          {0, 0, plane.width(), plane.height()});
      for (int y = around.y; y < around.bottom(); ++y) {
        Pixel* const to = copy.row(y - region.y) + (around.x - region.x);
        std::copy_n((y < region.y ? saved_row - plane.width() : plane.row(y)) + around.x, around.width, to);
        if (region.x > 0 && region.contains(region.x, y)) *to = saved_column[y];
      }
    }
    std::copy_n(plane.row(region.bottom() - 1) + region.x, region.width, saved_row + region.x);
    for (int y = region.y; y < region.bottom(); ++y) saved_column[y] = plane.row(y)[region.right() - 1];
    for (const auto& [ctu, sao] : std::span(ctus).first(count))
      SaoBlock(picture, *ctu, component).apply(sao, region, copy);
  }
}

WAVETILE_INSTANTIATE_FUNCTION(choose_offsets);
WAVETILE_INSTANTIATE_FUNCTION(apply_offsets);

}  // namespace wavetile::hm
