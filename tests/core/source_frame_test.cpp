#include "encoder/base/source_frame.hpp"

#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

template <class Pixel>
void expect_round_trip(int input_depth, ChromaFormat input_format = ChromaFormat::yuv420) {
  Config config;
  config.input_bit_depth = input_depth;
  config.input_chroma_format = input_format;
  config.chroma_format = ChromaFormat::yuv420;
  const int unused_bits = input_format == config.chroma_format ? hm::kBitDepth<Pixel> - input_depth : 0;
  const auto image = std::make_shared<hm::Image<Pixel>>(72, 8);
  const auto for_each_sample = [&](int margin, const auto& visit) {
    for (int c = 0; c < 3; ++c) {
      hm::Plane<Pixel>& plane = (*image)[c];
      for (int y = -margin; y < plane.height() + margin; ++y) {
        for (int x = -margin; x < plane.width() + margin; ++x) {
          const int seed =
              37 * std::clamp(x, 0, plane.width() - 1) + 501 * std::clamp(y, 0, plane.height() - 1) + c;
          visit(plane.row(y)[x], seed << unused_bits & hm::kMaxSample<Pixel>);
        }
      }
    }
  };
  for_each_sample(0, [](Pixel& sample, int value) { sample = value; });

  encoder::SourceFrame<Pixel> frame(image);
  frame.pack(config);
  frame.unpack(0, false);
  frame.release();
  for (int c = 0; c < 3; ++c) {
    EXPECT_FALSE(frame.image()[c].has_samples());
    frame.unpack(c, true);
  }
  frame.release();
  int wrong = 0;
  for_each_sample(hm::kMargin / 2, [&](Pixel sample, int value) { wrong += sample != value; });
  EXPECT_EQ(wrong, 0) << input_depth << " bits in " << hm::kBitDepth<Pixel>;
}

TEST(SourceFrame, PackingKeepsEverySampleAndRestoresTheMargin) {
  expect_round_trip<std::uint8_t>(8);
  expect_round_trip<std::uint16_t>(8);
  expect_round_trip<std::uint16_t>(8, ChromaFormat::yuv444);  // resampling fills the low bits
  expect_round_trip<std::uint16_t>(10);
  expect_round_trip<hm::Pixel12>(10);
  expect_round_trip<hm::Pixel12>(12);
}

}  // namespace
}  // namespace wavetile::test
