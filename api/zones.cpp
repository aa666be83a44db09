#include "api/zones.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/cfg_reader.hpp"
#include "api/text.hpp"

namespace wavetile::api {
namespace {

constexpr int kLastFrame = 2'000'000'000;
constexpr int kMostQp = 51;
constexpr double kMostFactor = 100;
constexpr std::size_t kMostQpFileBytes = 16 << 20;  // a line for each frame of ten hours

/// Calls `read`, and puts `place` before the reason for a failure.
template <class Read>
auto at(std::string_view place, Read read) {
  try {
    return read();
  } catch (const Error& error) {
    throw Error(fmt::format("{}: {}", place, error.what()));
  }
}

int read_frame(std::string_view name, std::string_view text) {
  return at(name, [&] { return read_int(trim(text), 0, kLastFrame); });
}

Zone read_zone(std::string_view text) {
  const std::vector<std::string_view> fields = split(text, ",=");
  const bool has_form = fields.size() == 4 && std::ranges::count(text, ',') == 2;
  const std::string kind = has_form ? lowered(trim(fields[2])) : "";
  if (kind != "q" && kind != "b")
    throw Error("expected FIRST,LAST,q=QP or FIRST,LAST,b=FACTOR, with / between zones");
  Zone zone;
  zone.first = read_frame("the first frame", fields[0]);
  zone.last = read_frame("the last frame", fields[1]);
  if (zone.last < zone.first) throw Error("it ends before it starts");
  if (kind == "q") {
    zone.qp = at(kind, [&] { return read_real(trim(fields[3]), 0, kMostQp); });
  } else {
    zone.bitrate_factor = at(kind, [&] { return read_real(trim(fields[3]), 1 / kMostFactor, kMostFactor); });
  }
  return zone;
}

/// Returns whether the line's type can be forced.
bool read_qp_line(const std::vector<std::string_view>& words, Config& config) {
  if (words.size() < 2 || words.size() > 3)
    throw Error("expected FRAME TYPE or FRAME TYPE QP, as in 120 I 22");
  const int frame = read_frame("the frame", words[0]);
  if (words[1].size() != 1 || words[1].find_first_of("IiKPBb") != 0)
    throw Error(fmt::format("the type '{}' is none of I, i, K, P, B and b", excerpt(words[1])));
  const bool is_keyframe = words[1].find_first_of("IiK") == 0;
  if (is_keyframe) config.forced_keyframes.push_back(frame);
  if (words.size() == 3 && parse_integer(words[2]) != -1) {
    const double qp = at("the QP, unless it is -1", [&] { return read_real(words[2], 0, kMostQp); });
    config.zones.push_back({.first = frame, .last = frame, .qp = qp});
  }
  return is_keyframe;
}

}  // namespace

Binding zones() {
  const auto set = [](Settings& s, Value value) {
    s.config.zones.clear();
    for (const std::string_view text : split(trim(value.text), "/")) {
      s.config.zones.push_back(at(fmt::format("zone '{}'", excerpt(text)), [&] { return read_zone(text); }));
    }
  };
  const auto get = [](const Settings& s) {
    std::vector<std::string> texts;
    for (const Zone& zone : s.config.zones) {
      texts.push_back(fmt::format("{},{},{}={}", zone.first, zone.last, zone.qp ? 'q' : 'b',
                                  zone.qp.value_or(zone.bitrate_factor)));
    }
    return join(texts, "/");
  };
  return {"ZONE/...", set, get};
}

Binding qp_file() {
  const auto set = [](Settings& s, Value value) {
    if (value.text.empty()) return;
    const std::string text = read_text_file(std::string(value.text), kMostQpFileBytes);
    std::string_view rest = text;
    int unforced = 0;
    for (int number = 1; !rest.empty(); ++number) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      const std::vector<std::string_view> words = split(line.substr(0, line.find('#')), " \t");
      if (words.empty()) continue;
      if (!at(fmt::format("line {}", number), [&] { return read_qp_line(words, s.config); })) ++unforced;
    }
    if (unforced == 0) return;
    s.notices.push_back(
        fmt::format("QpFile: only keyframes can be forced, so the type P, B or b is ignored in {} line{}; "
                    "QPs still count",
                    unforced, unforced == 1 ? "" : "s"));
  };
  return {.values = "FILE", .set = set, .names_file = true};
}

}  // namespace wavetile::api
