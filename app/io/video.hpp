// What readers and writers of video look like to the rest of the program.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "app/io/chroma.hpp"
#include "app/io/reading_plan.hpp"
#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

/// Any thread may call these.
class Messages {
 public:
  virtual ~Messages() = default;
  /// Something was adapted, and the result is sound.
  virtual void notice(const std::string& text) = 0;
  /// The result may not be what the user wanted.
  virtual void warning(const std::string& text) = 0;
};

struct ScaledSize {
  int width = 0;
  int height = 0;
  Rational sample_aspect{0, 1};
};

// Transfer characteristics, by their codes in H.273.
inline constexpr int kPq = 16;
inline constexpr int kHlg = 18;
inline bool is_hdr(int transfer) { return transfer == kPq || transfer == kHlg; }
/// On a display that can.
inline int shown_transfer(const VideoSignal& signal) {
  return signal.preferred_transfer >= 0 ? signal.preferred_transfer : signal.transfer_characteristics;
}

struct VideoFormat {
  int width = 0;  ///< may be odd
  int height = 0;
  int stored_width = 0;  ///< before filters and Scale; 0 if the source has neither
  int stored_height = 0;
  int bit_depth = 8;
  int stored_bit_depth = 0;  ///< of raw samples that are converted; else 0
  ChromaFormat chroma = ChromaFormat::yuv420;
  std::optional<ChromaFormat> stored_chroma;  ///< likewise
  SourceDefaults stated;
  std::optional<Rational> header_rate;  ///< a container's claim, which the stated rate may correct
  Rational time_base{0, 1};      ///< seconds per unit of pts; 0 where frames have no times of their own
  std::int64_t frame_count = 0;  ///< 0 if unknown
  bool count_is_estimate = false;
  Rational rate_change{1, 1};  ///< the frames that the filters make of one; `stated` is before them
  DecoderOverlap decoder_overlap = DecoderOverlap::none;
  std::vector<ScaledSize> lower_rungs;  ///< of a Ladder, whose top has `width` and `height`
  bool has_dolby_vision = false;

  [[nodiscard]] int stored_depth() const { return stored_bit_depth > 0 ? stored_bit_depth : bit_depth; }
  [[nodiscard]] PlaneSize plane(int index) const { return plane_size(chroma, {width, height}, index); }
  [[nodiscard]] int sample_bytes() const { return bit_depth > 8 ? 2 : 1; }
};

/// The parts of reading a frame that more threads can share.
struct ReadingTimes {
  std::vector<std::chrono::nanoseconds> decoding;  ///< of each packet that was decoded to get it
  std::chrono::nanoseconds conversion{};
};

/// A Frame that is read into again is reused, so its picture is valid until then.
struct Frame {
  Picture picture;
  std::vector<Picture> lower_rungs;  ///< their samples; all else is as in `picture`
  std::shared_ptr<void> storage;     ///< the source's, for the samples
  std::array<std::vector<std::uint8_t>, 3> padded;
  /// If set, the picture has its samples only after this is called, which any thread may do.
  std::function<void()> conversion;
  ReadingTimes times;
};

/// Which of a source's other tracks go into the output.
struct TrackChoice {
  bool audio = true;
  std::string obstacle;  ///< why none can, for the user; empty if they can
};

class Source {
 public:
  virtual ~Source() = default;
  [[nodiscard]] virtual const VideoFormat& format() const = 0;
  /// To be called before the first frame is read or skipped.
  virtual void choose_tracks(const TrackChoice& /*choice*/) {}
  /// False at the end.
  virtual bool read(Frame& frame) = 0;
  virtual bool skip() = 0;
  /// Once a frame is read: the seconds from it to the end of the video, or 0 if the source does not tell.
  [[nodiscard]] virtual double duration() const { return 0; }
  /// The compressed bytes in equal parts of that time, where an index lists them.
  [[nodiscard]] virtual std::vector<double> sizes() const { return {}; }
  /// Gives the warnings that were waiting for the end of the file.
  virtual void finish() {}
};

class Sink {
 public:
  virtual ~Sink() = default;
  /// To be called with the times of each frame that goes to the encoder.
  virtual void expect(std::int64_t pts, std::int64_t duration) = 0;
  /// `rung` is 0, but for the lower ones of a ladder.
  virtual void write(const Packet& packet, int rung) = 0;
  virtual void finish() = 0;
};

/// Whether the user gives up compression so that frames need not wait for later ones.
inline bool wants_low_latency(const Config& config) { return config.zero_latency || config.lookahead == 0; }

inline constexpr const char* kInterlacedNotice =
    "the source is interlaced; its frames are coded as progressive unless --Deinterlace is given";

/// Refuses a size before any memory is set aside for it.
inline void check_picture_size(std::int64_t width, std::int64_t height) {
  if (width >= 1 && height >= 1 && width <= kMaxPictureSide && height <= kMaxPictureSide) return;
  throw Error("the size " + std::to_string(width) + "x" + std::to_string(height) +
              " is outside the limit of 1 to " + std::to_string(kMaxPictureSide) + " samples a side");
}

}  // namespace wavetile::app
