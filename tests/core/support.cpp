#include "tests/core/support.hpp"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>

#include <algorithm>
#include <map>

#include "app/worker_threads.hpp"
#include "hm/base/sampling.hpp"
#include "wavetile/options.hpp"

namespace wavetile::test {
namespace {

/// Ends the workers after the last test, as the program does before it exits.
class Workers : public testing::Environment {
  void SetUp() override { threads_.emplace(0); }
  void TearDown() override { threads_.reset(); }
  std::optional<app::WorkerThreads> threads_;
};
const testing::Environment* const kWorkers = testing::AddGlobalTestEnvironment(new Workers);

int scramble(int x, int y, int seed) {
  std::uint32_t value = x * 374761393U + y * 668265263U + seed * 2246822519U;
  value = (value ^ (value >> 13)) * 1274126177U;
  return static_cast<int>((value ^ (value >> 16)) & 255);
}

/// Random values on a lattice of 2^log2_cell, blended in between.
int cloud(int x, int y, int log2_cell, int seed) {
  const int cell = 1 << log2_cell;
  const auto along = [&](int row) {
    return scramble(x >> log2_cell, row, seed) * (cell - (x & (cell - 1))) +
           scramble((x >> log2_cell) + 1, row, seed) * (x & (cell - 1));
  };
  return (along(y >> log2_cell) * (cell - (y & (cell - 1))) +
          along((y >> log2_cell) + 1) * (y & (cell - 1))) >>
         2 * log2_cell;
}

/// (x, y) is in quarter samples.
int texture(int x, int y, int seed) {
  const int edge = (x + 2 * y) / 200 % 3 == 0 ? 40 : 0;
  return (4 * cloud(x, y, 7, seed) + 2 * cloud(x, y, 5, seed + 1) + cloud(x, y, 3, seed + 2)) / 9 + edge;
}

int sample(Content content, int component, int x, int y, int frame) {
  if (content == Content::noise) return scramble(x, y, 3 * frame + component);
  if (content == Content::harsh_noise) return scramble(x, y, 3 * frame + component) % 2 * 255;
  if (content == Content::faint_noise) return 100 + scramble(x, y, 3 * frame + component) % 2 * 2;
  if (content == Content::black) return component == 0 ? 16 : 128;
  if (content == Content::white) return component == 0 ? 235 : 128;
  if (content == Content::fading) {
    const int black = sample(Content::black, component, x, y, frame);
    return black + (sample(Content::scene, component, x, y, frame) - black) * std::max(20 - frame, 0) / 20;
  }
  if (content == Content::racing)
    return texture(4 * (x + 70 * frame), 4 * (y + 4000 - 41 * frame), component);
  if (content == Content::text) {
    const int row = y + 2 * frame;
    return component > 0 ? 128 : row % 12 < 8 && scramble(x, row / 2, 0) < 80 ? 16 : 235;
  }
  if (content == Content::extremes) return ((x + 3 * frame) / (3 + y / 8 % 5) + y / 6) % 2 * 255;
  const int seed = 10 * component + (content == Content::scene ? 0 : 100);
  const bool in_patch = (x + 5 * frame) % 96 < 37 && (y + 2 * frame) % 80 < 29;
  const int value = in_patch ? texture(4 * x + 20 * frame, 4 * y + 8 * frame, seed + 5)
                             : texture(4 * x + 4000 - 7 * frame, 4 * y + 3 * frame, seed);
  return component == 0 ? value + scramble(x, y, frame) / 64 : 96 + value / 4;
}

}  // namespace

Picture picture_of(const Config& config, const Bytes& bytes, int frame) {
  const hm::Sampling sampling(config.input_chroma_format);
  Picture picture{.pts = frame};
  const std::uint8_t* next = bytes.data();
  for (int component = 0; component < sampling.components(); ++component) {
    const hm::Rect plane = sampling.of({0, 0, config.width, config.height}, component);
    picture.planes[component] = next;
    picture.strides[component] = std::ptrdiff_t{plane.width} * (config.input_bit_depth > 8 ? 2 : 1);
    next += picture.strides[component] * plane.height;
  }
  return picture;
}

Bytes make_frame(const Config& config, Content content, int frame) {
  Bytes bytes;
  const hm::Sampling sampling(config.input_chroma_format);
  for (int component = 0; component < sampling.components(); ++component) {
    for (int y = 0; y < config.height; y += 1 << sampling.shift_y(component)) {
      for (int x = 0; x < config.width; x += 1 << sampling.shift_x(component)) {
        const int value = sample(content, component, x, y, frame) * 257 >> (16 - config.input_bit_depth);
        bytes.push_back(value & 255);
        if (config.input_bit_depth > 8) bytes.push_back(value >> 8);
      }
    }
  }
  return bytes;
}

Config config_from(const std::string& name, int width, int height) {
  Options options;
  options.load(fmt::format("{}/encoder_{}.cfg", WAVETILE_CFG_FOLDER, name));
  Config config = options.resolve().config;
  config.width = width;
  config.height = height;
  config.device = "cpu";
  return config;
}

double Encoded::mean_psnr() const {
  double sum = 0;
  for (const Packet& packet : packets) sum += (6 * packet.psnr[0] + packet.psnr[1] + packet.psnr[2]) / 8;
  return sum / static_cast<double>(packets.size());
}

bool Encoded::noticed(const std::string& words) const {
  return std::ranges::any_of(
      notices, [&](const std::string& notice) { return notice.find(words) != std::string::npos; });
}

std::vector<std::int64_t> Encoded::keyframes() const {
  std::vector<std::int64_t> frames;
  for (const Packet& packet : packets) {
    if (packet.keyframe) frames.push_back(packet.frame);
  }
  return frames;
}

Encoded encode(const Config& config, int frames, const Script& script, const Hook& before) {
  return encode_frames(
      config, frames, [&](int frame) { return make_frame(config, script(frame), frame); }, before);
}

Encoded encode_frames(Config config, int frames, const std::function<Bytes(int frame)>& source,
                      const Hook& before) {
  const tbb::global_control parallelism(tbb::global_control::max_allowed_parallelism,
                                        std::max(config.threads, 2));
  config.keep_reconstruction = true;
  Encoder encoder(config);
  Encoded result;
  const auto drain = [&] {
    while (auto packet = encoder.receive()) result.packets.push_back(std::move(*packet));
  };
  for (int frame = 0; frame < frames; ++frame) {
    const Bytes bytes = source(frame);
    if (before) before(encoder, frame);
    encoder.send(picture_of(config, bytes, frame));
    drain();
  }
  encoder.flush();
  drain();

  std::map<std::int64_t, const Bytes*> pictures;
  for (const Packet& packet : result.packets) {
    result.stream.insert(result.stream.end(), packet.data.begin(), packet.data.end());
    pictures[packet.frame] = &packet.reconstruction;
  }
  EXPECT_EQ(std::ssize(pictures), frames);
  for (const auto& item : pictures)
    result.reconstruction.insert(result.reconstruction.end(), item.second->begin(), item.second->end());
  result.config = config;
  result.info = encoder.info();
  if (config.pass == 1) result.pass_statistics = encoder.pass_statistics();
  result.notices = encoder.take_notices();
  if (frames > 0) {
    const double frame_rate = static_cast<double>(config.frame_rate.num) / config.frame_rate.den;
    result.findings = checker::check(result.stream, {.frame_rate = frame_rate}).findings;
    EXPECT_TRUE(is_legal(result, config));
  }
  return result;
}

std::string refusal(const Config& config) {
  try {
    const Encoder encoder(config);
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace wavetile::test
