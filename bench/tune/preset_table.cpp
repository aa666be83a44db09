// Writes docs/presets.md: what each preset sets.
#include <fmt/format.h>
#include <fmt/os.h>

#include "bench/tune/effort_fields.hpp"

namespace {

using wavetile::Preset;

constexpr std::pair<const char*, Preset> kPresets[] = {
    {"ultrafast", Preset::ultrafast}, {"superfast", Preset::superfast}, {"veryfast", Preset::veryfast},
    {"faster", Preset::faster},       {"fast", Preset::fast},           {"medium", Preset::medium},
    {"slow", Preset::slow},           {"slower", Preset::slower},       {"veryslow", Preset::veryslow},
    {"placebo", Preset::placebo}};

constexpr const char* kIntroduction = R"(# Presets

What each preset sets. `hm/coding/effort.hpp` explains the fields, and [performance.md](performance.md) has what they
buy. Intra pictures and the first of each group take their candidates from the next slower preset, and pictures that
nothing predicts from, from the next faster one. `reference` is `veryslow` with wider gates and HM's effort keys.
The phases apply where there are `table_references`.

The build target `update-docs` writes this page.

)";

std::string text_of(int value) { return value == wavetile::hm::kAlways ? "open" : std::to_string(value); }
std::string text_of(bool value) { return value ? "yes" : "no"; }

std::string table() {
  std::vector<std::string> lines;
  for (const auto& [preset_name, preset] : kPresets) {
    std::size_t line = 0;
    const auto add = [&](const std::string& name, const std::string& cell) {
      if (line == lines.size()) lines.push_back("| " + name + " |");
      lines[line++] += " " + cell + " |";
    };
    wavetile::Config config;
    config.preset = preset;
    wavetile::hm::Effort effort = wavetile::hm::efforts_for(config)[wavetile::hm::kMiddle];
    add("field", preset_name);
    add("---", "---");
    std::vector<std::string> phases;
    for (const auto& [area, step] : effort.search.phases) phases.push_back(fmt::format("{}:{}", area, step));
    add("`SearchPhases`", fmt::to_string(fmt::join(phases, ", ")));
    wavetile::bench::for_each_field(
        effort, [&](const char* name, auto value) { add(fmt::format("`{}`", name), text_of(value)); });
  }
  return fmt::to_string(fmt::join(lines, "\n"));
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) throw wavetile::Error("usage: preset_table MARKDOWN");
  fmt::output_file(argv[1]).print("{}{}\n", kIntroduction, table());
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "preset_table: %s\n", error.what());
  return 1;
}
