#include "hm/table/tree_search.hpp"

namespace wavetile::hm {
namespace {

using Four = std::array<Mv, 4>;

constexpr Four cross(int samples) {
  return {{{0, -4 * samples}, {-4 * samples, 0}, {4 * samples, 0}, {0, 4 * samples}}};
}
constexpr Four corners(int samples) {
  const int far = 4 * samples;
  return {{{-far, -far}, {far, -far}, {-far, far}, {far, far}}};
}

constexpr int kMostPasses = 3;
constexpr int kMostMoves = 12;
constexpr int kMostSlides = 2;
/// In quarter samples: the step of the half that did worse alone, and that of the other.
constexpr std::array<int, 2> kPairMoves[kMaxPairMoves] = {{1, 0}, {0, 1}, {1, -1}, {1, 1},
                                                          {2, 0}, {0, 2}, {1, 0},  {0, 1}};
/// A step that visits all squares of a tree, and changes the size often.
constexpr int kSquareStep = 37;

bool is_whole(Mv mv) { return ((mv.x | mv.y) & 3) == 0; }

/// Keeps `motion` if it is cheaper than the best so far, and says so.
template <class Found, class Motion>
bool keep_if_cheaper(Found& best, std::uint32_t cost, Motion motion) {
  if (cost >= best.cost) return false;
  best = {cost, motion};
  return true;
}

/// `improves` tries an offset from the best vector so far. Returns whether that moved.
template <class Improves>
bool slide(int step, Improves improves) {
  const bool across = improves(Mv{-step, 0}) || improves(Mv{step, 0});
  return improves(Mv{0, -step}) || improves(Mv{0, step}) || across;
}

template <class Improves>
void slide_until_still(Improves improves) {
  for (int slides = 0; slides < kMostSlides && slide(1, improves);) ++slides;
}

}  // namespace

template <class Pixel>
void TreeSearch<Pixel>::start(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request,
                              std::span<const MotionTable> tables) {
  dsp_ = &dsp;
  request_ = &request;
  tables_ = tables;
  for (Half& half : halves_) half.square = -1;
  memo_.forget();
  forget();
}

template <class Pixel>
void TreeSearch<Pixel>::forget() {
  for (MotionTree& tree : trees()) tree.cost.fill(kUnknown);
}

template <class Pixel>
std::span<const MotionTree> TreeSearch<Pixel>::complete() {
  const auto square = [&](int index) { return tree_square(request_->x, request_->y, index); };
  for (int reference = 0; reference < request_->trees.references; ++reference) {
    for (int index = 0; index < kTreeSize; ++index) {
      if (trees_[reference].cost[index] == kUnknown) search_single(reference, square(index));
    }
  }
  for (int index = 0; request_->trees.has_pair() && index < kTreeSize; ++index) pair(square(index));
  return trees();
}

template <class Pixel>
double TreeSearch<Pixel>::progress() const {
  int area = 0;
  for (const MotionTree& tree : std::span(trees_).first(request_->trees.count())) {
    for (int index = 0; index < kTreeSize; ++index)
      area += tree.cost[index] == kUnknown ? 0 : 1 << 2 * tree_square(0, 0, index).log2_size;
  }
  return area / (4.0 * kMaxCtuSize * kMaxCtuSize);
}

template <class Pixel>
bool TreeSearch<Pixel>::are_plausible(std::uint64_t turn) {
  const TreeRequest& wanted = request_->trees;
  for (int i = 0; i < wanted.count(); ++i) {
    const MvWindow& window =
        request_->references[i < wanted.references ? i : wanted.pair[i - wanted.references]].window;
    if (!std::ranges::all_of(trees_[i].mv, [&](Mv mv) { return window.contains(mv); })) return false;
  }
  // At the picture's edge, or below the least size, a square that is searched stands in.
  Square square = tree_square(request_->x, request_->y, static_cast<int>(turn * kSquareStep % kTreeSize));
  square = {square.x & -(1 << wanted.least_log2_size), square.y & -(1 << wanted.least_log2_size),
            std::max(square.log2_size, wanted.least_log2_size)};
  while (!is_inside(square)) square = {request_->x, request_->y, std::max(square.log2_size - 1, 3)};

  for (int reference = 0; reference < wanted.references; ++reference) {
    const auto [cost, mv] = single(reference, square);
    if (cost != cost_of(reference, square, mv, parent_of(reference, square))) return false;
  }
  return !wanted.has_pair() ||
         pair(square).cost == cost_of(square, pair(square).motion, parent_pair_of(square));
}

template <class Pixel>
bool TreeSearch<Pixel>::is_inside(const Square& square) const {
  const Plane<Pixel>& source = *request_->source.host;
  return square.x + square.size() <= source.width() && square.y + square.size() <= source.height();
}

template <class Pixel>
bool TreeSearch<Pixel>::is_searched(const Square& square) const {
  return is_inside(square) &&
         (square.log2_size >= request_->trees.least_log2_size || !is_inside(square.parent()));
}

template <class Pixel>
BlockView<const Pixel> TreeSearch<Pixel>::match(int reference, const Square& square, Mv mv) const {
  return request_->references[reference].plane.host->at(square.x + (mv.x >> 2), square.y + (mv.y >> 2));
}

template <class Pixel>
BlockView<const Pixel> TreeSearch<Pixel>::predict(int reference, const Square& square, Mv mv,
                                                  Prediction& room) const {
  if (is_whole(mv)) return match(reference, square, mv);
  const int size = square.size();
  dsp_->chroma[size]({room.samples, size}, match(reference, square, mv), size, 2 * (mv.x & 3),
                     2 * (mv.y & 3));
  return {room.samples, size};
}

template <class Pixel>
Mv TreeSearch<Pixel>::parent_of(int reference, const Square& square) {
  const ReferenceQuery<Pixel>& query = request_->references[reference];
  return square.log2_size == 6 ? query.window.clamp(query.seeds[0])
                               : single(reference, square.parent()).motion;
}

template <class Pixel>
auto TreeSearch<Pixel>::parent_pair_of(const Square& square) -> Pair {
  if (square.log2_size < 6) return pair(square.parent()).motion;
  return {single(request_->trees.pair[0], square).motion, single(request_->trees.pair[1], square).motion};
}

template <class Pixel>
void TreeSearch<Pixel>::search_single(int reference, const Square& square) {
  const Mv parent = parent_of(reference, square);
  const Found<Mv> found =
      is_searched(square)
          ? search_fractions(reference, square, search_whole_samples(reference, square, parent), parent)
          : Found<Mv>{0, parent};
  trees_[reference].cost[tree_index(square)] = found.cost;
  trees_[reference].mv[tree_index(square)] = found.motion;
}

template <class Pixel>
std::array<Mv, 7> TreeSearch<Pixel>::starts_of(int reference, const Square& square, Mv parent) {
  const std::array<Mv, 5>& seeds = request_->references[reference].seeds;
  const int size = square.size();
  const Mv entry = reference < std::ssize(tables_)
                       ? tables_[reference].mv[table_index(square.x & 63, square.y & 63, size, size)]
                       : Mv{};
  const auto near = [&](int i) {
    return size >= 32 ? seeds[1 + i] : single(reference, square.parent().parent().quarter(i)).motion;
  };
  return {
      parent, seeds[size == 64 ? 0 : tree_index({square.x, square.y, 5})], entry, near(0), near(1), near(2),
      near(3)};
}

template <class Pixel>
Mv TreeSearch<Pixel>::search_whole_samples(int reference, const Square& square, Mv parent) {
  const MvWindow window = request_->references[reference].window;
  const int size = square.size();
  const BlockView<const Pixel> source = request_->source.host->at(square.x, square.y);
  const BlockView<const Pixel> still = match(reference, square, {});
  Found<Mv> best{kUnknown, {}};
  const auto offer = [&](Mv mv, std::uint32_t sad) {
    if (sad < best.cost) keep_if_cheaper(best, sad + rate(mv - parent), mv);
  };
  const auto offer_around = [&](Mv centre, Four vectors) {
    const Pixel* blocks[4];
    for (int i = 0; i < 4; ++i) {
      vectors[i] = window.clamp(centre + vectors[i]);
      blocks[i] = still.at(vectors[i].x >> 2, vectors[i].y >> 2).data;
    }
    std::uint32_t sads[4];
    dsp_->sad_x4[size](source, blocks, still.stride, size, sads);
    for (int i = 0; i < 4; ++i) offer(vectors[i], sads[i]);
  };
  const auto until_still = [&](int most, auto look_around) {
    for (int round = 0; round < most; ++round) {
      const Mv centre = best.motion;
      look_around(centre);
      if (best.motion == centre) break;
    }
  };

  std::array starts = starts_of(reference, square, parent);
  for (auto start = starts.begin(); start != starts.end(); ++start) {
    const Mv mv = *start = window.clamp(*start).nearest_whole();
    if (std::find(starts.begin(), start, mv) == start)
      offer(mv, dsp_->sad[size](source, still.at(mv.x >> 2, mv.y >> 2), size));
  }
  until_still(kMostPasses, [&](Mv centre) {
    for (int ring = 0; ring < request_->trees.rings; ++ring) {
      offer_around(centre, cross(2 << ring));
      offer_around(centre, corners(1 << ring));
    }
  });
  until_still(kMostMoves, [&](Mv centre) { offer_around(centre, cross(1)); });
  return best.motion;
}

template <class Pixel>
auto TreeSearch<Pixel>::search_fractions(int reference, const Square& square, Mv whole, Mv parent)
    -> Found<Mv> {
  Found<Mv> best{kUnknown, {}};
  const auto offer = [&](Mv mv) { return keep_if_cheaper(best, cost_of(reference, square, mv, parent), mv); };
  const auto improves = [&](Mv offset) {
    return offer(request_->references[reference].window.clamp(best.motion + offset));
  };
  offer(parent);
  if (whole != parent.nearest_whole()) offer(whole);
  if (is_whole(best.motion)) slide(2, improves);
  if (reference < request_->trees.fine_references && square.size() <= 64) slide_until_still(improves);
  return best;
}

template <class Pixel>
auto TreeSearch<Pixel>::pair(const Square& square) -> Found<Pair> {
  const int index = tree_index(square);
  const std::span<MotionTree> halves = trees().subspan(request_->trees.references);
  if (halves[0].cost[index] == kUnknown) {
    const Pair parent = parent_pair_of(square);
    const Found<Pair> found = is_searched(square) ? search_pair(square, parent) : Found<Pair>{0, parent};
    for (int half = 0; half < 2; ++half) {
      halves[half].cost[index] = found.cost;
      halves[half].mv[index] = found.motion[half];
    }
  }
  return {halves[0].cost[index], {halves[0].mv[index], halves[1].mv[index]}};
}

template <class Pixel>
auto TreeSearch<Pixel>::search_pair(const Square& square, Pair parent) -> Found<Pair> {
  const std::array<int, 2>& references = request_->trees.pair;
  const std::array singles = {single(references[0], square), single(references[1], square)};
  Found<Pair> best{kUnknown, {}};
  const auto offer = [&](Pair pair) { return keep_if_cheaper(best, cost_of(square, pair, parent), pair); };
  offer(parent);
  offer({singles[0].motion, singles[1].motion});
  const int worse = singles[0].cost > singles[1].cost ? 0 : 1;
  for (const std::array<int, 2>& steps : std::span(kPairMoves).first(request_->trees.pair_moves)) {
    slide_until_still([&](Mv offset) {
      const auto moved = [&](int half) {
        return request_->references[references[half]].window.clamp(best.motion[half] +
                                                                   offset * steps[half ^ worse]);
      };
      return offer({moved(0), moved(1)});
    });
  }
  return best;
}

template <class Pixel>
std::uint32_t TreeSearch<Pixel>::cost_of(int reference, const Square& square, Mv mv, Mv parent) {
  return satd(square, {reference, mv}, [&] { return predict(reference, square, mv, prediction_); }) +
         rate(mv - parent);
}

template <class Pixel>
std::uint32_t TreeSearch<Pixel>::cost_of(const Square& square, Pair pair, Pair parent) {
  const std::array<int, 2>& references = request_->trees.pair;
  const auto predict_both = [&]() -> BlockView<const Pixel> {
    for (int i = 0; i < 2; ++i) {
      Half& half = halves_[i];
      if (half.square == tree_index(square) && half.mv == pair[i]) continue;
      half.square = tree_index(square);
      half.mv = pair[i];
      half.view = predict(references[i], square, pair[i], half);
    }
    const int size = square.size();
    dsp_->average[size]({prediction_.samples, size}, halves_[0].view, halves_[1].view, size);
    return {prediction_.samples, size};
  };
  return satd(square, {references[0], pair[0], references[1], pair[1]}, predict_both) +
         rate(pair[0] - parent[0]) + rate(pair[1] - parent[1]);
}

template <class Pixel>
template <class Predict>
std::uint32_t TreeSearch<Pixel>::satd(const Square& square, MotionKey key, Predict prediction) {
  const Rect part = square.rect();
  auto& entry = memo_.find(key);
  if (!entry.measured.covers(part)) {
    dsp_->satd_blocks[part.width](request_->source.host->at(part.x, part.y), prediction(), part.height,
                                  memo_.room_for(entry, part));
  }
  return memo_.sum(entry, part);
}

template class TreeSearch<std::uint8_t>;
template class TreeSearch<std::uint16_t>;
template class TreeSearch<Pixel12>;

}  // namespace wavetile::hm
