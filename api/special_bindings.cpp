#include "api/special_bindings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "api/gop_line.hpp"
#include "api/text.hpp"

namespace wavetile::api {
namespace {

constexpr int kMaxAspectTerm = 65535;  // sar_width and sar_height have 16 bits

/// The two numbers of "AxB" or "A:B".
std::array<int, 2> read_pair(std::string_view text, std::string_view separators, int most,
                             const char* expectation) {
  const std::size_t at = text.find_first_of(separators);
  if (at == std::string_view::npos) throw Error(expectation);
  const std::int64_t first = parse_integer(trim(text.substr(0, at))).value_or(0);
  const std::int64_t second = parse_integer(trim(text.substr(at + 1))).value_or(0);
  if (first < 1 || first > most || second < 1 || second > most) throw Error(expectation);
  return {static_cast<int>(first), static_cast<int>(second)};
}

}  // namespace

Binding frame_rate() {
  const auto set = [](Settings& s, Value value) {
    const std::optional<Rational> rate = parse_ratio(value.text);
    if (!rate || rate->num == 0) throw Error("expected a rate above 0, such as 25, 29.97 or 30000/1001");
    s.config.frame_rate = *rate;
  };
  const auto get = [](const Settings& s) {
    const Rational rate = s.config.frame_rate;
    return rate.den == 1 ? std::to_string(rate.num) : fmt::format("{}/{}", rate.num, rate.den);
  };
  return {"N[/D]", set, get};
}

Binding sample_aspect() {
  const auto set = [](Settings& s, Value value) {
    const std::optional<Rational> ratio = parse_ratio(value.text);
    if (!ratio || ratio->num > kMaxAspectTerm || ratio->den > kMaxAspectTerm) {
      throw Error("expected a ratio such as 1:1 or 64:45, with terms up to 65535");
    }
    s.config.signal.sample_aspect = *ratio;
  };
  const auto get = [](const Settings& s) {
    const Rational ratio = s.config.signal.sample_aspect;
    return ratio.num == 0 ? std::string() : fmt::format("{}:{}", ratio.num, ratio.den);
  };
  return {"W:H", set, get};
}

Binding aspect_ratio_idc() {
  const auto set = [](Settings& s, Value value) {
    // Table E.1.
    constexpr std::array<int, 17> kWidths{0, 1, 12, 10, 16, 40, 24, 20, 32, 80, 18, 15, 64, 160, 4, 3, 2};
    constexpr std::array<int, 17> kHeights{1, 1, 11, 11, 11, 33, 11, 11, 11, 33, 11, 11, 33, 99, 3, 2, 1};
    if (value.text == "255") return;
    const int idc = read_int(value.text, 0, 16);
    if (idc > 0) s.config.signal.sample_aspect = {kWidths[idc], kHeights[idc]};
  };
  return {"0..16|255", set};
}

Binding sample_aspect_term(int Rational::*term) {
  const auto set = [term](Settings& s, Value value) {
    if (const int n = read_int(value.text, 0, kMaxAspectTerm); n > 0) s.config.signal.sample_aspect.*term = n;
  };
  return {"0..65535", set};
}

Binding intra_period() {
  Binding binding = integer(&Config::intra_period, -1, 1'000'000);
  binding.set = [set = binding.set](Settings& s, Value value) {
    set(s, value);
    if (s.config.intra_period == 0) throw Error("expected -1, for the first picture only, or at least 1");
  };
  return binding;
}

Binding gop_size() {
  const auto set = [](Settings& s, Value value) {
    GopEntry unfilled;
    unfilled.poc = 0;
    s.config.gop.resize(read_int(value.text, 1, kMaxGopSize), unfilled);
  };
  const auto get = [](const Settings& s) {
    return s.config.gop.empty() ? std::string() : std::to_string(s.config.gop.size());
  };
  return {fmt::format("1..{}", kMaxGopSize), set, get};
}

Binding gop_line() {
  const auto set = [](Settings& s, Value value) {
    if (value.number < 1 || value.number > kMaxGopSize) {
      throw Error(fmt::format("lines are numbered from 1 to {}", kMaxGopSize));
    }
    // As in HM, lines past GOPSize are not read.
    if (std::cmp_less_equal(value.number, s.config.gop.size())) {
      s.config.gop[value.number - 1] = parse_gop_line(value.text);
    }
  };
  const auto get = [](const Settings& s) {
    std::map<int, std::string> lines;
    for (const GopEntry& entry : s.config.gop) lines.emplace(lines.size() + 1, format_gop_line(entry));
    return lines;
  };
  return {.values = "LINE", .set = set, .get_numbered = get};
}

Binding crf() {
  return {"0..51", [](Settings& s, Value value) { s.config.crf = read_real(value.text, 0, 51); },
          [](const Settings& s) { return s.config.crf ? fmt::format("{}", *s.config.crf) : std::string(); }};
}

Binding filter_strength() {
  const auto set = [](Settings& s, Value value) {
    if (value.number == 0) throw Error("the key must end in a period of at least 1");
    s.config.temporal_filter_strengths[value.number] = read_real(value.text, 0, 10);
  };
  const auto get = [](const Settings& s) {
    std::map<int, std::string> texts;
    for (const auto& [period, strength] : s.config.temporal_filter_strengths) {
      texts[period] = fmt::format("{}", strength);
    }
    return texts;
  };
  return {.values = "0..10", .set = set, .get_numbered = get};
}

Binding cost_mode() {
  Binding binding = write_only(choice(&Config::lossless, {{"lossy", false}, {"lossless", true}},
                                      "sequence_level_lossless mixed_lossless_lossy"));
  binding.set = [set = binding.set](Settings& s, Value value) {
    const bool forced = s.config.lossless;
    set(s, value);
    s.config.lossless |= forced;
    s.config.transquant_bypass |= s.config.lossless;
  };
  return binding;
}

Binding tiles() {
  const auto set = [](Settings& s, Value value) {
    const auto grid = read_pair(value.text, "xX", 1000, "expected COLUMNSxROWS, such as 2x2");
    s.config.tile_columns = grid[0];
    s.config.tile_rows = grid[1];
    s.config.uniform_tiles = true;
  };
  return {"CxR", set,
          [](const Settings& s) { return fmt::format("{}x{}", s.config.tile_columns, s.config.tile_rows); }};
}

Binding minus_one(int Config::*member, int most) {
  return {fmt::format("0..{}", most),
          [=](Settings& s, Value value) { s.config.*member = read_int(value.text, 0, most) + 1; }};
}

Binding search_phases() {
  const auto set = [](Settings& s, Value value) {
    constexpr const char* kExpectation = "expected AREA:STEP pairs, such as 128:16,32:4,16:2,8:1";
    s.config.search_phases.clear();
    for (const std::string_view phase : split(value.text, ", \t")) {
      const auto pair = read_pair(phase, ":", 4096, kExpectation);
      s.config.search_phases.push_back({pair[0], pair[1]});
    }
    if (s.config.search_phases.empty()) throw Error(kExpectation);
  };
  const auto get = [](const Settings& s) {
    std::vector<std::string> phases;
    for (const SearchPhase& p : s.config.search_phases)
      phases.push_back(fmt::format("{}:{}", p.area, p.step));
    return join(phases, ",");
  };
  return {"AREA:STEP,...", set, get};
}

Binding fast_search() {
  const auto set = [](Settings& s, Value value) {
    const int method = read_int(value.text, 0, 3);
    s.config.motion_search = method == 0 ? MotionSearch::full : MotionSearch::tz;
    if (method > 1) s.notices.push_back(fmt::format("FastSearch={} runs as 1, the plain tz search", method));
  };
  return {"0..3", set};
}

Binding device() {
  const auto set = [](Settings& s, Value value) {
    constexpr std::string_view kNumbered = "opencl:";
    for (const char* word : {"auto", "cpu", "opencl"}) {
      if (!equal_ignoring_case(value.text, word)) continue;
      s.config.device = word;
      return;
    }
    if (!equal_ignoring_case(value.text.substr(0, kNumbered.size()), kNumbered)) {
      throw Error("expected auto, cpu, opencl or opencl:N");
    }
    s.config.device = fmt::format("{}{}", kNumbered, read_int(value.text.substr(kNumbered.size()), 0, 999));
  };
  return {.values = "auto|cpu|opencl[:N]",
          .set = set,
          .get = [](const Settings& s) { return s.config.device; },
          .choices = {"auto", "cpu", "opencl"}};
}

}  // namespace wavetile::api
