#include "hm/motion/search_plan.hpp"

namespace wavetile::hm {
namespace {

/// How far the taps of a vector within three quarters of a whole one reach past its block.
constexpr int kSubpelReach = 4;
constexpr int kUnbounded = 1 << 16;  ///< an area that holds every vector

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

}  // namespace

template <class Pixel>
SearchPlan plan_search(const TableRequest<Pixel>& request) {
  const Plane<Pixel>* source = request.source.host;
  require(source != nullptr, "there is no source plane");
  require(source->width() % 8 == 0 && source->height() % 8 == 0, "the plane's sides must be multiples of 8");
  require(request.x >= 0 && request.x < source->width() && request.x % kMaxCtuSize == 0 && request.y >= 0 &&
              request.y < source->height() && request.y % kMaxCtuSize == 0,
          "no CTU starts at this place");
  require(request.lambda < (1U << 20), "lambda must be below 2^20");
  require(request.reference_count >= 0 && request.reference_count <= kMaxTableReferences,
          "there may be at most 8 references");
  for (const ReferenceQuery<Pixel>& query : std::span(request.references).first(request.reference_count)) {
    const Plane<Pixel>* plane = query.plane.host;
    require(plane && plane->width() == source->width() && plane->height() == source->height(),
            "a reference must have the source's size");
  }
  require(request.phases.size() <= kMaxPhases, "there may be at most 8 phases");

  SearchPlan plan;
  plan.width = std::min(kMaxCtuSize, source->width() - request.x);
  plan.height = std::min(kMaxCtuSize, source->height() - request.y);
  if (request.reference_count == 0) return plan;
  for (const SearchPhase phase : request.phases) {
    require(
        phase.area >= 2 && phase.area <= kMaxSearchArea && phase.step >= 1 && phase.area % phase.step == 0,
        "a phase's area must be 2 to 256 and a multiple of its step");
    plan.phase_list[plan.phase_count++] = phase;
  }
  if (request.is_descent) {
    require(request.phases.empty() && !request.subpel, "a descent has no phases and no refinement");
  } else if (request.phases.empty()) {
    require(request.range >= 1 && request.range <= kMaxSearchArea / 2, "the range must be 1 to 128");
    plan.phase_list[plan.phase_count++] = {2 * request.range, 1};
  }

  const int area = request.is_descent ? kUnbounded : plan.phase_list[0].area;
  const int reach = request.is_descent ? kCellSize / 2 : request.subpel ? kSubpelReach : 0;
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
