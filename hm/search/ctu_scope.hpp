// What every part of a CTU's decision works with.
#pragma once

#include <optional>

#include "hm/cabac/coders.hpp"
#include "hm/coding/work.hpp"
#include "hm/predict/canvas.hpp"
#include "hm/search/texture_meter.hpp"
#include "hm/syntax/cu_syntax.hpp"
#include "hm/transform/coefficient_rates.hpp"

namespace wavetile::hm {

template <class Pixel>
struct CtuScope {
  CtuScope(const PictureCoding<Pixel>& coding, const CtuSite& ctu, Canvas<Pixel>& scratch, Work& counts)
      : picture(coding),
        site(ctu),
        sps(coding.stream->sps),
        sampling(sps.sampling),
        pps(coding.pps()),
        header(coding.header),
        dsp(coding.stream->dsp),
        effort(coding.effort()),
        inter_bottom(header.is_intra() ? 0 : coding.fence.inter_bottom(ctu) & -(1 << sps.log2_min_cu_size)),
        is_quick(coding.is_quick() && ctu.inside.bottom() <= inter_bottom),
        decisions(coding.work->decisions),
        canvas(scratch),
        work(counts),
        syntax{sps, pps, header, decisions, canvas.residual, site, LevelScanner(dsp)} {
    set_scales(0);
  }

  void set_scales(int qp_rise) {
    whole_scale = picture.scale_of(site, site.inside, qp_rise);
    for (int i = 0; i < 4; ++i)
      region_scales[i] = site.area.log2_size == 6
                             ? picture.scale_of(site, site.area.quarter(i).rect(), qp_rise)
                             : whole_scale;
  }

  [[nodiscard]] const RdScale& scale_of(const Square& block) const {
    return block.log2_size == 6 ? whole_scale : region_scales[block.z() >> 6];
  }

  /// A SAD or SATD cost, or a difference of two, as the gates take it.
  [[nodiscard]] int log_of_sad(std::int64_t sad) const { return log_scale(scale->sad_as_cost(sad)); }

  /// What it costs that `luma` has another amount of texture than the source.
  [[nodiscard]] Cost texture_cost(const Square& area, BlockView<const Pixel> luma) const {
    return picture.psy_rd == 0 ? 0 : scale->sad_as_cost(texture.change(area, luma) * picture.psy_rd) >> 8;
  }

  /// By luma position.
  [[nodiscard]] BlockView<const Pixel> source(int component, int x, int y) const {
    return picture.source->at(component, x, y);
  }
  /// The rate of whatever `code` sends to the coder that it is given.
  template <class Code>
  [[nodiscard]] Bits rate(const Code& code) const {
    BitEstimator estimator{contexts};
    code(estimator);
    return estimator.bits;
  }
  [[nodiscard]] Bits prediction_rate(const CodingUnit& cu) const {
    return rate([&](BitEstimator& coder) { CuSyntax(coder, syntax).prediction(cu); });
  }

  const PictureCoding<Pixel>& picture;
  const CtuSite& site;
  const Sps& sps;
  const Sampling sampling;
  const Pps& pps;
  const SliceHeader& header;
  const Dsp<Pixel>& dsp;
  const Effort& effort;
  const int inter_bottom;  ///< CUs from this line down are intra
  const bool is_quick;
  Decisions& decisions;
  Canvas<Pixel>& canvas;
  Work& work;
  const SyntaxScope syntax;
  RdScale whole_scale;
  std::array<RdScale, 4> region_scales;  ///< for each 32x32 block
  Contexts contexts;                     ///< as they stand before the CU at hand
  mutable CoefficientRates coefficient_rates{contexts};
  mutable TextureMeter<Pixel> texture{dsp, (*picture.source)[0]};
  const RdScale* scale = nullptr;  ///< of the CU at hand
};

/// A CU's samples, each component packed.
template <class Pixel>
class CuSamples {
 public:
  /// By luma position in the picture.
  BlockView<Pixel> at(const Sampling& sampling, const Square& cu, int component, int x, int y) {
    return whole(sampling, cu, component)
        .at((x - cu.x) >> sampling.shift_x(component), (y - cu.y) >> sampling.shift_y(component));
  }
  BlockView<Pixel> whole(const Sampling& sampling, const Square& cu, int component) {
    return {samples_ + (component << 2 * cu.log2_size), cu.size() >> sampling.shift_x(component)};
  }

  /// Whether an inter prediction has a patch of wrong colour that `coded`, its residual, leaves alone.
  [[nodiscard]] bool stays_stained(TuNode coded = {}) const {
    return (stains[kCb] && !coded.coded(kCb)) || (stains[kCr] && !coded.coded(kCr));
  }

  std::array<Cost, 3> errors;  ///< of an inter prediction, by component
  std::array<bool, 3> stains;
  Cost texture_cost;

 private:
  alignas(64) Pixel samples_[3 * kMaxCtuSize * kMaxCtuSize + 64];
};

}  // namespace wavetile::hm
