#include "hm/motion/descent.hpp"

namespace wavetile::hm {
namespace {

constexpr int kLeastSize = 16;
constexpr std::uint32_t kUntried = ~0U;

/// The entry of the square that holds sample (x, y) of the CTU.
int entry_at(int x, int y, int size) { return table_index(x & -size, y & -size, size, size); }

template <class Pixel>
class SquareSearch {
 public:
  /// `square` is within the CTU.
  SquareSearch(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
               int reference, const Rect& square, Mv parent)
      : dsp_(dsp),
        area_(square.within({0, 0, plan.width, plan.height})),
        source_(request.source.host->at(request.x + square.x, request.y + square.y)),
        still_(request.references[reference].plane.host->at(request.x + square.x, request.y + square.y)),
        window_(plan.bounds[reference].around(request.references[reference].centre)),
        lambda_(request.lambda),
        parent_(parent) {}

  void try_starts(std::array<Mv, 7> starts) {
    for (auto start = starts.begin(); start != starts.end(); ++start) {
      const Mv mv = *start = window_.clamp(*start).nearest_whole();
      if (std::find(starts.begin(), start, mv) == start)
        offer(mv, dsp_.sad[area_.width](even_rows(source_), even_rows(match(mv)), area_.height / 2));
    }
  }

  void try_crosses() {
    for (int move = 0; move < kMostMoves; ++move) {
      const Mv centre = best;
      std::array<Mv, 4> cross = {{{0, -4}, {-4, 0}, {4, 0}, {0, 4}}};
      const Pixel* blocks[4];
      for (int i = 0; i < 4; ++i) blocks[i] = match(cross[i] = window_.clamp(centre + cross[i])).data;
      std::uint32_t sads[4];
      dsp_.sad_x4[area_.width](even_rows(source_), blocks, 2 * still_.stride, area_.height / 2, sads);
      for (int i = 0; i < 4; ++i) offer(cross[i], sads[i]);
      if (best == centre) return;
    }
  }

  void try_fractions() {
    const Mv whole = best;
    cost = kUntried;
    try_predicted(parent_);
    if (whole != parent_.nearest_whole()) try_predicted(whole);
    Mv way_back;
    const auto moves_by = [&](Mv step) {
      const bool moves = step != way_back && try_predicted(window_.clamp(best + step));
      if (moves) way_back = Mv{} - step;
      return moves;
    };
    for (int slide = 0; slide < kMostSlides; ++slide) {
      const bool across = moves_by({-1, 0}) || moves_by({1, 0});
      if (!(moves_by({0, -1}) || moves_by({0, 1}) || across)) return;
    }
  }

  bool try_predicted(Mv mv) {
    alignas(64) Pixel room[kLeastSize * kLeastSize + 64];
    BlockView<const Pixel> prediction = match(mv);
    if (mv != mv.nearest_whole()) {
      dsp_.chroma[area_.width]({room, kLeastSize}, prediction, area_.height, 2 * (mv.x & 3), 2 * (mv.y & 3));
      prediction = {room, kLeastSize};
    }
    return offer(mv, dsp_.sad[area_.width](source_, prediction, area_.height));
  }

  Mv best;
  std::uint32_t cost = kUntried;

 private:
  static BlockView<const Pixel> even_rows(BlockView<const Pixel> all) { return {all.data, 2 * all.stride}; }
  [[nodiscard]] BlockView<const Pixel> match(Mv mv) const { return still_.at(mv.x >> 2, mv.y >> 2); }

  bool offer(Mv mv, std::uint32_t sad) {
    if (sad >= cost) return false;
    const std::uint32_t own = sad + rate_cost(lambda_, mvd_bits(mv - parent_));
    if (own >= cost) return false;
    best = mv;
    cost = own;
    return true;
  }

  const Dsp<Pixel>& dsp_;
  const Rect area_;
  const BlockView<const Pixel> source_;
  const BlockView<const Pixel> still_;
  const MvWindow window_;
  const std::uint32_t lambda_;
  const Mv parent_;
};

}  // namespace

template <class Pixel>
void descend(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan, int reference,
             MotionTable& table) {
  const ReferenceQuery<Pixel>& query = request.references[reference];
  const Mv root_parent = plan.bounds[reference].around(query.centre).clamp(query.seeds[0]);
  table.cost.fill(0);
  table.mv.fill(query.centre);
  const auto search_square = [&](int x, int y, int size) {
    const bool is_root = size == kMaxCtuSize;
    const bool is_least = size == kLeastSize;
    const int entry = entry_at(x, y, size);
    const Mv parent = table.mv[entry] = is_root ? root_parent : table.mv[entry_at(x, y, 2 * size)];
    const int needed = is_least ? 1 : size;
    if (x + needed > plan.width || y + needed > plan.height) return;

    const auto of_quarter = [&](int i) {
      return is_least ? table.mv[entry_at(i % 2 * 32, i / 2 * 32, 32)] : query.seeds[1 + i];
    };
    SquareSearch<Pixel> search(dsp, request, plan, reference, {x, y, size, size}, parent);
    search.try_starts({parent, query.seeds[is_root ? 0 : 1 + x / 32 + y / 32 * 2], query.centre,
                       of_quarter(0), of_quarter(1), of_quarter(2), of_quarter(3)});
    search.try_crosses();
    if (is_least) search.try_fractions();
    if (is_least || search.best != parent.nearest_whole()) table.mv[entry] = search.best;
    table.cost[entry] = search.cost;
  };
  for (int size = kMaxCtuSize; size >= kLeastSize; size /= 2) {
    for (int y = 0; y < kMaxCtuSize; y += size) {
      for (int x = 0; x < kMaxCtuSize; x += size) search_square(x, y, size);
    }
  }
}

template <class Pixel>
bool has_true_cost(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
                   int reference, const MotionTable& table, int x, int y) {
  SquareSearch<Pixel> search(dsp, request, plan, reference, {x, y, kLeastSize, kLeastSize},
                             table.mv[entry_at(x, y, 2 * kLeastSize)]);
  search.try_predicted(table.mv[entry_at(x, y, kLeastSize)]);
  return search.cost == table.cost[entry_at(x, y, kLeastSize)];
}

WAVETILE_INSTANTIATE_FUNCTION(descend);
WAVETILE_INSTANTIATE_FUNCTION(has_true_cost);

}  // namespace wavetile::hm
