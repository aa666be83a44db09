#include "hm/motion/descent.hpp"

#include <limits>

namespace wavetile::hm {
namespace {

constexpr int kCells = kSquares - kFirstCell;

constexpr int quarter_of(int cell) { return 1 + cell / 8 * 2 + cell % 4 / 2; }

/// The whole-sample steps, in one reference.
template <class Pixel>
class Walker {
 public:
  Walker(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan, int reference,
         CtuMotion& best)
      : window(plan.bounds[reference].around(request.references[reference].centre)),
        dsp_(dsp),
        query_(request.references[reference]),
        source_(request.source.host->at(request.x, request.y)),
        still_(query_.plane.host->at(request.x, request.y)),
        columns_(round_up(plan.width, kCellSize) / kCellSize),
        rows_(round_up(plan.height, kCellSize) / kCellSize),
        lambda_(request.lambda),
        first_seed_(whole(query_.seeds[0])),
        best_(best) {}

  void run(int first_step) {
    best_.cost.fill(std::numeric_limits<std::int32_t>::max());
    for (const Mv seed : query_.seeds) visit_ctu(whole(seed));
    visit_ctu(query_.centre);
    walk(0, first_step, [&](Mv mv) { visit_ctu(mv); });

    const Mv shared = best_.mv[0];
    std::array<Mv, 4> own;
    for (int i = 0; i < 4; ++i) {
      if (best_.mv[1 + i] != shared) walk(1 + i, first_step, [&](Mv mv) { visit_quarter(i, mv); });
      own[i] = best_.mv[1 + i];
    }
    for (const Mv mv : own) visit_ctu(mv);

    for (int cell = 0; cell < kCells; ++cell) {
      if (has(cell) && best_.mv[kFirstCell + cell] != best_.mv[quarter_of(cell)])
        walk(kFirstCell + cell, 1, [&](Mv mv) { offer(kFirstCell + cell, mv, cell_cost(cell, mv)); });
    }
  }

  [[nodiscard]] bool has(int cell) const { return cell % 4 < columns_ && cell / 4 < rows_; }
  [[nodiscard]] BlockView<const Pixel> source(int cell) const {
    return source_.at(cell % 4 * kCellSize, cell / 4 * kCellSize);
  }
  [[nodiscard]] BlockView<const Pixel> match(int cell, Mv mv) const {
    return still_.at(cell % 4 * kCellSize + (mv.x >> 2), cell / 4 * kCellSize + (mv.y >> 2));
  }
  [[nodiscard]] std::uint32_t rate(Mv mv) const { return rate_cost(lambda_, mvd_bits(mv - first_seed_)); }
  [[nodiscard]] std::uint32_t cell_cost(int cell, Mv mv) const {
    return dsp_.sad[kCellSize](even_rows(source(cell)), even_rows(match(cell, mv)), kCellSize / 2) + rate(mv);
  }

  const MvWindow window;

 private:
  static BlockView<const Pixel> even_rows(BlockView<const Pixel> all) { return {all.data, 2 * all.stride}; }
  [[nodiscard]] Mv whole(Mv mv) const { return window.clamp(mv).nearest_whole(); }

  void offer(int square, Mv mv, std::uint32_t cost) {
    best_.mv[square] = cost < best_.cost[square] ? mv : best_.mv[square];
    best_.cost[square] = std::min(cost, best_.cost[square]);
  }

  /// A vector that has been here cannot win now.
  void visit_ctu(Mv mv) {
    if (std::find(visited_.begin(), visited_.begin() + visits_, mv) != visited_.begin() + visits_) return;
    visited_[visits_++] = mv;
    dsp_.visit_cells[1](even_rows(source_), even_rows(match(0, mv)), {columns_, rows_, mv, rate(mv)}, best_,
                        0);
  }

  void visit_quarter(int quarter, Mv mv) {
    const int first = quarter / 2 * 8 + quarter % 2 * 2;
    dsp_.visit_cells[0](even_rows(source(first)), even_rows(match(first, mv)),
                        {columns_ - first % 4, rows_ - first / 4, mv, rate(mv)}, best_, quarter);
  }

  void walk(int square, int step, const auto& visit) {
    Mv before = best_.mv[square];
    for (int crosses = 0; crosses < kMostCrosses && step > 0; ++crosses) {
      const Mv centre = best_.mv[square];
      for (const Mv arm : {Mv{0, -4}, Mv{-4, 0}, Mv{4, 0}, Mv{0, 4}}) {
        if (const Mv mv = window.clamp(centre + arm * step); crosses == 0 || mv != before) visit(mv);
      }
      if (best_.mv[square] == centre) step /= 2;
      before = centre;
    }
  }

  const Dsp<Pixel>& dsp_;
  const ReferenceQuery<Pixel>& query_;
  const BlockView<const Pixel> source_;
  const BlockView<const Pixel> still_;
  const int columns_;
  const int rows_;
  const std::uint32_t lambda_;
  const Mv first_seed_;
  CtuMotion& best_;
  int visits_ = 0;
  std::array<Mv, 6 + 4 * kMostCrosses + 4> visited_;
};

/// The normal equations of a move, in quarter samples.
struct Equations {
  std::int64_t xx = 0;
  std::int64_t xy = 0;
  std::int64_t yy = 0;
  std::int64_t x = 0;
  std::int64_t y = 0;

  /// Adds those of a block that starts `apart` from this one's vector, unless that is over a sample.
  void add(const Equations& other, Mv apart) {
    if (std::max(std::abs(apart.x), std::abs(apart.y)) > 4) return;
    *this = {xx + other.xx, xy + other.xy, yy + other.yy,
             x + other.x + other.xx * apart.x + other.xy * apart.y,
             y + other.y + other.xy * apart.x + other.yy * apart.y};
  }
  /// Rounded, and at most three quarters.
  [[nodiscard]] Mv solve() const {
    const std::int64_t determinant = xx * yy - xy * xy;
    const auto quotient = [&](std::int64_t dividend) {
      const std::int64_t twice = 2 * std::abs(dividend);
      const int size = int{twice > determinant} + int{twice > 3 * determinant} + int{twice > 5 * determinant};
      return dividend < 0 ? -size : size;
    };
    return {quotient(yy * x - xy * y), quotient(xx * y - xy * x)};
  }
};

template <class Pixel>
void add_fractions(const Dsp<Pixel>& dsp, const Gradients& gradients, const Walker<Pixel>& walker,
                   CtuMotion& motion) {
  constexpr int kExcess = kBitDepth<Pixel> - 8;
  std::array<Equations, kSquares> equations{};
  for (int cell = 0; cell < kCells; ++cell) {
    if (!walker.has(cell)) continue;
    const Square area = square_of(kFirstCell + cell);
    const Mv mv = motion.mv[kFirstCell + cell];
    const Pull pull = dsp.pull[kCellSize](walker.source(cell), walker.match(cell, mv),
                                          &gradients.samples[area.y * kMaxCtuSize + area.x], kCellSize);
    const Structure sums = gradients.structure(area.rect());
    const Equations& own = equations[kFirstCell + cell] = {sums.xx, sums.xy, sums.yy,
                                                           pull.x * std::int64_t{kPullGain} >> kExcess,
                                                           pull.y * std::int64_t{kPullGain} >> kExcess};
    for (const int square : {0, quarter_of(cell)}) equations[square].add(own, mv - motion.mv[square]);
  }
  for (int square = 0; square < kSquares; ++square) {
    const Mv whole = motion.mv[square];
    const int parent = square < kFirstCell ? 0 : quarter_of(square - kFirstCell);
    const std::int64_t error =
        (motion.cost[square] - walker.rate(whole)) >> (2 * square_of(square).log2_size - 5 + kExcess);
    const std::int64_t leaning = error * error + kLeastLeaning;  // the error is in sixteenths
    Equations& own = equations[square];
    const Mv apart = motion.mv[parent] - whole;
    own.add({leaning, 0, leaning}, std::max(std::abs(apart.x), std::abs(apart.y)) > 4 ? Mv{} : apart);
    motion.mv[square] = walker.window.clamp(whole + own.solve());
  }
}

}  // namespace

template <class Pixel>
void descend(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
             CtuMotion* results) {
  Gradients gradients;
  const Plane<Pixel>& source = *request.source.host;
  prefetch(source.at(request.x + kMaxCtuSize, request.y), kMaxCtuSize, plan.height);
  dsp.gradients(gradients, source.at(request.x, request.y), round_up(plan.width, kCellSize),
                round_up(plan.height, kCellSize));
  for (int i = 0; i < request.reference_count; ++i) {
    Walker<Pixel> walker(dsp, request, plan, i, results[i]);
    walker.run(request.references[i].first_step);
    add_fractions(dsp, gradients, walker, results[i]);
  }
}

template <class Pixel>
bool has_true_cost(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
                   int reference, const MotionTable& table, int x, int y) {
  CtuMotion unused;
  const Walker<Pixel> walker(dsp, request, plan, reference, unused);
  const int square = square_index(x, y, 4);
  const Mv mv = table.mv[entry_of(square)];
  // The cost is that of one of the whole-sample vectors around.
  return std::ranges::any_of(std::array{Mv{}, Mv{3, 0}, Mv{0, 3}, Mv{3, 3}}, [&](Mv up) {
    const Mv whole{(mv.x + up.x) & ~3, (mv.y + up.y) & ~3};
    return walker.cell_cost(square - kFirstCell, whole) == table.cost[entry_of(square)];
  });
}

WAVETILE_INSTANTIATE_FUNCTION(descend);
WAVETILE_INSTANTIATE_FUNCTION(has_true_cost);

}  // namespace wavetile::hm
