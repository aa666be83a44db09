// What the stream checker and the outside decoders say of an encode.
#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <map>

#include "tests/checker/nal_unit.hpp"
#include "tests/core/support.hpp"
#include "tests/shell/shell.hpp"

namespace wavetile::test {
namespace {

constexpr const char* kWithoutTopLayer = "without-top-layer";

Bytes read_file(const std::filesystem::path& path) {
  Bytes bytes(std::filesystem::exists(path) ? std::filesystem::file_size(path) : 0);
  std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  return bytes;
}

void append(Bytes& bytes, checker::ByteSpan more) { bytes.insert(bytes.end(), more.begin(), more.end()); }

checker::NalHeader slice_of(const Packet& packet) {
  const std::vector<checker::NalUnit> units = checker::split_units(packet.data);
  return *std::ranges::find_if(units, &checker::NalHeader::is_slice);
}

/// Some of a stream's packets, and the pictures that they must give.
struct Part {
  std::string name;
  Bytes stream = {};
  std::map<std::int64_t, const Packet*> shown = {};

  void add(const Packet& packet, bool is_shown) {
    append(stream, packet.data);
    if (is_shown) shown[packet.frame] = &packet;
  }

  [[nodiscard]] Bytes pictures() const {
    Bytes bytes;
    for (const auto& item : shown) append(bytes, item.second->reconstruction);
    return bytes;
  }
};

/// It runs through the next IRAP picture's period, whose leading pictures are the last that can depend on the
/// start.
Part from_irap(const Encoded& encoded, const Config& config, std::size_t first) {
  Part part{fmt::format("from-{}", first)};
  for (std::size_t i = 0; i < first && !config.repeat_parameter_sets; ++i) {
    for (const checker::NalUnit& unit : checker::split_units(encoded.packets[i].data))
      if (unit.is_parameter_set()) append(part.stream, unit.framed);
  }
  int iraps = 0;
  for (const Packet& packet : std::span(encoded.packets).subspan(first)) {
    if (packet.keyframe && ++iraps == 3) break;
    part.add(packet, iraps > 1 || !slice_of(packet).is(checker::kRasl));
  }
  return part;
}

std::vector<Part> parts_of(const Encoded& encoded, const Config& config) {
  std::vector<Part> parts;
  for (std::size_t i = 1; i < encoded.packets.size(); ++i)
    if (encoded.packets[i].keyframe) parts.push_back(from_irap(encoded, config, i));
  const int top = std::ranges::max_element(encoded.packets, {}, &Packet::temporal_id)->temporal_id;
  if (top > 0) {
    parts.push_back({kWithoutTopLayer});
    for (const Packet& packet : encoded.packets)
      if (packet.temporal_id < top) parts.back().add(packet, true);
  }
  return parts;
}

/// One process decodes them all, as FFmpeg takes longer to start than to decode these.
std::string ffmpeg_command(const std::vector<Part>& parts) {
  std::string inputs;
  std::string outputs;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    inputs +=
        fmt::format(" -err_detect crccheck -flags unaligned -threads 1 -f hevc -i {}.265", parts[i].name);
    outputs += fmt::format(" -map {} -vf setpts=N/TB -fps_mode passthrough -threads 1 -f rawvideo {}.yuv", i,
                           parts[i].name);
  }
  return "ffmpeg -nostdin -y -v repeat+error" + inputs + outputs + " 2> errors";
}

/// docs/conformance.md says what it lacks.
bool suits_libde265(const Encoded& encoded) {
  const Config& config = encoded.config;
  if (config.own_scaling_lists || config.window_mode == WindowMode::crop ||
      config.log2_max_transform_skip > 2)
    return false;
  if (config.default_scaling_lists &&
      (config.residual_rotation || config.implicit_dpcm || config.explicit_dpcm))
    return false;
  const ChromaFormat format = encoded.info.chroma_format;
  if (format == ChromaFormat::yuv420) return true;
  if (format == ChromaFormat::yuv400 || std::min(config.width, config.height) < 32) return false;
  return format == ChromaFormat::yuv422 ||
         (!config.default_scaling_lists &&
          !(config.cross_component_prediction && encoded.info.bit_depth > 10));
}

std::filesystem::path fresh_folder() {
  std::filesystem::path folder = temporary_path("test");
  std::filesystem::remove_all(folder);
  std::filesystem::create_directories(folder);
  return folder;
}

testing::AssertionResult decode(const Encoded& encoded, std::vector<Part> parts) {
  const bool has_parts = !parts.empty();
  const bool lacks_a_layer = has_parts && parts.back().name == kWithoutTopLayer;
  parts.push_back({"whole"});
  for (const Packet& packet : encoded.packets) parts.back().add(packet, true);
  const std::filesystem::path folder = fresh_folder();
  for (const Part& part : parts) write_file(folder / (part.name + ".265"), part.stream);

  // libde265's checksum reads only 8-bit samples right.
  const bool checks_hash = encoded.info.bit_depth == 8 || encoded.packets[0].hash[0].size() != 4;
  // Debian's libde265 1.0.11 compares a repeated SPS with the old one through fields that it never set, and
  // may then drop its references. MALLOC_PERTURB_ gives those fields one value.
  const bool asks_libde265 = suits_libde265(encoded);
  std::string command = fmt::format("cd '{}' && {}", folder.string(), ffmpeg_command(parts));
  if (asks_libde265)
    command +=
        fmt::format(" && MALLOC_PERTURB_=255 libde265-dec265 -q {} -o libde265.yuv whole.265 2> /dev/null",
                    checks_hash ? "-c" : "");
  const int status = run_shell(command);

  std::string faults = status == 0 ? "" : fmt::format("status {}\n", status);
  for (const Part& part : parts)
    if (read_file(folder / (part.name + ".yuv")) != part.pictures())
      faults += "FFmpeg differs in " + part.name + "\n";
  if (asks_libde265 && read_file(folder / "libde265.yuv") != encoded.reconstruction)
    faults += "libde265 differs\n";
  std::ifstream errors(folder / "errors");
  for (std::string line; std::getline(errors, line);) {
    // FFmpeg remarks on two legal things: a kept picture of the missing layer, and a skipped RASL's slices.
    const auto says = [&](const char* words) { return line.find(words) != std::string::npos; };
    const bool excused = (lacks_a_layer && says("Could not find ref")) ||
                         (has_parts && says("First slice in a frame missing"));
    if (!excused) faults += line + "\n";
  }
  errors.close();  // Windows removes no open file
  if (!faults.empty())
    return testing::AssertionFailure() << "see " << folder << "\n" << faults.substr(0, 500);
  std::filesystem::remove_all(folder);
  return testing::AssertionSuccess();
}

}  // namespace

void write_file(const std::filesystem::path& path, const Bytes& bytes) {
  std::ofstream file(path, std::ios::binary);
  EXPECT_TRUE(file.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes)).good()) << path;
}

testing::AssertionResult is_legal(const Encoded& encoded, const Config& config) {
  using checker::Rule;
  const bool rate_reported = config.max_bitrate == 0 && encoded.noticed("exceeds level");
  std::string text;
  for (const auto& [rule, words] : encoded.findings) {
    const bool allowed =
        (rate_reported && (rule == Rule::level_cpb || rule == Rule::level_min_cr)) ||
        (rule == Rule::ctu_bits && config.lossless && encoded.noticed("bits that a CTU may have")) ||
        (rule == Rule::level_partitions && words.find("slice segments") != std::string::npos &&
         encoded.noticed("slice segments where level")) ||
        (!config.gop.empty() && rule == Rule::output_timing);
    if (!allowed) text += fmt::format("\n{}: {}", checker::name(rule), words);
  }
  return text.empty() ? testing::AssertionSuccess() : testing::AssertionFailure() << text.substr(0, 1000);
}

Bytes decode_despite_gaps(const Bytes& stream) {
  const std::filesystem::path folder = fresh_folder();
  write_file(folder / "gaps.265", stream);
  const std::string command = fmt::format(
      "cd '{}' && ffmpeg -nostdin -v quiet -flags2 showall -threads 1 -f hevc -i gaps.265 -vf setpts=N/TB "
      "-fps_mode passthrough gaps.yuv",
      folder.string());
  Bytes pictures = run_shell(command) == 0 ? read_file(folder / "gaps.yuv") : Bytes{};
  std::filesystem::remove_all(folder);
  return pictures;
}

Bytes decode_with_ffmpeg(const Bytes& stream) {
  const std::filesystem::path folder = fresh_folder();
  write_file(folder / "any.265", stream);
  EXPECT_EQ(run_shell(fmt::format("cd '{}' && {}", folder.string(), ffmpeg_command({{"any"}}))), 0);
  Bytes result = read_file(folder / "any.yuv");
  append(result, read_file(folder / "errors"));
  std::filesystem::remove_all(folder);
  return result;
}

testing::AssertionResult decodes_exactly(const Encoded& encoded) { return decode(encoded, {}); }

testing::AssertionResult decodes_whole_and_in_parts(const Encoded& encoded, const Config& config) {
  return decode(encoded, parts_of(encoded, config));
}

}  // namespace wavetile::test
