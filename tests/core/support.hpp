// Generated clips, whole encodes, and the checker and outside decoders that judge them.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "tests/checker/checker.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::test {

using Bytes = std::vector<std::uint8_t>;

enum class Content {
  scene,  ///< a textured pan, with a patch that moves against it
  other_scene,
  noise,
  harsh_noise,  ///< only the darkest and brightest values: the most bits
  faint_noise,  ///< two close values: the most bins for each bit
  black,
  white,
  fading,    ///< the scene, darker by a twentieth with each frame
  racing,    ///< a pan of 70 samples a frame to the left, and 41 down
  text,      ///< lines of sharp marks on white, which scroll
  extremes,  ///< moving stripes of the darkest and brightest values
};
using Script = std::function<Content(int frame)>;

inline Script always(Content content) {
  return [content](int /*frame*/) { return content; };
}

/// Packed planes at the config's size and input depth. Integer arithmetic: the same on every machine.
Bytes make_frame(const Config& config, Content content, int frame);

/// A view of what make_frame() gave.
Picture picture_of(const Config& config, const Bytes& bytes, int frame);

/// One of the project's cfg files, as "lowdelay_main", for a clip of this size on the CPU.
Config config_from(const std::string& name, int width, int height);

struct Encoded {
  Config config;
  std::vector<Packet> packets;
  StreamInfo info;
  std::vector<std::string> notices;
  std::string pass_statistics;
  Bytes stream;
  Bytes reconstruction;  ///< in display order
  std::vector<checker::Finding> findings;

  [[nodiscard]] double mean_psnr() const;  ///< (6Y + U + V) / 8
  [[nodiscard]] std::vector<std::int64_t> keyframes() const;
  [[nodiscard]] bool noticed(const std::string& words) const;
};

using Hook = std::function<void(Encoder&, int frame)>;

/// Fails the test unless the stream is_legal(). `before` is called before each frame is sent.
Encoded encode(const Config& config, int frames, const Script& script = always(Content::scene),
               const Hook& before = {});
/// The same, from packed planes.
Encoded encode_frames(Config config, int frames, const std::function<Bytes(int frame)>& source,
                      const Hook& before = {});

/// The checker found nothing, apart from an uncapped rate, a lossless CTU or a number of slice segments that
/// the encoder reported, and the output timing of a GOP that the user wrote.
testing::AssertionResult is_legal(const Encoded& encoded, const Config& config);

/// FFmpeg and libde265 both give exactly the reconstruction, and FFmpeg has no complaint.
testing::AssertionResult decodes_exactly(const Encoded& encoded);

/// As above, and FFmpeg also gives the reconstruction when it starts at any IRAP picture, and without the top
/// temporal layer.
testing::AssertionResult decodes_whole_and_in_parts(const Encoded& encoded, const Config& config);

/// The pictures that FFmpeg gives for any stream, followed by its complaints.
Bytes decode_with_ffmpeg(const Bytes& stream);

/// The pictures that FFmpeg gives for a stream that starts anywhere or lacks pictures.
Bytes decode_despite_gaps(const Bytes& stream);

void write_file(const std::filesystem::path& path, const Bytes& bytes);

/// The message with which an Encoder refuses the config, or nothing.
std::string refusal(const Config& config);

/// For a property test. WAVETILE_SEEDS is another count, or a range such as 500-999.
inline auto seeds(int usual) {
  const char* given = std::getenv("WAVETILE_SEEDS");
  const std::string text = given != nullptr ? given : std::to_string(usual);
  const std::size_t dash = text.find('-');
  if (dash == std::string::npos) return testing::Range(0, std::stoi(text));
  return testing::Range(std::stoi(text), std::stoi(text.substr(dash + 1)) + 1);
}

/// A legal config with every coding option drawn from `seed`.
Config random_config(unsigned seed);

}  // namespace wavetile::test
