#include "app/report/encoder_info.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "wavetile/options.hpp"

namespace wavetile::app {
namespace {

/// The one identifier under which MediaInfo shows an HEVC encoder's name and settings. x265 brought it in.
constexpr std::array<std::uint8_t, 16> kUuid{0x2c, 0xa2, 0xde, 0x09, 0xb5, 0x17, 0x47, 0xdb,
                                             0xbb, 0x55, 0xa4, 0xfe, 0x7f, 0xc2, 0xfc, 0x4e};

/// The others must not change the stream, or the stream states them itself.
bool steers_coding(const OptionInfo& option) {
  constexpr std::array<std::string_view, 11> kOthers{"Files",
                                                     "Source",
                                                     "Threads and devices",
                                                     "Reports",
                                                     "Display",
                                                     "High dynamic range",
                                                     "InputChromaFormat",
                                                     "ChromaFormatIDC",
                                                     "SadKernel",
                                                     "Pass",
                                                     "Passes"};
  return !option.names_file &&
         std::ranges::count(kOthers, option.group) + std::ranges::count(kOthers, option.key) == 0;
}

}  // namespace

Message encoder_info(Config config) {
  constexpr std::size_t kLongestValue = 40;
  const bool has_default_quality =
      !config.crf && !config.rate_control && config.qp == Config{}.qp && config.lookahead != 0;
  if (has_default_quality) config.crf = config.qp;  // which is the same
  const std::string_view aim = config.rate_control ? "TargetBitrate" : config.crf ? "Crf" : "QP";
  std::string text = fmt::format("wavetile {} - options:", version());
  for (auto [key, value] : describe({config, {}, {}})) {
    const OptionInfo option = find_option(key);
    if (!steers_coding(option) || option.numbered ||
        (value == option.default_value && key != "Preset" && key != aim))
      continue;
    if (value.size() > kLongestValue) value.replace(kLongestValue, std::string::npos, "...");
    std::ranges::replace(value, ' ', ',');
    text += fmt::format(" {}={}", key, value);
  }
  if (config.pass == 2) text += " Passes=2";
  Message message{Message::kUnregisteredUserData, {kUuid.begin(), kUuid.end()}};
  message.payload.insert(message.payload.end(), text.c_str(), text.c_str() + text.size() + 1);
  return message;
}

}  // namespace wavetile::app
