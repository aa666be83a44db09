#include "api/job_bindings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "api/text.hpp"

namespace wavetile::api {
namespace {

Rung read_rung(std::string_view text) {
  const std::vector<std::string_view> terms = split(text, ":");
  if (terms.size() != 2) throw Error("expected HEIGHT:KBIT/S for each rung, such as 720:2400,360:600");
  std::string_view height = trim(terms[0]);
  std::string_view rate = trim(terms[1]);
  if (height.ends_with('p')) height.remove_suffix(1);
  if (rate.ends_with('k')) rate.remove_suffix(1);
  try {
    const Rung rung{read_int(height, 16, kMaxPictureSide), 1000 * read_integer(rate, 1, 800'000)};
    if (rung.height % 2 != 0) throw Error("the height must be even");
    return rung;
  } catch (const Error& error) {
    throw Error(fmt::format("in the rung {}, {}", excerpt(text), error.what()));
  }
}

}  // namespace

Binding scale() {
  const auto set = [](Settings& s, Value value) {
    const std::size_t at = value.text.find_first_of("xX:");
    if (at == std::string_view::npos) throw Error("expected WIDTHxHEIGHT, such as 1280x720 or 1280x0");
    // FFmpeg's users write -1 or -2 for the side that follows.
    s.job.scale_width = std::max(0, read_int(value.text.substr(0, at), -2, kMaxPictureSide));
    s.job.scale_height = std::max(0, read_int(value.text.substr(at + 1), -2, kMaxPictureSide));
  };
  const auto get = [](const Settings& s) {
    const Job& job = s.job;
    return job.scale_width + job.scale_height > 0 ? fmt::format("{}x{}", job.scale_width, job.scale_height)
                                                  : "";
  };
  return {"WxH", set, get};
}

Binding crop() {
  const auto set = [](Settings& s, Value value) {
    s.job.crop.reset();
    s.job.finds_crop = equal_ignoring_case(value.text, "auto");
    if (s.job.finds_crop || parse_switch(value.text) == false) return;
    const std::vector<std::string_view> terms = split(value.text, ":");
    if (terms.size() != 4) throw Error("expected auto, off or WIDTH:HEIGHT:X:Y, such as 1920:800:0:140");
    const auto term = [&](int index, int least) {
      return read_int(trim(terms[index]), least, kMaxPictureSide);
    };
    s.job.crop = {term(0, 2), term(1, 2), term(2, 0), term(3, 0)};
  };
  const auto get = [](const Settings& s) -> std::string {
    if (!s.job.crop) return s.job.finds_crop ? "auto" : "off";
    const auto [width, height, x, y] = *s.job.crop;
    return fmt::format("{}:{}:{}:{}", width, height, x, y);
  };
  return {.values = "off|auto|W:H:X:Y", .set = set, .get = get, .choices = {"off", "auto"}};
}

Binding filter_graph() {
  return {"GRAPH", [](Settings& s, Value value) { s.job.filters = trim(value.text); },
          [](const Settings& s) { return s.job.filters; }};
}

Binding segment_seconds() {
  return {"0.1..3600",
          [](Settings& s, Value value) { s.job.segment_seconds = read_real(value.text, 0.1, 3600); },
          [](const Settings& s) { return fmt::format("{}", s.job.segment_seconds); }};
}

Binding ladder() {
  const auto set = [](Settings& s, Value value) {
    constexpr std::size_t kMostRungs = 16;
    std::vector<Rung>& rungs = s.job.ladder = {};
    for (const std::string_view text : split(value.text, ",")) rungs.push_back(read_rung(text));
    if (rungs.empty() || rungs.size() > kMostRungs)
      throw Error("expected 1 to 16 rungs, such as 720:2400,360:600");
    std::ranges::sort(rungs, std::greater(),
                      [](const Rung& rung) { return std::tuple(rung.height, rung.bitrate); });
    for (std::size_t i = 1; i < rungs.size(); ++i) {
      if (rungs[i].bitrate < rungs[i - 1].bitrate) continue;
      throw Error(fmt::format("the rung {}:{} needs a lower bitrate than the one above it", rungs[i].height,
                              rungs[i].bitrate / 1000));
    }
  };
  const auto get = [](const Settings& s) {
    std::vector<std::string> rungs;
    for (const auto [height, bitrate] : s.job.ladder)
      rungs.push_back(fmt::format("{}:{}", height, bitrate / 1000));
    return join(rungs, ",");
  };
  return {"HEIGHT:KBIT/S,...", set, get};
}

}  // namespace wavetile::api
