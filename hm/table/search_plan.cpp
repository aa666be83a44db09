#include "hm/table/search_plan.hpp"

namespace wavetile::hm {
namespace {

/// How far the taps of a vector within three quarters of a whole one reach past its block.
constexpr int kSubpelReach = 4;

void require(bool condition, const char* rule) {
  if (!condition) throw Error(std::string("bad motion search request: ") + rule);
}

OffsetRange offsets_in_window(int area, int centre, int window_min, int window_max) {
  const int first = -(area / 2);
  return {std::max(first, (window_min - centre + 3) >> 2),
          std::min(first + area - 1, (window_max - centre) >> 2)};
}

bool stays_in_margin(OffsetRange offsets, int start, int size, int plane_size, int reach) {
  return start + offsets.min - reach >= -kMargin &&
         start + offsets.max + size + reach <= plane_size + kMargin;
}

/// Vectors that are clamped to it, and then rounded to whole samples, keep a block within the margin.
bool holds_trees(const MvWindow& window, const Rect& block, int width, int height) {
  return window.min == window.min.nearest_whole() && window.max == window.max.nearest_whole() &&
         window.contains(window.min) &&
         stays_in_margin({window.min.x / 4, window.max.x / 4}, block.x, block.width, width, kSubpelReach) &&
         stays_in_margin({window.min.y / 4, window.max.y / 4}, block.y, block.height, height, kSubpelReach);
}

template <class Pixel>
void check_trees(const TableRequest<Pixel>& request, const SearchPlan& plan) {
  const TreeRequest& trees = request.trees;
  if (trees.count() == 0) return;
  const auto has_tree = [&](int reference) { return reference >= 0 && reference < trees.references; };
  require(!trees.has_pair() || std::ranges::all_of(trees.pair, has_tree),
          "a pair's references must have trees");
  require(trees.rings >= 0 && trees.rings <= kMaxRings, "a tree may have at most 6 rings");
  require(trees.pair_moves >= 0 && trees.pair_moves <= kMaxPairMoves, "a pair may have at most 8 moves");
  require(trees.least_log2_size >= 3 && trees.least_log2_size <= 6, "a tree's least size must be 8 to 64");
  require(request.reference_count == 0 || (!request.phases.empty() && !request.subpel),
          "trees go only with whole-sample tables from phases");
  for (const ReferenceQuery<Pixel>& query : std::span(request.references).first(trees.references)) {
    require(holds_trees(query.window, {request.x, request.y, plan.width, plan.height},
                        query.plane.host->width(), query.plane.host->height()),
            "a tree's window must be whole samples within the plane's margin");
  }
}

}  // namespace

template <class Pixel>
SearchPlan plan_search(const TableRequest<Pixel>& request) {
  const Plane<Pixel>* source = request.source.host;
  require(source != nullptr, "there is no source plane");
  require(source->width() % 8 == 0 && source->height() % 8 == 0, "the plane's sides must be multiples of 8");
  require(request.x >= 0 && request.x < source->width() && request.x % kMaxCtuSize == 0 && request.y >= 0 &&
              request.y < source->height() && request.y % kMaxCtuSize == 0,
          "no CTU starts at this place");
  require(std::max(request.lambda, request.trees.lambda) < (1U << 20), "lambda must be below 2^20");
  require(std::min(request.reference_count, request.trees.references) >= 0 &&
              request.planes() <= kMaxTableReferences,
          "there may be at most 8 references");
  for (const ReferenceQuery<Pixel>& query : std::span(request.references).first(request.planes())) {
    const Plane<Pixel>* plane = query.plane.host;
    require(plane && plane->width() == source->width() && plane->height() == source->height(),
            "a reference must have the source's size");
  }
  require(request.phases.size() <= kMaxPhases, "there may be at most 8 phases");

  SearchPlan plan;
  plan.width = std::min(kMaxCtuSize, source->width() - request.x);
  plan.height = std::min(kMaxCtuSize, source->height() - request.y);
  check_trees(request, plan);
  if (request.reference_count == 0) return plan;
  for (const SearchPhase phase : request.phases) {
    require(
        phase.area >= 2 && phase.area <= kMaxSearchArea && phase.step >= 1 && phase.area % phase.step == 0,
        "a phase's area must be 2 to 256 and a multiple of its step");
    plan.phase_list[plan.phase_count++] = phase;
  }
  if (request.phases.empty()) {
    require(request.range >= 1 && request.range <= kMaxSearchArea / 2, "the range must be 1 to 128");
    plan.phase_list[plan.phase_count++] = {2 * request.range, 1};
  }

  const int area = plan.phase_list[0].area;
  const int reach = request.subpel ? kSubpelReach : 0;
  for (int i = 0; i < request.reference_count; ++i) {
    const Mv centre = request.references[i].centre;
    const MvWindow& window = request.references[i].window;
    require(centre == centre.nearest_whole() && window.contains(centre),
            "the centre must be a whole-sample vector inside the window");
    SearchBounds& bounds = plan.bounds[i];
    bounds.x = offsets_in_window(area, centre.x, window.min.x, window.max.x);
    bounds.y = offsets_in_window(area, centre.y, window.min.y, window.max.y);
    require(stays_in_margin(bounds.x, request.x + centre.x / 4, plan.width, source->width(), reach) &&
                stays_in_margin(bounds.y, request.y + centre.y / 4, plan.height, source->height(), reach),
            "the window reaches past the plane's margin");
  }
  return plan;
}

WAVETILE_INSTANTIATE_FUNCTION(plan_search);

void require_tables(std::span<const MotionTable> tables, std::size_t count) {
  require(tables.size() >= count, "there must be a table for each reference");
}

}  // namespace wavetile::hm
