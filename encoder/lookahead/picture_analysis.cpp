#include "encoder/lookahead/picture_analysis.hpp"

#include "encoder/base/config_rules.hpp"
#include "encoder/lookahead/adaptive_quantisation.hpp"
#include "encoder/lookahead/block_probe.hpp"
#include "encoder/lookahead/fade.hpp"

namespace wavetile::encoder {

template <class Pixel>
void PictureAnalysis<Pixel>::find_motion_and_weights() {
  const PlannedPicture& plan = picture_.plan;
  for (const std::vector<std::int64_t>& list : plan.lists) {
    for (const std::int64_t frame : list) {
      const auto [entry, is_new] = picture_.hints.references.try_emplace(frame);
      if (!is_new) continue;
      PictureHints::OfReference& hints = entry->second;
      hints.field.coarse = follow(studies_, plan.frame, frame);
      if (plan.entry.type == SliceType::b ? stream_.config.weighted_b : stream_.config.weighted_p)
        hints.weights = find_weights(stream_.dsp, study_, studies_.at(frame), hints.field.coarse);
    }
  }
}

template <class Pixel>
auto PictureAnalysis<Pixel>::take_nearest(int list, int worker) ->
    typename hm::FieldSearch<Pixel>::Reference {
  const std::int64_t frame = picture_.costs.references[list] = picture_.plan.lists[list][0];
  PictureHints::OfReference& hints = picture_.hints.references.at(frame);
  const hm::Weight weight = hints.weights[0];
  picture_.costs.gains[list] =
      std::min(static_cast<float>(weight.scale * weight.scale) / (1 << 2 * hm::kLog2WeightUnit), 1.0F);

  Nearest& nearest = lists_[list];
  hm::SearchPlane<Pixel> plane = studies_.at(frame).source->searched(*stream_.table_search, worker);
  if (weight != hm::Weight{}) {
    nearest.weighted = weighted(stream_.dsp, *plane.host, weight);
    nearest.weighted_resident = stream_.table_search->upload(worker, nearest.weighted);
    plane = {&nearest.weighted, nearest.weighted_resident.get()};
  }
  nearest.hints = &hints;
  nearest.luma = plane.host;
  return {plane, &hints.field, static_cast<int>(std::abs(frame - picture_.plan.frame))};
}

template <class Pixel>
void PictureAnalysis<Pixel>::prepare(int worker, std::function<void()> done) {
  constexpr int kLeastProbes = 24;  // fewer say too little of a picture
  find_motion_and_weights();
  if (bands() == 0) return done();
  const hm::Effort& effort = stream_.efforts[hm::kMiddle];
  picture_.hints.is_screen = study_.is_screen;
  int log2_size = effort.lookahead.log2_block;
  const auto blocks_in = [&](int samples) { return hm::round_up(samples, 1 << log2_size) >> log2_size; };
  while (log2_size > 4 && blocks_in(stream_.sps.width) * blocks_in(stream_.sps.height) < kLeastProbes)
    --log2_size;
  BlockCosts& costs =
      picture_.costs = {log2_size, blocks_in(stream_.sps.width), blocks_in(stream_.sps.height), {-1, -1}, {}};
  costs.blocks.resize(static_cast<std::size_t>(costs.columns) * costs.rows);

  const PlannedPicture& plan = picture_.plan;
  std::vector<typename hm::FieldSearch<Pixel>::Reference> references;
  for (int list = 0; list < 2; ++list) {
    if (plan.lists[list].empty() || plan.lists[list][0] == costs.references[0]) continue;
    references.push_back(take_nearest(list, worker));
    const int distance = plan.is_anchor ? effort.lookahead.dense_distance : references.back().distance;
    while (step_ * distance < effort.lookahead.dense_distance && step_ << log2_size < hm::kMaxCtuSize)
      step_ *= 2;
  }
  std::erase_if(references,
                [&](const auto& nearest) { return nearest.distance < effort.lookahead.fine_distance; });
  if (references.empty()) return done();
  for (const auto& reference : references) reference.field->fine = {stream_.sps.width, stream_.sps.height};
  search_.emplace(*stream_.table_search, study_.source->searched(*stream_.table_search, worker), references,
                  0, bands() * kBandRows / hm::kMaxCtuSize, worker, std::move(done));
}

template <class Pixel>
int PictureAnalysis<Pixel>::bands() const {
  return studies_source(stream_.config) ? hm::round_up(stream_.sps.height, kBandRows) / kBandRows : 0;
}

template <class Pixel>
hm::Rect PictureAnalysis<Pixel>::area_of(int column, int row) const {
  const int log2_size = picture_.costs.log2_size;
  return hm::Square{column << log2_size, row << log2_size, log2_size}.rect().within(
      {0, 0, stream_.sps.width, stream_.sps.height});
}

/// By one cell of the field, near the middle of all that it stands for.
template <class Pixel>
BlockCost PictureAnalysis<Pixel>::measure(const hm::Rect& area) const {
  const hm::Plane<Pixel>& luma = study_.source->image()[0];
  const auto middle = [&](int start, int end) {
    return std::min(start + (step_ << picture_.costs.log2_size) / 2, std::max(end - kProbeSize, start)) &
           -kProbeSize;
  };
  const hm::Rect cell{middle(area.x, luma.width()), middle(area.y, luma.height()), kProbeSize, kProbeSize};
  BlockProbe<Pixel> probe(stream_.dsp, luma, cell.x, cell.y);
  BlockCost block;

  // Intra prediction from source samples is better than the real one will be.
  std::pair<std::uint32_t, int> best{probe.predict_intra() * 17 / 16, 0};
  block.intra_satd = static_cast<float>(best.first) / kUnitSatd<Pixel>;
  for (int list = 0; list < 2 && lists_[list].luma != nullptr; ++list) {
    block.mv[list] =
        hm::window_of(luma, cell.x, cell.y, kProbeSize)
            .clamp(lists_[list].hints->field.at(cell.within({0, 0, luma.width(), luma.height()})));
    best = std::min(best, {probe.predict_from(list, *lists_[list].luma, block.mv[list]), 1 << list});
  }
  // The encoder refines the two halves together, which the probe does not.
  if (lists_[1].luma != nullptr) best = std::min(best, {probe.predict_from_both() * 15 / 16, 3});
  block.satd = static_cast<float>(best.first) / kUnitSatd<Pixel>;
  block.lists = best.second;
  if (!weighs_blocks(stream_.config)) return block;
  block.intra = probe.spectrum(0);
  block.residual = block.lists == 0 ? block.intra : probe.spectrum(block.lists);
  return block;
}

template <class Pixel>
void PictureAnalysis<Pixel>::measure_band(int band, int worker) {
  BlockCosts& costs = picture_.costs;
  const int top = band * kBandRows;
  const int bottom = std::min(top + kBandRows, stream_.sps.height);
  for (int y = top; y < bottom && search_; y += hm::kMaxCtuSize) search_->read(y / hm::kMaxCtuSize, worker);
  for (int row = top >> costs.log2_size; row << costs.log2_size < bottom; ++row) {
    for (int column = 0; column < costs.columns; ++column) {
      BlockCost& block = costs.blocks[row * costs.columns + column];
      block = ((row | column) & (step_ - 1)) == 0
                  ? measure(area_of(column, row))
                  : costs.blocks[(row & -step_) * costs.columns + (column & -step_)];
      if (weighs_blocks(stream_.config) && (stream_.config.aq_mode > 0 || stream_.config.hdr10_opt))
        block.visibility =
            visibility(stream_.config, stream_.dsp, study_.source->image()[0], area_of(column, row));
    }
  }
}

WAVETILE_INSTANTIATE_CLASS(PictureAnalysis);

}  // namespace wavetile::encoder
