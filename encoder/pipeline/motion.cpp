#include "wavetile/motion.hpp"

#include <algorithm>
#include <cmath>

#include "gpu/host/open_search.hpp"
#include "hm/base/prediction_units.hpp"
#include "hm/motion/field_search.hpp"

namespace wavetile {
namespace {

static_assert(kPusOfCtu == hm::kTableSize);

int ctus_in(int samples) { return hm::round_up(samples, hm::kMaxCtuSize) / hm::kMaxCtuSize; }

void check_query(const MotionQuery& query) {
  const auto require = [](bool holds, const char* text) {
    if (!holds) throw Error(std::string("motion search: ") + text);
  };
  require(std::min(query.width, query.height) >= 1 && std::max(query.width, query.height) <= kMaxPictureSide,
          "a side must be 1 to 8192 samples");
  require(query.bit_depth == 8 || query.bit_depth == 10 || query.bit_depth == 12,
          "the bit depth must be 8, 10 or 12");
  for (const LumaPlane& plane : {query.source, query.reference}) {
    require(plane.samples != nullptr &&
                std::abs(plane.stride) >= std::ptrdiff_t{query.width} * (query.bit_depth > 8 ? 2 : 1),
            "a plane is missing, or its stride is shorter than a row");
  }
  require(!query.phases.empty(), "there must be at least one phase");
  require(query.lambda >= 0 && query.lambda < 4095, "lambda must be from 0 to 4095");
  require(query.centres.empty() ||
              std::ssize(query.centres) == std::ptrdiff_t{ctus_in(query.width)} * ctus_in(query.height),
          "there must be one centre for each CTU");
}

template <class Pixel>
hm::Plane<Pixel> import_luma(const MotionQuery& query, const LumaPlane& from) {
  using Stored = std::conditional_t<sizeof(Pixel) == 1, std::uint8_t, std::uint16_t>;
  hm::Plane<Pixel> plane(hm::round_up(query.width, 8), hm::round_up(query.height, 8));
  for (int y = 0; y < plane.height(); ++y) {
    const auto* row = reinterpret_cast<const Stored*>(static_cast<const char*>(from.samples) +
                                                      std::min(y, query.height - 1) * from.stride);
    if (*std::max_element(row, row + query.width) > hm::kMaxSample<Pixel>)
      throw Error("motion search: a sample is above the bit depth");
    std::fill(std::copy_n(row, query.width, plane.row(y)), plane.row(y) + plane.width(),
              row[query.width - 1]);
  }
  plane.extend();
  return plane;
}

/// For one row of CTUs. `request` has what they all share.
template <class Pixel>
std::vector<hm::TableRequest<Pixel>> row_requests(const MotionQuery& query, hm::TableRequest<Pixel> request,
                                                  int row) {
  std::vector<hm::TableRequest<Pixel>> requests;
  const int columns = ctus_in(query.width);
  for (int column = 0; column < columns; ++column) {
    request.x = column * hm::kMaxCtuSize;
    request.y = row * hm::kMaxCtuSize;
    const hm::MvWindow window = request.references[0].window =
        hm::window_of(*request.source.host, request.x, request.y, hm::kMaxCtuSize);
    const auto [x, y] = query.centres.empty() ? std::array{0, 0} : query.centres[row * columns + column];
    request.references[0].centre =
        window.clamp(hm::Mv(std::clamp(x, -8000, 8000), std::clamp(y, -8000, 8000)) * 4);
    requests.push_back(request);
  }
  return requests;
}

template <class Pixel>
MotionTables search_at_depth(const MotionQuery& query) {
  Config config;
  config.device = query.device;
  config.subpel_search = query.subpel ? SubpelSearch::device : SubpelSearch::cpu;
  const auto search = gpu::open_table_search<Pixel>(config, 1, hm::resolve_simd(Simd::automatic));
  const hm::Plane<Pixel> source = import_luma<Pixel>(query, query.source);
  const hm::Plane<Pixel> reference = import_luma<Pixel>(query, query.reference);
  const auto resident_source = search->upload(0, source);
  const auto resident_reference = search->upload(0, reference);

  hm::TableRequest<Pixel> request;
  request.source = {&source, resident_source.get()};
  request.lambda = static_cast<std::uint32_t>(std::lround(256 * query.lambda));
  request.phases = query.phases;
  request.subpel = query.subpel;
  request.reference_count = 1;
  request.references[0].plane = {&reference, resident_reference.get()};

  MotionTables result;
  result.columns = ctus_in(query.width);
  result.rows = ctus_in(query.height);
  std::vector<hm::MotionTable> tables(result.columns);
  for (int row = 0; row < result.rows; ++row) {
    hm::read_all<Pixel>(*search->launch(0, row_requests(query, request, row)), 0, tables);
    for (const hm::MotionTable& table : tables) {
      result.costs.insert(result.costs.end(), table.cost.begin(), table.cost.end());
      for (const hm::Mv mv : table.mv) result.vectors.push_back({mv.x, mv.y});
    }
  }
  result.device = search->name();
  result.notices = search->take_notices();
  return result;
}

}  // namespace

std::vector<std::array<int, 4>> prediction_units() {
  std::vector<std::array<int, 4>> areas;
  areas.reserve(kPusOfCtu);
  for (const hm::PuArea& pu : hm::kPredictionUnits) areas.push_back({pu.x, pu.y, pu.width, pu.height});
  return areas;
}

MotionTables search_motion(const MotionQuery& query) {
  check_query(query);
  if (query.bit_depth == 8) return search_at_depth<std::uint8_t>(query);
  return query.bit_depth == 10 ? search_at_depth<std::uint16_t>(query) : search_at_depth<hm::Pixel12>(query);
}

}  // namespace wavetile
