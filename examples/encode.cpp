// encode_cpp WIDTH HEIGHT < in.yuv > out.hevc
#include <cstdio>
#include <string>
#include <vector>
#include <wavetile/encoder.hpp>

int main(int argc, char** argv) try {
  if (argc != 3) throw wavetile::Error("usage: encode_cpp WIDTH HEIGHT < in.yuv > out.hevc");
  wavetile::Config config;
  config.width = std::stoi(argv[1]);
  config.height = std::stoi(argv[2]);
  config.preset = wavetile::Preset::fast;
  wavetile::Encoder encoder(config);
  const auto drain = [&encoder] {
    while (const auto packet = encoder.receive())
      std::fwrite(packet->data.data(), 1, packet->data.size(), stdout);
  };

  const int luma = config.width * config.height;
  std::vector<std::uint8_t> frame(luma * 3 / 2);
  wavetile::Picture picture;
  picture.planes = {frame.data(), frame.data() + luma, frame.data() + luma * 5 / 4};
  picture.strides = {config.width, config.width / 2, config.width / 2};
  for (; std::fread(frame.data(), frame.size(), 1, stdin) == 1; ++picture.pts) {
    encoder.send(picture);
    drain();
  }
  encoder.flush();
  drain();
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
