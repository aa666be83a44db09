// The encoder: pictures in display order go in, packets in coding order come out.
//
//   wavetile::Config config;
//   config.width = 1280;
//   config.height = 720;
//   wavetile::Encoder encoder(config);
//   while (read(picture)) {
//     encoder.send(picture);
//     while (auto packet = encoder.receive()) write(packet->data);
//   }
//   encoder.flush();
//   while (auto packet = encoder.receive()) write(packet->data);
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "wavetile/config.hpp"
#include "wavetile/statistics.hpp"

namespace wavetile {

/// Metadata that goes into the access unit of its picture, wherever reordering puts that.
struct Message {
  /// In place of an SEI type: a Dolby Vision RPU, from its first byte, 0x19. It needs Config::dolby_vision.
  static constexpr int kDolbyVisionRpu = -1;
  static constexpr int kRegisteredUserData = 4;  ///< ITU-T T.35, from the country code: HDR10+ and captions
  static constexpr int kUnregisteredUserData = 5;

  int type = 0;                       ///< the payloadType of a prefix SEI message
  std::vector<std::uint8_t> payload;  ///< without emulation prevention
};

/// A picture of Config::input_chroma_format in the caller's memory: one byte a sample at 8 bits, a uint16_t
/// above. 4:0:0 has only the first plane, and RGB comes as G, B and R.
struct Picture {
  std::array<const void*, 3> planes{};
  std::array<std::ptrdiff_t, 3> strides{};  ///< bytes
  std::int64_t pts = 0;       ///< in Config::time_base, or else any unit; comes back in the packet
  std::int64_t duration = 0;  ///< in the same unit, if known. It counts only until the next pts tells better
  /// Null, or one value for each 16x16 block of the source, in raster order, to add to its QP. They are
  /// copied.
  const float* qp_offsets = nullptr;
  std::vector<Message> messages{};
};

/// One coded picture.
struct Packet {
  std::vector<std::uint8_t> data;  ///< an Annex B access unit, with parameter sets where they are due
  std::int64_t pts = 0;
  std::int64_t frame = 0;         ///< position in display order
  std::int64_t coding_index = 0;  ///< position in coding order
  bool keyframe = false;          ///< an IDR or CRA picture
  SliceType type = SliceType::i;
  bool referenced = true;  ///< false for a sub-layer non-reference picture
  int temporal_id = 0;
  int qp = 0;
  std::int64_t bits = 0;                                ///< as HM counts them: without SEI
  std::array<std::vector<std::int64_t>, 2> references;  ///< `frame` of each entry of lists 0 and 1
  std::array<double, 3> mse{};                    ///< against the unfiltered source, at the internal depth
  std::array<double, 3> psnr{};                   ///< dB, peak 255 << (depth - 8) as in HM; 999.99 when exact
  std::array<double, 3> ssim{};                   ///< with Config::ssim
  std::array<std::vector<std::uint8_t>, 3> hash;  ///< per plane, with Config::picture_hash
  double seconds = 0;                             ///< from the picture's start to its end
  /// With Config::keep_reconstruction: the planes, packed, in StreamInfo's size, format and depth.
  std::vector<std::uint8_t> reconstruction;
  std::vector<TaskRecord> tasks;  ///< with Config::trace
  bool recovery_point = false;    ///< an intra refresh starts here, and a decoder may join
};

/// ceil(base + per_worker * threads) pictures are coded at once, but no more than `most`.
struct InFlightRule {
  double base = 0;
  double per_worker = 0;
  int most = 0;
};

/// What the encoder derived from its Config.
struct StreamInfo {
  Profile profile = Profile::main;
  Tier tier = Tier::main;
  int level_idc = 0;
  int bit_depth = 8;
  int reorder_depth = 0;  ///< the most by which a packet's coding_index exceeds its frame
  int threads = 1;
  Simd simd = Simd::none;
  MotionSearch motion_search = MotionSearch::four_phase;
  std::string device;  ///< "cpu", or the OpenCL device's name
  int ctu_columns = 0;
  int ctu_rows = 0;
  std::vector<int> tile_column_widths;  ///< CTUs
  std::vector<int> tile_row_heights;
  std::vector<std::uint8_t> parameter_sets;  ///< VPS, SPS and PPS in Annex B form
  int latency = 0;  ///< the most pictures that can have been sent and not yet received
  ChromaFormat chroma_format = ChromaFormat::yuv420;
  int width = 0;  ///< as shown
  int height = 0;
  InFlightRule in_flight{};
  int launch_rows = 0;  ///< CTU rows that a device searches in one launch; 0 if it cannot run ahead
};

/// Use one Encoder from one thread at a time; Encoders share nothing, but for a ladder's. The calling thread
/// is one of the workers while it waits in send() or receive(). Failures are thrown, and end the encode.
class WAVETILE_API Encoder {
 public:
  /// Throws Error, naming the option, if `config` cannot be met.
  explicit Encoder(const Config& config);
  /// Another rung of the ladder that `leader` tops: the same video at another size and rate, with a Config
  /// that is otherwise alike. It works on the leader's threads, and takes its cuts, picture types and coarse
  /// motion. Open all rungs before the first picture, use them from one thread, and make each call of send(),
  /// force_keyframe() and flush() on the leader first. Destroying one rung ends them all.
  Encoder(const Config& config, Encoder& leader);
  Encoder(Encoder&&) noexcept;
  Encoder& operator=(Encoder&&) noexcept;
  ~Encoder();

  /// Copies the picture, which the caller may then reuse. Blocks while the pipeline is full.
  /// Throws Error, and changes nothing, if a plane is missing, a stride is shorter than a row, or a message
  /// is empty or of a type that only the encoder can write.
  void send(const Picture& picture);
  /// Makes the next picture that is sent an IDR picture.
  void force_keyframe();
  /// Changes TargetBitrate and MaxBitrate, in bit/s, from the next picture that is sent. Zero keeps a value.
  /// Throws Error, and changes nothing, if the encoder was opened without that key or the level forbids it.
  void set_bitrate(std::int64_t target, std::int64_t max = 0);
  /// Says that the decoder has lost `frame`, and perhaps any picture after it. From the next picture that is
  /// sent, nothing predicts from those. Throws Error, and changes nothing, without Config::zero_latency.
  void report_loss(std::int64_t frame);
  /// Finishes every picture that needs no more input, for receive() to return. For a caller whose source
  /// has nothing ready; the stream is the same with or without it.
  void catch_up();
  /// Declares the end of the input.
  void flush();
  /// The next packet. Before flush(), nothing means "send more"; after it, the stream is complete.
  std::optional<Packet> receive();

  [[nodiscard]] const StreamInfo& info() const;
  [[nodiscard]] Statistics statistics() const;
  /// For two passes, encode the clip with rate control and Config::pass = 1, and discard the packets. Once
  /// that stream is complete, give this text to a new Encoder as Config::first_pass, with Config::pass = 2.
  [[nodiscard]] std::string pass_statistics() const;
  /// What the user should be told since the last call: a raised level, a lost device, a missed bitrate.
  std::vector<std::string> take_notices();

  class Impl;

 private:
  std::unique_ptr<Impl> impl_;
};

}  // namespace wavetile
