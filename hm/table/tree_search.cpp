#include "hm/table/tree_search.hpp"

namespace wavetile::hm {
namespace {

using Four = std::array<Mv, 4>;

constexpr Four kCross = {{{0, -1}, {-1, 0}, {1, 0}, {0, 1}}};
constexpr Four kDiagonals = {{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}};
constexpr int kMostPasses = 3;
constexpr int kMostMoves = 12;
constexpr int kMostSlides = 2;
/// In quarter samples: the step of the half that did worse alone, and that of the other.
constexpr std::array<int, 2> kPairMoves[kMaxPairMoves] = {{1, 0}, {0, 1}, {1, -1}, {1, 1},
                                                          {2, 0}, {0, 2}, {1, 0},  {0, 1}};
/// A step that visits all nodes of a tree, and changes the size often.
constexpr int kNodeStep = 37;

Square parent_square(const TreeNode& node) { return node.cut == kUncut ? node.square.parent() : node.square; }
bool is_root(const Rect& area) { return area.width == kMaxCtuSize && area.height == kMaxCtuSize; }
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
  count_per_cut_ = request.trees.count_per_cut();
  for (Half& half : halves_) half.area = {};
  memo_.forget();
  forget();
}

template <class Pixel>
void TreeSearch<Pixel>::forget() {
  for (MotionTree& own : trees()) own.cost.fill(kUnknown);
  for (MotionTree& own : trees().subspan(count_per_cut_)) {
    std::fill(own.cost.begin() + kTreeParts, own.cost.end(), 0);
    std::fill(own.mv.begin() + kTreeParts, own.mv.end(), Mv{});
  }
}

template <class Pixel>
std::span<const MotionTree> TreeSearch<Pixel>::complete() {
  const TreeRequest& wanted = request_->trees;
  for (int number = 0; number < wanted.count(); ++number) {
    const auto cut = static_cast<Cut>(number / count_per_cut_);
    for (int index = 0; index < tree_size(cut); ++index) {
      if (trees_[number].cost[index] != kUnknown) continue;
      if (const int reference = number % count_per_cut_; reference < wanted.references) {
        search_single(reference, node_at(cut, index));
      } else {
        pair(node_at(cut, index));
      }
    }
  }
  return trees();
}

template <class Pixel>
double TreeSearch<Pixel>::progress() const {
  double sum = 0;
  for (int number = 0; number < request_->trees.count(); ++number) {
    const auto cut = static_cast<Cut>(number / count_per_cut_);
    int known = 0;
    int all = 0;
    for (int index = 0; index < tree_size(cut); ++index) {
      const Rect area = node_at(cut, index).area;
      all += area.width * area.height;
      known += trees_[number].cost[index] == kUnknown ? 0 : area.width * area.height;
    }
    sum += static_cast<double>(known) / all;
  }
  return sum;
}

template <class Pixel>
bool TreeSearch<Pixel>::are_plausible(std::uint64_t turn) {
  const TreeRequest& wanted = request_->trees;
  for (int number = 0; number < wanted.count(); ++number) {
    const int i = number % count_per_cut_;
    const MvWindow window =
        request_->references[i < wanted.references ? i : wanted.pair[i - wanted.references]].window;
    const Mv* vectors = trees_[number].mv.data();
    if (!std::all_of(vectors, vectors + tree_size(static_cast<Cut>(number / count_per_cut_)),
                     [&](Mv mv) { return window.contains(mv); }))
      return false;
  }
  // At the picture's edge, or below the least size, a square that is searched stands in.
  const auto cut = static_cast<Cut>(turn % wanted.cuts());
  TreeNode node = node_at(cut, static_cast<int>(turn * kNodeStep % tree_size(cut)));
  while (node.square.log2_size < wanted.least_log2_size) node = node.square.parent();
  while (!is_inside(node.square))
    node = Square{request_->x, request_->y, std::max(node.square.log2_size - 1, 3)};

  for (int reference = 0; reference < wanted.references; ++reference) {
    const auto [cost, mv] = single(reference, node);
    if (cost != cost_of(reference, node.area, mv, parent_of(reference, node))) return false;
  }
  return !wanted.has_pair() || pair(node).cost == cost_of(node.area, pair(node).motion, parent_pair_of(node));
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
BlockView<const Pixel> TreeSearch<Pixel>::match(int reference, const Rect& area, Mv mv) const {
  return request_->references[reference].plane.host->at(area.x + (mv.x >> 2), area.y + (mv.y >> 2));
}

template <class Pixel>
BlockView<const Pixel> TreeSearch<Pixel>::predict(int reference, const Rect& area, Mv mv,
                                                  Prediction& room) const {
  if (is_whole(mv)) return match(reference, area, mv);
  dsp_->chroma[area.width]({room.samples, area.width}, match(reference, area, mv), area.height,
                           2 * (mv.x & 3), 2 * (mv.y & 3));
  return {room.samples, area.width};
}

template <class Pixel>
Mv TreeSearch<Pixel>::parent_of(int reference, const TreeNode& node) {
  const ReferenceQuery<Pixel>& query = request_->references[reference];
  return is_root(node.area) ? query.window.clamp(query.seeds[0])
                            : single(reference, parent_square(node)).motion;
}

template <class Pixel>
auto TreeSearch<Pixel>::parent_pair_of(const TreeNode& node) -> Pair {
  if (!is_root(node.area)) return pair(parent_square(node)).motion;
  return {single(request_->trees.pair[0], node).motion, single(request_->trees.pair[1], node).motion};
}

template <class Pixel>
void TreeSearch<Pixel>::search_single(int reference, const TreeNode& node) {
  const Mv parent = parent_of(reference, node);
  Found<Mv> found{0, parent};
  if (is_searched(node.square)) {
    const Mv whole = search_whole_samples(reference, node, parent, starts_of(reference, node, parent));
    found = search_fractions(reference, node.area, whole, parent);
  }
  tree(node.cut, reference).cost[node.index] = found.cost;
  tree(node.cut, reference).mv[node.index] = found.motion;
}

template <class Pixel>
auto TreeSearch<Pixel>::starts_of(int reference, const TreeNode& node, Mv parent) -> Starts {
  const std::array<Mv, 5>& seeds = request_->references[reference].seeds;
  const Square& square = node.square;
  const int size = square.size();
  const Mv entry = reference < std::ssize(tables_)
                       ? tables_[reference].mv[table_index(square.x & 63, square.y & 63, size, size)]
                       : Mv{};
  const auto near = [&](int i) {
    if (node.cut != kUncut) return single(reference, square.quarter(i)).motion;
    return size >= 32 ? seeds[1 + i] : single(reference, square.parent().parent().quarter(i)).motion;
  };
  return {
      parent, seeds[size == 64 ? 0 : tree_index({square.x, square.y, 5})], entry, near(0), near(1), near(2),
      near(3)};
}

template <class Pixel>
[[gnu::flatten]] Mv TreeSearch<Pixel>::search_whole_samples(int reference, const TreeNode& node, Mv parent,
                                                            Starts starts) {
  const MvWindow window = request_->references[reference].window;
  const Rect& area = node.area;
  const int row_step = node.square.log2_size > 3 ? 2 : 1;
  const int rows = area.height / row_step;
  const auto sparse = [=](BlockView<const Pixel> block) {
    return BlockView<const Pixel>{block.data, block.stride * row_step};
  };
  const BlockView<const Pixel> source = sparse(request_->source.host->at(area.x, area.y));
  const BlockView<const Pixel> still = match(reference, area, {});
  const auto at = [&](Mv mv) { return still.at(mv.x >> 2, mv.y >> 2); };
  const std::uint32_t least_rate = rate({});
  Found<Mv> best{kUnknown, {}};
  const auto offer = [&](Mv mv, std::uint32_t sad) {
    if (sad * row_step < best.cost) keep_if_cheaper(best, sad * row_step + rate(mv - parent), mv);
  };
  const auto offer_around = [&](Mv centre, int samples, const Four& directions) {
    const Mv reach{4 * samples, 4 * samples};
    const bool has_room = window.contains(centre - reach) && window.contains(centre + reach);
    const auto vector = [&](int i) { return window.clamp(centre + directions[i] * reach.x); };
    const BlockView<const Pixel> middle = at(centre);
    const Pixel* blocks[4];
    for (int i = 0; i < 4; ++i)
      blocks[i] =
          (has_room ? middle.at(samples * directions[i].x, samples * directions[i].y) : at(vector(i))).data;
    std::uint32_t sads[4];
    dsp_->sad_x4[area.width](source, blocks, sparse(still).stride, rows, sads);
    if (std::ranges::min(sads) * row_step + least_rate >= best.cost) return;
    for (int i = 0; i < 4; ++i) offer(vector(i), sads[i]);
  };
  const auto until_still = [&](int most, auto look_around) {
    for (int round = 0; round < most; ++round) {
      const Mv centre = best.motion;
      look_around(centre);
      if (best.motion == centre) break;
    }
  };

  for (auto start = starts.begin(); start != starts.end(); ++start) {
    const Mv mv = *start = window.clamp(*start).nearest_whole();
    if (std::find(starts.begin(), start, mv) == start)
      offer(mv, dsp_->sad[area.width](source, sparse(at(mv)), rows));
  }
  until_still(kMostPasses, [&](Mv centre) {
    for (int ring = 0; ring < request_->trees.rings; ++ring) {
      offer_around(centre, 2 << ring, kCross);
      offer_around(centre, 1 << ring, kDiagonals);
    }
  });
  until_still(kMostMoves, [&](Mv centre) { offer_around(centre, 1, kCross); });
  return best.motion;
}

template <class Pixel>
auto TreeSearch<Pixel>::search_fractions(int reference, const Rect& area, Mv whole, Mv parent) -> Found<Mv> {
  Found<Mv> best{kUnknown, {}};
  const auto offer = [&](Mv mv) { return keep_if_cheaper(best, cost_of(reference, area, mv, parent), mv); };
  const auto improves = [&](Mv offset) {
    return offer(request_->references[reference].window.clamp(best.motion + offset));
  };
  offer(parent);
  if (whole != parent.nearest_whole()) offer(whole);
  if (is_whole(best.motion)) slide(2, improves);
  if (!is_root(area)) slide_until_still(improves);
  return best;
}

template <class Pixel>
auto TreeSearch<Pixel>::pair(const TreeNode& node) -> Found<Pair> {
  const int index = node.index;
  const std::span<MotionTree> halves(&tree(node.cut, request_->trees.references), 2);
  if (halves[0].cost[index] == kUnknown) {
    const Pair parent = parent_pair_of(node);
    const Found<Pair> found = is_searched(node.square) ? search_pair(node, parent) : Found<Pair>{0, parent};
    for (int half = 0; half < 2; ++half) {
      halves[half].cost[index] = found.cost;
      halves[half].mv[index] = found.motion[half];
    }
  }
  return {halves[0].cost[index], {halves[0].mv[index], halves[1].mv[index]}};
}

template <class Pixel>
auto TreeSearch<Pixel>::search_pair(const TreeNode& node, Pair parent) -> Found<Pair> {
  const std::array<int, 2>& references = request_->trees.pair;
  const std::array singles = {single(references[0], node), single(references[1], node)};
  Found<Pair> best{kUnknown, {}};
  const auto offer = [&](Pair pair) { return keep_if_cheaper(best, cost_of(node.area, pair, parent), pair); };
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
std::uint32_t TreeSearch<Pixel>::cost_of(int reference, const Rect& area, Mv mv, Mv parent) {
  return satd(area, {reference, mv}, [&] { return predict(reference, area, mv, prediction_); }) +
         rate(mv - parent);
}

template <class Pixel>
std::uint32_t TreeSearch<Pixel>::cost_of(const Rect& area, Pair pair, Pair parent) {
  const std::array<int, 2>& references = request_->trees.pair;
  const auto predict_both = [&]() -> BlockView<const Pixel> {
    for (int i = 0; i < 2; ++i) {
      Half& half = halves_[i];
      if (half.mv == pair[i] && half.area == area) continue;
      half.area = area;
      half.mv = pair[i];
      half.view = predict(references[i], area, pair[i], half);
    }
    dsp_->average[area.width]({prediction_.samples, area.width}, halves_[0].view, halves_[1].view,
                              area.height);
    return {prediction_.samples, area.width};
  };
  return satd(area, {references[0], pair[0], references[1], pair[1]}, predict_both) +
         rate(pair[0] - parent[0]) + rate(pair[1] - parent[1]);
}

template <class Pixel>
template <class Predict>
std::uint32_t TreeSearch<Pixel>::satd(const Rect& area, MotionKey key, Predict prediction) {
  auto& entry = memo_.find(key);
  if (!entry.measured.covers(area)) {
    dsp_->satd_blocks[area.width](request_->source.host->at(area.x, area.y), prediction(), area.height,
                                  memo_.room_for(entry, area));
  }
  return memo_.sum(entry, area);
}

WAVETILE_INSTANTIATE_CLASS(TreeSearch);

}  // namespace wavetile::hm
