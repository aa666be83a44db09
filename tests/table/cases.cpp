#include "tests/table/cases.hpp"

#include <random>

#include "tests/table/naive_search.hpp"

namespace wavetile::test {
namespace {

template <class Pixel>
class Examination {
 public:
  Examination(const std::vector<hm::TableSearch<Pixel>*>& searches, Kind kind)
      : searches_(searches), kind_(kind) {}

  /// A whole CTU, and ones cut by the right edge, the bottom and both.
  void edges() {
    SCOPED_TRACE("edges");
    const gpu::Scene<Pixel> scene(kind_ == Kind::subpel ? 72 : 104, 72, 1, 1);
    compare(scene, scene.requests(shape(5 * 256)));
  }

  /// Every position has the same SAD, which is zero or the largest there is.
  void flat(int reference_value, std::uint32_t lambda) {
    SCOPED_TRACE(testing::Message() << "flat " << reference_value << ", lambda " << lambda);
    gpu::Scene<Pixel> scene(kind_ == Kind::subpel ? 24 : 64, kind_ == Kind::subpel ? 16 : 64, 1, 1);
    paint(scene.planes[0], [] { return 0; });
    paint(scene.planes[1], [&] { return reference_value; });
    compare(scene, scene.requests(shape(lambda)));
  }

  void random(unsigned seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    random_.seed(seed);
    const int most_cells = kind_ == Kind::subpel ? 6 : 11;
    const int width = 8 * between(1, most_cells);
    const int height = 8 * between(1, most_cells);
    gpu::Scene<Pixel> scene(width, height, kind_ == Kind::subpel ? 1 : between(1, 3), seed);
    if (seed % 3 == 0) {
      for (hm::Plane<Pixel>& plane : scene.planes)
        paint(plane, [&] { return between(0, 1) * hm::kMaxSample<Pixel>; });
    }

    std::vector<SearchPhase> phases(kind_ == Kind::exhaustive ? 0 : between(1, hm::kMaxPhases));
    for (SearchPhase& phase : phases) {
      const int across = between(1, 5);
      phase.step = between(across == 1 ? 2 : 1, between(0, 1) ? 3 : 256 / across);
      phase.area = across * phase.step;
    }
    hm::TableRequest<Pixel> request = shape(between(0, (1 << between(0, 20)) - 1));
    request.phases = phases;
    request.range = between(1, 6);
    request.hadamard = seed % 2 == 0;
    Requests<Pixel> requests = scene.requests(request);
    for (hm::TableRequest<Pixel>& each : requests)
      for (int i = 0; i < each.reference_count; ++i) move_centre(each.references[i]);
    compare(scene, requests);
  }

 private:
  int between(int least, int most) { return least + static_cast<int>(random_() % (most - least + 1)); }

  template <class Shade>
  static void paint(hm::Plane<Pixel>& plane, Shade shade) {
    for (int y = 0; y < plane.height(); ++y) std::generate_n(plane.row(y), plane.width(), shade);
    plane.extend();
  }

  [[nodiscard]] hm::TableRequest<Pixel> shape(std::uint32_t lambda) const {
    hm::TableRequest<Pixel> request;
    request.lambda = lambda;
    request.range = 9;  // two tiles each way, both cut short
    request.subpel = kind_ == Kind::subpel;
    if (kind_ == Kind::phases) request.phases = kPaperPhases;
    if (kind_ == Kind::subpel) request.phases = kShortPhases;
    return request;
  }

  /// Near zero or at the margin's end, and sometimes in a tight window.
  void move_centre(hm::ReferenceQuery<Pixel>& query) {
    const int reach = between(0, 1) ? 6 : 400;
    query.centre = query.window.clamp(hm::Mv{between(-reach, reach), between(-reach, reach)} * 4);
    if (between(0, 2) > 0) return;
    query.window = {query.window.clamp(query.centre - hm::Mv{between(0, 5), between(0, 5)} * 4),
                    query.window.clamp(query.centre + hm::Mv{between(0, 5), between(0, 5)} * 4)};
  }

  void compare(const gpu::Scene<Pixel>& scene, const Requests<Pixel>& requests) {
    const Tables expected = naive_search(requests);
    for (std::size_t i = 0; i < searches_.size(); ++i)
      EXPECT_TRUE(same_tables(search_scene(*searches_[i], scene, requests), expected)) << "search " << i;
  }

  const std::vector<hm::TableSearch<Pixel>*>& searches_;
  Kind kind_;
  std::mt19937 random_;
};

}  // namespace

testing::AssertionResult same_tables(const Tables& found, const Tables& expected) {
  if (found.empty() || found.size() != expected.size())
    return testing::AssertionFailure() << found.size() << " tables";
  for (std::size_t t = 0; t < found.size(); ++t) {
    for (int i = 0; i < hm::kTableSize; ++i) {
      const auto entry = [&](const hm::MotionTable& table) {
        return std::tuple(table.cost[i], table.mv[i].x, table.mv[i].y);
      };
      if (entry(found[t]) == entry(expected[t])) continue;
      return testing::AssertionFailure()
             << "table " << t << ", entry " << i << " is " << testing::PrintToString(entry(found[t]))
             << ", not " << testing::PrintToString(entry(expected[t]));
    }
  }
  return testing::AssertionSuccess();
}

template <class Pixel>
Tables search_scene(hm::TableSearch<Pixel>& search, const gpu::Scene<Pixel>& scene,
                    const Requests<Pixel>& requests) {
  Tables tables(requests.size() * requests.at(0).reference_count);
  const gpu::UploadedScene uploaded(scene, search);
  hm::read_all(*search.launch(0, uploaded.bind(requests)), 0, tables);
  return tables;
}

template <class Pixel>
Tables twin_tables(const Requests<Pixel>& requests) {
  Tables tables(requests.size() * requests.at(0).reference_count);
  hm::read_all(*open<Pixel>("cpu")->launch(0, requests), 0, tables);
  return tables;
}

template <class Pixel>
void expect_naive_tables(const std::vector<hm::TableSearch<Pixel>*>& searches, Kind kind, int rounds) {
  Examination<Pixel> examination(searches, kind);
  examination.edges();
  examination.flat(0, 0);
  examination.flat(hm::kMaxSample<Pixel>, (1 << 20) - 1);
  for (int seed = 0; seed < rounds; ++seed) examination.random(seed);
}

template Tables search_scene(hm::TableSearch<std::uint8_t>&, const gpu::Scene<std::uint8_t>&,
                             const Requests<std::uint8_t>&);
template Tables search_scene(hm::TableSearch<std::uint16_t>&, const gpu::Scene<std::uint16_t>&,
                             const Requests<std::uint16_t>&);
template Tables twin_tables(const Requests<std::uint8_t>&);
template Tables twin_tables(const Requests<std::uint16_t>&);
template void expect_naive_tables(const std::vector<hm::TableSearch<std::uint8_t>*>&, Kind, int);
template void expect_naive_tables(const std::vector<hm::TableSearch<std::uint16_t>*>&, Kind, int);

}  // namespace wavetile::test
