#include "encoder/lookahead.hpp"

#include <algorithm>

#include "encoder/stages.hpp"
#include "hm/picture/coding_unit.hpp"

namespace wavetile::encoder {
namespace {

using hm::Mv;

constexpr int kBlock = 16;  ///< in half-size samples
constexpr int kBand = hm::kMaxCtuSize;
constexpr int kBlocksPerBand = kBand / kBlock;
constexpr std::uint32_t kLambda = 4 * 256;
constexpr SearchPhase kNearPhases[] = {{32, 8}, {8, 2}, {4, 1}};
constexpr SearchPhase kFarPhases[] = {{128, 16}, {16, 4}, {4, 1}};
constexpr Mv kCross[] = {{0, -1}, {-1, 0}, {1, 0}, {0, 1}};

/// A frame starts a scene if prediction leaves this share of its intra cost, and that much more than before.
constexpr double kCutNovelty = 0.65;
constexpr double kCutRise = 0.3;

template <class Pixel>
hm::MvWindow window_of(const hm::Plane<Pixel>& plane, int x, int y, int size) {
  constexpr int kOutside = 64;
  const auto quarters = [](int samples) { return 4 * std::clamp(samples, -2000, 2000); };
  return {{quarters(-kOutside - x), quarters(-kOutside - y)},
          {quarters(kOutside + std::max(plane.width() - x - size, 0)),
           quarters(kOutside + std::max(plane.height() - y - size, 0))}};
}

}  // namespace

template <class Pixel>
template <class Work>
void Lookahead<Pixel>::for_each_band(const Work& work) {
  wtp::TaskGraph graph([&](const wtp::TaskLabel& task, int worker) {
    work(task.y, worker);
    return 0;
  });
  for (int band = 0; band * kBlocksPerBand < rows_; ++band) graph.add({kLookahead, -1, -1, band}, band);
  scheduler_.submit(graph, -1);
  scheduler_.wait(graph);
  encoder::take_records(graph, records_);
}

template <class Pixel>
void Lookahead<Pixel>::measure_intra(Reduced& picture, int band) const {
  constexpr int kModes[] = {hm::kPlanar, hm::kDc, 2, hm::kHorizontal, 18, hm::kVertical, 34};
  std::uint64_t modes = 0;
  for (const int mode : kModes) modes |= std::uint64_t{1} << mode;
  Pixel samples[256]{};
  Pixel* edge = samples + 128;
  for (int row = band * kBlocksPerBand; row < std::min((band + 1) * kBlocksPerBand, rows_); ++row) {
    for (int column = 0; column < columns_; ++column) {
      const hm::BlockView<const Pixel> block = picture.plane.at(column * kBlock, row * kBlock);
      std::copy_n(block.row(-1), 2 * kBlock, edge + 1);
      for (int i = 0; i <= 2 * kBlock; ++i) edge[-i] = block.row(std::min(i, kBlock) - 1)[-1];
      std::uint32_t costs[hm::kIntraModes];
      dsp_.intra_costs[2](block, edge, edge, modes, costs);
      std::uint32_t least = ~0U;
      for (const int mode : kModes) least = std::min(least, costs[mode]);
      picture.intra[row * columns_ + column] = least;
    }
  }
}

template <class Pixel>
void Lookahead<Pixel>::predict(const Reduced& reference, int x, int y, Mv mv, Pixel* to) const {
  dsp_.luma[kBlock]({to, kBlock}, reference.plane.at(x + (mv.x >> 2), y + (mv.y >> 2)), kBlock, mv.x & 3,
                    mv.y & 3);
}

/// A descent in whole samples, then one step each of a half and a quarter.
template <class Pixel>
auto Lookahead<Pixel>::refine(const Reduced& picture, const Reduced& reference, int x, int y, Mv mv) const
    -> Match {
  const hm::MvWindow window = window_of(picture.plane, x, y, kBlock);
  const hm::BlockView<const Pixel> source = picture.plane.at(x, y);
  alignas(64) Pixel prediction[kBlock * kBlock + 32];
  const auto sad = [&](Mv trial) {
    if (((trial.x | trial.y) & 3) == 0)
      return dsp_.sad[kBlock](source, reference.plane.at(x + trial.x / 4, y + trial.y / 4), kBlock);
    predict(reference, x, y, trial, prediction);
    return dsp_.sad[kBlock](source, {prediction, kBlock}, kBlock);
  };
  mv = window.clamp(mv);
  std::uint32_t least = sad(mv);
  for (int step = 4, moves = 0; step > 0;) {
    const Mv centre = mv;
    for (const Mv direction : kCross) {
      const Mv trial = window.clamp(centre + direction * step);
      const std::uint32_t cost = sad(trial);
      if (cost < least) std::tie(least, mv) = std::pair(cost, trial);
    }
    if (step < 4 || mv == centre || ++moves == 8) step /= 2;
  }
  predict(reference, x, y, mv, prediction);
  return {mv, dsp_.satd[kBlock](source, {prediction, kBlock}, kBlock)};
}

template <class Pixel>
void Lookahead<Pixel>::match(const Reduced& picture, const Reduced& reference, int distance, int band,
                             int worker, Matches& out) const {
  std::vector<hm::TableRequest<Pixel>> requests;
  const int y = band * kBand;
  for (int x = 0; x < picture.plane.width(); x += kBand) {
    hm::TableRequest<Pixel>& request = requests.emplace_back();
    request.source = {&picture.plane, picture.resident.get()};
    request.x = x;
    request.y = y;
    request.lambda = kLambda << (hm::kBitDepth<Pixel> - 8);
    request.phases = std::abs(distance) <= 2 ? std::span(kNearPhases) : std::span(kFarPhases);
    request.reference_count = 1;
    // Motion goes on as it was, so the match with the frame before says where to look.
    const hm::MvWindow window = window_of(picture.plane, x, y, kBand);
    Mv centre;
    if (distance != 1 && !picture.previous.empty()) {
      const Mv step = picture
                          .previous[std::min(y / kBlock + 2, rows_ - 1) * columns_ +
                                    std::min(x / kBlock + 2, columns_ - 1)]
                          .mv;
      centre = window.clamp(step * std::clamp(distance, -32, 32)).nearest_whole();
    }
    request.references[0] = {{&reference.plane, reference.resident.get()}, centre, window};
  }
  std::vector<hm::MotionTable> tables(requests.size());
  search_.search(worker, requests, tables);

  for (int row = band * kBlocksPerBand; row < std::min((band + 1) * kBlocksPerBand, rows_); ++row) {
    for (int column = 0; column < columns_; ++column) {
      const Mv mv = tables[column / kBlocksPerBand]
                        .mv[hm::table_index(column * kBlock % kBand, row * kBlock % kBand, kBlock, kBlock)];
      out[row * columns_ + column] = refine(picture, reference, column * kBlock, row * kBlock, mv);
    }
  }
}

template <class Pixel>
bool Lookahead<Pixel>::add(std::int64_t frame, const hm::Plane<Pixel>& luma) {
  Reduced& picture = pictures_[frame];
  picture.plane = {hm::round_up(luma.width() / 2, 8), hm::round_up(luma.height() / 2, 8)};
  dsp_.halve(picture.plane.at(0, 0), luma.at(0, 0), picture.plane.width(), picture.plane.height());
  picture.plane.extend();
  picture.resident = search_.upload(0, picture.plane);  // the caller is worker 0
  columns_ = hm::round_up(picture.plane.width(), kBlock) / kBlock;
  rows_ = hm::round_up(picture.plane.height(), kBlock) / kBlock;
  picture.intra.resize(static_cast<std::size_t>(columns_) * rows_);
  const Reduced* previous = frame > 0 ? &pictures_.at(frame - 1) : nullptr;
  if (previous != nullptr) picture.previous.resize(picture.intra.size());
  for_each_band([&](int band, int worker) {
    measure_intra(picture, band);
    if (previous != nullptr) match(picture, *previous, 1, band, worker, picture.previous);
  });
  if (previous == nullptr) return false;

  // The floor keeps flat pictures, whose costs are all noise, from counting as new.
  constexpr double kFloor = kBlock * kBlock << (hm::kBitDepth<Pixel> - 8) >> 1;
  double intra = 0;
  double best = 0;
  for (std::size_t i = 0; i < picture.intra.size(); ++i) {
    intra += picture.intra[i] + kFloor;
    best += std::min(picture.intra[i], picture.previous[i].satd);
  }
  const double before = std::exchange(last_novelty_, best / intra);
  return frame > 1 && last_novelty_ > kCutNovelty && last_novelty_ > before + kCutRise;
}

template <class Pixel>
BlockCosts Lookahead<Pixel>::analyse(const PlannedPicture& planned) {
  const Reduced& picture = pictures_.at(planned.frame);
  BlockCosts costs{columns_, rows_, {-1, -1}, std::vector<BlockCost>(picture.intra.size())};
  std::array<const Reduced*, 2> references{};
  std::array<Matches, 2> matches;
  for (int list = 0; list < 2; ++list) {
    if (planned.lists[list].empty() || planned.lists[list][0] == costs.references[0]) continue;
    costs.references[list] = planned.lists[list][0];
    references[list] = &pictures_.at(costs.references[list]);
    matches[list] =
        costs.references[list] == planned.frame - 1 ? picture.previous : Matches(picture.intra.size());
  }

  constexpr float kPerSample = 1.0F / (kBlock * kBlock << (hm::kBitDepth<Pixel> - 8));
  const auto choose = [&](int index) {
    const int x = index % columns_ * kBlock;
    const int y = index / columns_ * kBlock;
    std::pair<std::uint32_t, int> best{picture.intra[index], 0};
    BlockCost& cost = costs.blocks[index];
    for (int list = 0; list < 2 && references[list] != nullptr; ++list) {
      cost.mv[list] = matches[list][index].mv;
      best = std::min(best, {matches[list][index].satd, 1 << list});
    }
    if (references[1] != nullptr) {
      alignas(64) Pixel halves[3][kBlock * kBlock + 32];
      for (int list = 0; list < 2; ++list) predict(*references[list], x, y, cost.mv[list], halves[list]);
      dsp_.average[kBlock]({halves[2], kBlock}, {halves[0], kBlock}, {halves[1], kBlock}, kBlock);
      const std::uint32_t both = dsp_.satd[kBlock](picture.plane.at(x, y), {halves[2], kBlock}, kBlock);
      if (both <= best.first) best = {both, 3};
    }
    cost.intra = static_cast<float>(picture.intra[index]) * kPerSample;
    cost.best = static_cast<float>(best.first) * kPerSample;
    cost.lists = best.second;
  };
  for_each_band([&](int band, int worker) {
    for (int list = 0; list < 2; ++list) {
      const auto distance = static_cast<int>(planned.frame - costs.references[list]);
      if (references[list] != nullptr && distance != 1)
        match(picture, *references[list], distance, band, worker, matches[list]);
    }
    for (int i = band * kBlocksPerBand * columns_;
         i < std::min((band + 1) * kBlocksPerBand, rows_) * columns_; ++i)
      choose(i);
  });
  return costs;
}

template <class Pixel>
void Lookahead<Pixel>::forget(const PlannedPicture& last_planned, std::int64_t first_needed) {
  std::erase_if(pictures_, [&](const auto& item) {
    const std::int64_t delta = item.first - last_planned.frame;
    return item.first < first_needed && delta != 0 &&
           std::ranges::count(last_planned.rps, delta, &hm::RpsEntry::delta_poc) == 0;
  });
}

template class Lookahead<std::uint8_t>;
template class Lookahead<std::uint16_t>;

}  // namespace wavetile::encoder
