// Another encoder's streams. A slice is read to exactly its end only if every bin before it was read rightly.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <functional>
#include <random>

#include "tests/checker/made_stream.hpp"
#include "tests/checker/verdict.hpp"
#include "tests/shell/shell.hpp"

namespace wavetile::checker {
namespace {

constexpr int kWidth = 136;
constexpr int kHeight = 72;

using Painter = std::function<int(int x, int y, int frame)>;

/// Tiles of texture that move apart, and fade in.
int fading_tiles(int x, int y, int frame) {
  const int u = x + frame * ((x / 20 + y / 12) % 3 - 1) + 100;
  const int v = y + frame * (x / 28 % 2);
  return (u * u / 7 % 61 + (u + 2 * v) / 9 % 2 * 90 + v * u % 13 + (u / 32 % 2) * v) * (frame + 4) / 16 % 256;
}

Bytes run_x265(const std::string& flags, int frames = 12, const Painter& paint = fading_tiles,
               const std::string& format = "i420") {
  const std::string base = test::temporary_path("x265").string();
  std::ofstream source(base + ".yuv", std::ios::binary);
  for (int frame = 0; frame < frames; ++frame) {
    for (int plane = 0; plane < (format == "i400" ? 1 : 3); ++plane) {
      for (int y = 0; y<kHeight; y += plane> 0 && format == "i420" ? 2 : 1) {
        for (int x = 0; x<kWidth; x += plane> 0 && format != "i444" ? 2 : 1)
          source.put(static_cast<char>(paint(x + 40 * plane, y, frame)));
      }
    }
  }
  source.close();
  EXPECT_EQ(test::run_shell(
                fmt::format("x265 --log-level error --no-progress --no-info --pools 1 --frame-threads 1 "
                            "--input-res {}x{} --input-csp {} --fps 25 {} --input '{}.yuv' -o '{}.265'",
                            kWidth, kHeight, format, flags, base, base)),
            0);
  std::ifstream file(base + ".265", std::ios::binary);
  Bytes stream(std::istreambuf_iterator<char>(file), {});
  file.close();  // Windows removes no open file
  for (const char* suffix : {".yuv", ".265"}) std::filesystem::remove(base + suffix);
  return stream;
}

bool has_field(ByteSpan stream, std::string_view name) {
  const Report report = check(stream, {.slice_data = false, .list_fields = true});
  return std::ranges::count(report.fields, name, &Field::name) > 0;
}

TEST(Checker, ReadsEveryChromaFormatAndDepth) {
  for (const char* format : {"i400", "i420", "i422", "i444"}) {
    for (const int depth : {8, 12}) {
      const Bytes stream =
          run_x265(fmt::format("-D {} --level-idc 4 --crf 22 --ctu 32 --rect --amp --tskip --hash 1 "
                               "--tu-intra-depth 3 --tu-inter-depth 3",
                               depth),
                   5, fading_tiles, format);
      EXPECT_EQ(verdict(stream), "") << format << " " << depth;
      EXPECT_EQ(check(stream).pictures, 5);
    }
  }
}

TEST(Checker, ReadsTheToolsOfAnotherEncoder) {
  const std::pair<const char*, const char*> cases[] = {
      {"--weightb --ref 5 --max-merge 5 -D 10", "delta_luma_weight"},
      {"--ctu 16 --slices 2 --cu-lossless --aud", "entry_point_offset_minus1"},
      {"--temporal-layers --min-cu-size 16 --rect --no-scenecut", "sub_layer_level_present_flag"},
      {"--keyint 5 --min-keyint 5 --no-open-gop --radl 2 --max-cll 1000,400", "max_content_light_level"},
  };
  for (const auto& [flags, field] : cases) {
    const Bytes stream = run_x265(flags);
    EXPECT_TRUE(has_field(stream, field)) << flags;
    EXPECT_EQ(verdict(stream), "") << flags;
  }
}

TEST(Checker, ReadsScalingLists) {
  const std::string path = test::temporary_path("lists").string();
  std::ofstream lists(path);
  for (const int size : {4, 8, 16, 32}) {
    for (const char* kind : {"INTRA", "INTER"}) {
      for (const char* plane : {"LUMA", "CHROMAU", "CHROMAV"}) {
        lists << fmt::format("{}{}X{}_{} =\n", kind, size, size, plane);
        for (int i = 0; i < (size == 4 ? 16 : 64); ++i) lists << 10 + (i * size + kind[3]) % 37 << ",";
        lists << fmt::format("\n{}{}X{}_{}_DC =\n12\n", kind, size, size, plane);
      }
    }
  }
  lists.close();
  const Bytes stream = run_x265("--scaling-list '" + path + "'", 2);
  std::filesystem::remove(path);
  EXPECT_EQ(verdict(stream), "");
  EXPECT_EQ(verdict(alter(stream, "scaling_list_dc_coef_minus8", 248)), "range");
}

TEST(Checker, RunsTheBufferOfAnotherEncoder) {
  const Bytes stream = run_x265("--hrd --bitrate 400 --vbv-maxrate 400 --vbv-bufsize 200 --no-scenecut");
  EXPECT_EQ(verdict(stream), "");
  EXPECT_EQ(verdict(alter(stream, "initial_cpb_removal_delay", 100)), "hrd-underflow");
  EXPECT_EQ(verdict(alter(stream, "cpb_size_value_minus1", 0)), "hrd hrd-overflow");
}

TEST(Checker, FindsAlteredFields) {
  const Bytes stream = run_x265("--ctu 16 --hash 1 --b-adapt 0 --no-scenecut", 6);
  const std::tuple<const char*, int, const char*> cases[] = {
      {"pps_cb_qp_offset", -12, ""},
      {"pps_cb_qp_offset", -13, "range"},
      {"slice_qp_delta", 26, "range"},
      {"five_minus_max_num_merge_cand", 5, "range"},
      {"log2_parallel_merge_level_minus2", 3, "range"},
      {"pic_width_in_luma_samples", kWidth + 4, "range"},
      {"max_num_reorder_pics", 0, "output-order"},
      {"general_tier_flag", 1, "level-size"},
      {"slice_pic_parameter_set_id", 1, "syntax"},
      {"entry_point_offset_minus1", 0, "syntax"},
      {"hash_type", 1, "syntax"},
  };
  for (const auto& [field, value, expected] : cases)
    EXPECT_EQ(verdict(alter(stream, field, value)), expected) << field;
  EXPECT_EQ(verdict(alter(stream, "bit_depth_luma_minus8", 2), {.slice_data = false}), "profile");
}

TEST(Checker, FindsDamageInSliceData) {
  const Bytes stream = run_x265("--no-wpp", 1);
  EXPECT_EQ(verdict(stream), "");
  EXPECT_EQ(verdict(ByteSpan(stream).first(stream.size() - 1)), "syntax");
  for (std::size_t at = 120; at < stream.size(); at += 97) {
    Bytes damaged = stream;
    damaged.erase(damaged.begin() + static_cast<std::ptrdiff_t>(at));
    EXPECT_NE(verdict(damaged), "") << at;
  }
  EXPECT_EQ(verdict({}), "syntax");
}

TEST(Checker, FindsACtuWithTooManyBits) {
  std::mt19937 random(1);
  const Painter noise = [&](int, int, int) { return random() % 2 * 255; };
  EXPECT_NE(verdict(run_x265("--qp 0 --preset ultrafast", 1, noise)).find("ctu-bits"), std::string::npos);
  EXPECT_EQ(verdict(run_x265("--qp 20", 1, noise)).find("ctu-bits"), std::string::npos);
}

TEST(Checker, FindsTooManyBinsUntilZeroWordsFollow) {
  std::mt19937 random(1);
  Bytes stream = run_x265("--lossless", 1, [&](int, int, int) { return 100 + random() % 2 * 2; });
  EXPECT_EQ(verdict(stream), "bins");
  for (int i = 0; i < 1000; ++i) stream.insert(stream.end(), {0, 0, 3});
  EXPECT_EQ(verdict(stream), "");
}

}  // namespace
}  // namespace wavetile::checker
