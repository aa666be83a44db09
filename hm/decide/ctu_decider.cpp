#include "hm/decide/ctu_decider.hpp"

#include "hm/decide/cu_decision.hpp"
#include "hm/decide/quick_decision.hpp"

namespace wavetile::hm {
namespace {

/// Contexts run along a row and pass to the row below from its second CTU, as in WPP.
template <class Pixel>
Contexts inherited_contexts(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  const std::vector<CtuState>& ctus = picture.work->ctus;
  const int above = site.address - picture.stream->layout.columns();
  if (site.has_left) return ctus[site.address - 1].contexts;
  if (site.has_above_right) return ctus[above + 1].contexts;
  if (site.has_above) return ctus[above].contexts;
  return {picture.header.type, picture.header.cabac_init, picture.header.qp};
}

/// Of the decided CTU, without SAO. `contexts` move on past it.
template <class Pixel>
Bits count_bits(const CtuScope<Pixel>& scope, Contexts& contexts) {
  BitCounter counter{contexts};
  CuSyntax(counter, scope.syntax).quadtree(scope.site.area);
  return counter.bits;
}

/// Whether the decided CTU nears its limit on bits. The margin is for SAO, and for the writer's contexts.
template <class Pixel>
bool is_too_large(const CtuScope<Pixel>& scope, Cost cost) {
  const Cost limit = Cost{kOneBit} * scope.sps.most_ctu_bits() * 15 / 16;
  if (cost < limit * 3 / 4) return false;
  Contexts contexts = inherited_contexts(scope.picture, scope.site);
  return count_bits(scope, contexts) > limit;
}

template <class Pixel>
void store_motion(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  for (int y = site.inside.y; y < site.inside.bottom(); y += 16) {
    for (int x = site.inside.x; x < site.inside.right(); x += 16) {
      const Motion& motion = picture.work->decisions.blocks.at(x, y).motion;
      StoredMotion& stored = picture.frame->motion.at(x, y);
      stored.mv = motion.mv;
      for (int list = 0; list < 2; ++list)
        stored.distance[list] = motion.uses(list) ? picture.reference(list, motion.ref[list]).distance : 0;
    }
  }
}

}  // namespace

template <class Pixel>
CtuDecider<Pixel>::CtuDecider(int worker) : worker_(worker) {}

template <class Pixel>
CtuDecider<Pixel>::~CtuDecider() = default;

template <class Pixel>
void CtuDecider<Pixel>::decide(const PictureCoding<Pixel>& picture, const CtuSite& site,
                               std::int64_t* search_nanoseconds) {
  if (!scratch_) scratch_ = std::make_unique<DecisionScratch<Pixel>>();
  CtuScope<Pixel> scope(picture, site, scratch_->canvas, work);
  scope.contexts = inherited_contexts(picture, site);
  scratch_->canvas.start(picture, site);
  scratch_->search.start(scope, worker_);
  scratch_->study = study ? &*study : nullptr;
  scratch_->search.nanoseconds = search_nanoseconds;

  constexpr int kQpRise = 3;
  int rise = picture.ceiling ? std::clamp(picture.stream->config.max_qp - scope.whole_scale.qp, 0,
                                          picture.ceiling->rise_at(site))
                             : 0;
  for (;; rise += kQpRise) {
    if (rise > 0) scope.set_scales(rise);
    const Cost cost = scope.is_quick ? QuickDecision(scope, *scratch_).decide(site.area)
                                     : CuDecision<Pixel>::decide(scope, *scratch_, site.area);
    if (picture.stream->config.lossless)
      picture.work->ctus[site.address].is_too_large = is_too_large(scope, cost);
    if (!scope.pps.cu_qp_delta_enabled || !is_too_large(scope, cost) || rise >= kMaxQp) break;
    scope.contexts = inherited_contexts(picture, site);
  }

  if (picture.ceiling || (!scope.effort.cabac.adapts_per_cu && !scope.is_quick)) {
    scope.contexts = inherited_contexts(picture, site);
    const Bits bits = count_bits(scope, scope.contexts);
    if (picture.ceiling) picture.ceiling->record(site, static_cast<double>(bits) / kOneBit, rise);
  }
  picture.work->ctus[site.address].contexts = scope.contexts;
  scratch_->search.tables.finish();
  scratch_->canvas.finish(picture, site);
  if (picture.rank != kLeaf) store_motion(picture, site);
}

WAVETILE_INSTANTIATE_CLASS(CtuDecider);

}  // namespace wavetile::hm
