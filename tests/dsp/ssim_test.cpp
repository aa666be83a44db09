#include "hm/dsp/ssim.hpp"
#include "tests/shell/shell.hpp"

#include <gtest/gtest.h>

#include <fmt/core.h>
#include <cstdio>
#include <fstream>

#include "tests/dsp/scene.hpp"
#include "tests/shell/shell.hpp"

namespace wavetile::hm::testing {
namespace {

template <class Pixel>
class Ssim : public ::testing::Test {};
using Pixels = ::testing::Types<std::uint8_t, std::uint16_t>;
TYPED_TEST_SUITE(Ssim, Pixels);

/// FFmpeg's SSIM of the top left corners, from its plain code so that the processor does not matter.
template <class Pixel>
double ffmpeg_ssim(const Plane<Pixel>& a, const Plane<Pixel>& b, int width, int height) {
  const std::string path = test::temporary_path("ssim").string();
  {
    std::ofstream file(path, std::ios::binary);
    for (const Plane<Pixel>* plane : {&a, &b})
      for (int y = 0; y < height; ++y)
        file.write(reinterpret_cast<const char*>(plane->row(y)),
                   static_cast<std::streamsize>(width * sizeof(Pixel)));
  }
  const std::string command = fmt::format(
      "ffmpeg -nostdin -v error -cpuflags 0 -f rawvideo -pix_fmt {0} -s {1}x{2} -i {3} -lavfi "
      "'split[a][b];[a]crop={1}:{4}:0:0[c];[b]crop={1}:{4}:0:{4}[d];[c][d]ssim=-' -f null - > {3}.txt",
      sizeof(Pixel) == 1 ? "gray" : "gray10le", width, 2 * height, path, height);
  EXPECT_EQ(test::run_shell(command), 0) << command;
  std::string text;
  std::getline(std::ifstream(path + ".txt"), text);
  for (const char* suffix : {"", ".txt"}) EXPECT_TRUE(std::filesystem::remove(path + suffix));
  return std::stod(text.substr(text.find("Y:") + 2));
}

TYPED_TEST(Ssim, EqualsFfmpegs) {
  const auto clean = photograph<TypeParam>(136, 72, {});
  const auto noisy = photograph<TypeParam>(136, 72, {0.5, 0, 20});
  for (const auto& [width, height] : {std::pair{136, 72}, {70, 38}, {8, 8}}) {
    EXPECT_NEAR(plane_ssim(clean[0].at(0, 0), noisy[0].at(0, 0), width, height),
                ffmpeg_ssim(clean[0], noisy[0], width, height), 2e-6);
  }
}

TYPED_TEST(Ssim, StaysMeaningfulOnPlanesSmallerThanAWindow) {
  const auto clean = photograph<TypeParam>(32, 32, {});
  const auto noisy = photograph<TypeParam>(32, 32, {0, 0, 20});
  for (const auto& [width, height] : {std::pair{1, 1}, {4, 4}, {32, 6}, {2, 32}}) {
    EXPECT_DOUBLE_EQ(plane_ssim(clean[0].at(0, 0), clean[0].at(0, 0), width, height), 1);
    const double similarity = plane_ssim(clean[0].at(0, 0), noisy[0].at(0, 0), width, height);
    EXPECT_GT(similarity, 0);
    EXPECT_LT(similarity, 1);
  }
}

}  // namespace
}  // namespace wavetile::hm::testing
