#include "encoder/lookahead/picture_analysis.hpp"

#include "encoder/base/config_rules.hpp"
#include "encoder/lookahead/block_probe.hpp"
#include "encoder/lookahead/fade.hpp"
#include "encoder/lookahead/visibility.hpp"

namespace wavetile::encoder {
namespace {

using hm::Mv;

constexpr int kTableSide = hm::kMaxCtuSize;
constexpr int kLeastProbes = 24;  ///< fewer say too little of a picture
constexpr std::uint32_t kLambda = 4 * 256;
constexpr SearchPhase kNearPhases[] = {{16, 4}, {4, 1}};
constexpr SearchPhase kFarPhases[] = {{32, 8}, {8, 2}, {4, 1}};

/// For the block of a table at (x, y).
template <class Pixel>
Mv best_guess(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& picture, const hm::Plane<Pixel>& reference,
              int x, int y, std::span<const Mv> guesses) {
  const auto width =
      static_cast<int>(std::bit_floor(static_cast<unsigned>(std::min(picture.width() - x, kTableSide))));
  Mv best;
  std::uint32_t least = ~0U;
  for (auto guess = guesses.begin(); guess != guesses.end(); ++guess) {
    if (std::find(guesses.begin(), guess, *guess) != guess) continue;
    const std::uint32_t sad =
        dsp.sad[width](picture.at(x, y), reference.at(x + guess->x / 4, y + guess->y / 4),
                       std::min(picture.height() - y, kTableSide));
    if (sad < least) std::tie(least, best) = std::pair(sad, *guess);
  }
  return best;
}

}  // namespace

template <class Pixel>
void PictureAnalysis<Pixel>::find_seeds_and_weights() {
  const PlannedPicture& plan = picture_.plan;
  const int width = stream_.sps.width;
  const int height = stream_.sps.height;
  for (const std::vector<std::int64_t>& list : plan.lists) {
    for (const std::int64_t frame : list) {
      const auto [entry, is_new] = picture_.hints.references.try_emplace(frame);
      if (!is_new) continue;
      PictureHints::OfReference& hints = entry->second;
      const CoarseMotion motion = follow(studies_, plan.frame, frame);
      hints.seeds = hm::Seeds(width, height);
      for (int y = 0; y < height; y += 32) {
        for (int x = 0; x < width; x += 32) hints.seeds.at(x, y) = motion.at(x, y);
      }
      if (plan.entry.type == SliceType::b ? stream_.config.weighted_b : stream_.config.weighted_p)
        hints.weights = find_weights(stream_.dsp, study_, studies_.at(frame), motion);
    }
  }
}

template <class Pixel>
void PictureAnalysis<Pixel>::prepare(int worker, std::function<void()> done) {
  find_seeds_and_weights();
  if (bands() == 0) return done();
  picture_.hints.is_screen = study_.is_screen;
  int log2_size = stream_.efforts[hm::kMiddle].lookahead_log2_block;
  const auto blocks_in = [&](int samples) { return hm::round_up(samples, 1 << log2_size) >> log2_size; };
  while (log2_size > 4 && blocks_in(stream_.sps.width) * blocks_in(stream_.sps.height) < kLeastProbes)
    --log2_size;
  BlockCosts& costs =
      picture_.costs = {log2_size, blocks_in(stream_.sps.width), blocks_in(stream_.sps.height), {-1, -1}, {}};
  costs.blocks.resize(static_cast<std::size_t>(costs.columns) * costs.rows);

  const PlannedPicture& plan = picture_.plan;
  std::vector<hm::TableRequest<Pixel>> requests;
  for (int list = 0; list < 2; ++list) {
    if (plan.lists[list].empty() || plan.lists[list][0] == costs.references[0]) continue;
    const std::int64_t frame = costs.references[list] = plan.lists[list][0];
    lists_[list].study = &studies_.at(frame);
    lists_[list].hints = &picture_.hints.references.at(frame);
    const int scale = lists_[list].hints->weights[0].scale;
    costs.gains[list] = std::min(static_cast<float>(scale * scale) / (1 << 2 * hm::kLog2WeightUnit), 1.0F);
    if (!plan.is_anchor &&
        std::abs(frame - plan.frame) <= stream_.efforts[hm::kMiddle].lookahead_sparse_distance)
      step_ = 2;
    if (std::abs(frame - plan.frame) >= stream_.efforts[hm::kMiddle].lookahead_table_distance)
      request_tables(list, worker, requests);
  }
  if (requests.empty()) return done();
  job_ = stream_.table_search->launch(worker, std::move(requests), std::move(done));
}

template <class Pixel>
int PictureAnalysis<Pixel>::bands() const {
  return studies_source(stream_.config) ? hm::round_up(stream_.sps.height, kBandRows) / kBandRows : 0;
}

template <class Pixel>
void PictureAnalysis<Pixel>::request_tables(int list, int worker,
                                            std::vector<hm::TableRequest<Pixel>>& requests) {
  Nearest& nearest = lists_[list];
  nearest.first_request = static_cast<int>(requests.size());
  const hm::Plane<Pixel>& half = study_.half;
  hm::SearchPlane<Pixel> reference{&nearest.study->half, nearest.study->resident.get()};
  if (const hm::Weight weight = nearest.hints->weights[0]; weight != hm::Weight{}) {
    nearest.weighted_half = weighted(stream_.dsp, nearest.study->half, weight);
    nearest.weighted_resident = stream_.table_search->upload(worker, nearest.weighted_half);
    reference = {&nearest.weighted_half, nearest.weighted_resident.get()};
  }
  const std::int64_t distance = std::abs(picture_.costs.references[list] - picture_.plan.frame);

  for (int y = 0; y < bands() * kTableSide; y += kTableSide) {
    Mv centre;
    for (int x = 0; x < half.width(); x += kTableSide) {
      const hm::MvWindow window = window_of(half, x, y, kTableSide);
      std::array<Mv, 6> guesses{Mv{}, window.clamp(centre)};
      for (int i = 0; i < 4; ++i) {
        const Mv seed = nearest.hints->seeds.at(std::min(2 * x + i % 2 * 64, stream_.sps.width - 1),
                                                std::min(2 * y + i / 2 * 64, stream_.sps.height - 1));
        guesses[2 + i] = window.clamp({seed.x / 2, seed.y / 2}).nearest_whole();
      }
      centre = best_guess(stream_.dsp, half, *reference.host, x, y, guesses);

      hm::TableRequest<Pixel>& request = requests.emplace_back();
      request.source = {&half, study_.resident.get()};
      request.x = x;
      request.y = y;
      request.lambda = kLambda << (hm::kBitDepth<Pixel> - 8);
      request.phases = distance <= 2 ? std::span<const SearchPhase>(kNearPhases) : kFarPhases;
      request.reference_count = 1;
      request.references[0] = {reference, centre, window};
    }
  }
}

template <class Pixel>
std::vector<hm::MotionTable> PictureAnalysis<Pixel>::read_band(const Nearest& nearest, int band,
                                                               int worker) const {
  const int columns = hm::round_up(study_.half.width(), kTableSide) / kTableSide;
  std::vector<hm::MotionTable> tables(columns);
  for (int i = 0; i < columns; ++i)
    job_->read(worker, nearest.first_request + band * columns + i, {&tables[i], 1});
  return tables;
}

template <class Pixel>
hm::Rect PictureAnalysis<Pixel>::area_of(int column, int row) const {
  const int log2_size = picture_.costs.log2_size;
  return hm::Square{column << log2_size, row << log2_size, log2_size}.rect().within(
      {0, 0, stream_.sps.width, stream_.sps.height});
}

template <class Pixel>
void PictureAnalysis<Pixel>::measure(int column, int row,
                                     const std::array<std::vector<hm::MotionTable>, 2>& tables) {
  const hm::Plane<Pixel>& luma = (*study_.image)[0];
  BlockCosts& costs = picture_.costs;
  const hm::Rect area = area_of(column, row);
  const auto centred = [&](int start, int end) {
    return std::max(std::min(start + ((step_ << costs.log2_size) - kProbeSize) / 2, end - kProbeSize), 0);
  };
  BlockProbe<Pixel> probe(stream_.dsp, luma, centred(area.x, luma.width()), centred(area.y, luma.height()));
  BlockCost* block = &costs.blocks[row * costs.columns + column];

  // Intra prediction from source samples is better than the real one will be.
  std::pair<std::uint32_t, int> best{probe.predict_intra() * 9 / 8, 0};
  for (int list = 0; list < 2 && lists_[list].study != nullptr; ++list) {
    const PictureHints::OfReference& hints = *lists_[list].hints;
    const auto entry = [&](int size) {
      const auto place = [&](int position) { return position / 2 % kTableSide / size * size; };
      return tables[list][area.x / 2 / kTableSide]
                 .mv[hm::table_index(place(area.x), place(area.y), size, size)] *
             2;
    };
    const Mv seed = hints.seeds.at(area.x, area.y).nearest_whole();
    const Mv own = tables[list].empty() ? seed : entry(1 << (costs.log2_size - 1));
    const Mv starts[] = {column > 0 ? block[-1].mv[list] : own,
                         area.y % kBandRows > 0 ? block[-costs.columns].mv[list] : own, own,
                         tables[list].empty() ? Mv{} : entry(std::min(1 << costs.log2_size, 64)), seed};
    best = std::min(
        best,
        {probe.predict_from(list, (*lists_[list].study->image)[0], starts, hints.weights[0]), 1 << list});
  }
  // The encoder refines the two halves together, which the probe does not.
  if (lists_[1].study != nullptr) best = std::min(best, {probe.predict_from_both() * 15 / 16, 3});
  *block = {static_cast<float>(best.first) / kUnitSatd<Pixel>, best.second, probe.vectors()};
  if (stream_.config.lookahead == 0) return;
  block->intra = probe.spectrum(0);
  block->residual = best.second == 0 ? block->intra : probe.spectrum(best.second);
}

template <class Pixel>
void PictureAnalysis<Pixel>::measure_band(int band, int worker) {
  std::array<std::vector<hm::MotionTable>, 2> tables;
  for (int list = 0; list < 2; ++list) {
    if (lists_[list].first_request >= 0) tables[list] = read_band(lists_[list], band, worker);
  }
  BlockCosts& costs = picture_.costs;
  const int top = band * kBandRows;
  const int bottom = std::min(top + kBandRows, stream_.sps.height);
  for (int row = top >> costs.log2_size; row << costs.log2_size < bottom; ++row) {
    for (int column = 0; column < costs.columns; ++column) {
      BlockCost& block = costs.blocks[row * costs.columns + column];
      if (((row | column) & (step_ - 1)) == 0) {
        measure(column, row, tables);
      } else {
        block = costs.blocks[(row & -step_) * costs.columns + (column & -step_)];
      }
      if (stream_.config.lookahead > 0 && stream_.config.tune != Tune::psnr)
        block.visibility = visibility(stream_.dsp, (*study_.image)[0], area_of(column, row));
    }
  }
  for (int list = 0; list < 2 && lists_[list].study != nullptr; ++list) {
    for (int y = top; y < bottom; y += 32) {
      for (int x = 0; x < stream_.sps.width; x += 32)
        lists_[list].hints->seeds.at(x, y) =
            costs.blocks[(y >> costs.log2_size) * costs.columns + (x >> costs.log2_size)].mv[list];
    }
  }
}

WAVETILE_INSTANTIATE_CLASS(PictureAnalysis);

}  // namespace wavetile::encoder
