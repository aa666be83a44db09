// Holds the size, quality and counted work of some encodes to those in recorded.txt, either way. To record a
// change on purpose, run these tests with WAVETILE_RECORD=1, and commit that file alone.
#include <fmt/format.h>

#include <cmath>
#include <fstream>
#include <map>
#include <sstream>

#include "encoder/pipeline/pipeline.hpp"
#include "tests/core/support.hpp"
#include "wavetile/options.hpp"

namespace wavetile::test {
namespace {

using Figures = std::map<std::string, double>;
using Record = std::map<std::string, Figures>;  ///< by the settings

constexpr const char* kRecordPath = WAVETILE_TEST_FOLDER "/recorded.txt";

/// `settings` are keys with their values, and "cfg=NAME" for one of the project's files.
Config config_of(const std::string& settings) {
  Options options;
  std::istringstream words(settings + " SourceWidth=256 SourceHeight=192 Device=cpu Threads=1");
  for (std::string key, value; std::getline(words >> std::ws, key, '=') >> value;)
    key == "cfg" ? options.load(fmt::format("{}/encoder_{}.cfg", WAVETILE_CFG_FOLDER, value))
                 : options.set(key, value);
  return options.resolve().config;
}

Figures measure(const Config& config, const encoder::Tuning& tuning = {}) {
  const int frames = config.intra_period == 1 ? 2 : config.gop.empty() ? 17 : 9;
  const auto encoder = encoder::make_pipeline(config, tuning);
  for (int frame = 0; frame < frames; ++frame)
    encoder->send(picture_of(config, make_frame(config, Content::scene, frame), frame));
  encoder->flush();
  Figures figures{{"worst_db", 100}};
  while (const std::optional<Packet> packet = encoder->receive()) {
    figures["bytes"] += static_cast<double>(packet->data.size());
    figures["luma_db"] += packet->psnr[0] / frames;
    figures["chroma_db"] += (packet->psnr[1] + packet->psnr[2]) / 2 / frames;
    figures["worst_db"] = std::min(figures["worst_db"], packet->psnr[0]);
  }
  const hm::Work work = encoder->work();
  figures["cus_tried"] = static_cast<double>(work[hm::kCusTried]);
  figures["samples_interpolated"] = static_cast<double>(work[hm::kSamplesInterpolated]);
  figures["samples_matched"] = static_cast<double>(work[hm::kSamplesMatched]);
  figures["blocks_quantised"] = static_cast<double>(work[hm::kBlocksQuantised]);
  return figures;
}

/// A line has settings, a colon, and pairs of a name and a figure.
Record read_record() {
  Record record;
  std::ifstream file(kRecordPath);
  for (std::string settings, line; std::getline(std::getline(file, settings, ':'), line);) {
    std::istringstream words(line);
    for (std::string name; words >> name;) words >> record[settings][name];
  }
  return record;
}

void write_record(const Record& record) {
  std::ofstream file(kRecordPath);
  for (const auto& [settings, figures] : record) {
    file << settings << ':';
    for (const auto& [name, value] : figures)
      file << fmt::format(" {} {:.{}f}", name, value, name.ends_with("_db") ? 3 : 0);
    file << '\n';
  }
}

/// A line for each figure that is off by more than 0.03 dB or 1 %.
std::string differences(Figures recorded, const Figures& measured) {
  std::string lines;
  for (const auto& [name, value] : measured) {
    if (std::abs(value - recorded[name]) > (name.ends_with("_db") ? 0.03 : 0.01 * recorded[name]))
      lines += fmt::format("{} is {:.3f}, and was {}\n", name, value, recorded[name]);
  }
  return lines;
}

TEST(Recorded, EveryPresetKeepsItsSizeQualityAndWork) {
  Record measured;
  for (const char* preset : {"ultrafast", "superfast", "veryfast", "faster", "fast", "medium", "slow",
                             "slower", "veryslow", "placebo"}) {
    for (const int crf : {22, 32}) measured[fmt::format("Preset={} Crf={}", preset, crf)];
  }
  for (const char* settings :
       {"InternalBitDepth=10 Crf=27", "Preset=veryfast ZeroLatency=1 Crf=27", "cfg=intra_main QP=27",
        "cfg=lowdelay_main QP=27", "cfg=randomaccess_main Preset=slow QP=27"})
    measured[settings];
  for (auto& [settings, figures] : measured) figures = measure(config_of(settings));

  if (std::getenv("WAVETILE_RECORD") != nullptr) write_record(measured);
  Record recorded = read_record();
  for (const auto& [settings, figures] : measured)
    EXPECT_EQ(differences(recorded[settings], figures), "") << settings;
}

TEST(Recorded, WouldNoticeOpenGatesAndAMissingTemporalFilter) {
  const std::string settings = "Preset=medium Crf=32";
  const Config config = config_of(settings);
  const auto differences_after = [&](const auto& change) {
    hm::Efforts efforts = hm::efforts_for(config);
    std::ranges::for_each(efforts, change);
    return differences(read_record().at(settings), measure(config, {efforts}));
  };
  EXPECT_EQ(differences_after([](hm::Effort& /*effort*/) {}), "");
  EXPECT_NE(differences_after([](hm::Effort& effort) { effort.gates.threshold = hm::kAlways; }), "");
  EXPECT_NE(differences_after([](hm::Effort& effort) { effort.prefilter.ranges = {}; }), "");
}

}  // namespace
}  // namespace wavetile::test
