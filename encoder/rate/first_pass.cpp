#include "encoder/rate/first_pass.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sstream>

#include "encoder/base/picture_clock.hpp"

namespace wavetile::encoder {
namespace {

constexpr std::string_view kName = "wavetile-pass";
constexpr int kFormatVersion = 2;  // 1 has no times
constexpr double kQpUnit = 1000;
constexpr double kTimeUnit = 1e6;

}  // namespace

std::string format_pass(const Config& config, const std::vector<PassRecord>& records) {
  std::string text =
      fmt::format("{} {} {} {} {}\n", kName, kFormatVersion, config.width, config.height, records.size());
  for (const PassRecord& record : records)
    text += fmt::format("{} {} {} {} {}\n", record.frame, record.kind, std::lround(kQpUnit * record.base),
                        record.bits, std::llround(kTimeUnit * record.seconds));
  return text;
}

std::vector<PassRecord> parse_pass(const Config& config, int kinds) {
  std::istringstream text(config.first_pass);
  text.imbue(std::locale::classic());
  std::string name;
  int version = 0;
  int width = 0;
  int height = 0;
  std::int64_t count = 0;
  if (!(text >> name >> version >> width >> height >> count) || name != kName)
    throw Error(
        "Pass: the second pass needs the statistics of a first, and these are missing or are not such");
  if (version < 1 || version > kFormatVersion)
    throw Error(fmt::format("Pass: the statistics have format version {}, and this encoder reads 1 to {}",
                            version, kFormatVersion));
  if (width != config.width || height != config.height)
    throw Error(fmt::format("Pass: the first pass was of {}x{}, not {}x{}", width, height, config.width,
                            config.height));

  std::vector<PassRecord> records;
  while (std::ssize(records) < count) {
    PassRecord& record = records.emplace_back();
    int base = 0;
    std::int64_t time = std::llround(kTimeUnit * frame_seconds(config));
    if (!(text >> record.frame >> record.kind >> base >> record.bits) || (version > 1 && !(text >> time)) ||
        time < 0 || record.kind < 0 || record.kind >= kinds || record.bits < 0 ||
        std::abs(base / kQpUnit) > 200)
      throw Error(fmt::format("Pass: line {} of the first pass's statistics is missing or damaged",
                              records.size() + 1));
    record.base = base / kQpUnit;
    record.seconds = static_cast<double>(time) / kTimeUnit;
  }
  return records;
}

}  // namespace wavetile::encoder
