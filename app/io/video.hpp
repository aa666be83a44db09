// What readers and writers of video look like to the rest of the program.
#pragma once

#include <cstdint>
#include <string>

#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

class Messages {
 public:
  virtual ~Messages() = default;
  /// Something was adapted, and the result is sound.
  virtual void notice(const std::string& text) = 0;
  /// The result may not be what the user wanted.
  virtual void warning(const std::string& text) = 0;
};

struct VideoFormat {
  int width = 0;  ///< may be odd; the chroma planes then have half of it, rounded up
  int height = 0;
  int bit_depth = 8;
  SourceDefaults stated;
  Rational time_base{0, 1};      ///< seconds per unit of pts; 0 where frames have no times of their own
  std::int64_t frame_count = 0;  ///< 0 if unknown
  bool count_is_estimate = false;

  [[nodiscard]] int sample_bytes() const { return bit_depth > 8 ? 2 : 1; }
};

struct Frame {
  Picture picture;  ///< valid until the source is next used
  std::int64_t duration = 0;
};

class Source {
 public:
  virtual ~Source() = default;
  [[nodiscard]] virtual const VideoFormat& format() const = 0;
  /// False at the end.
  virtual bool read(Frame& frame) = 0;
  virtual bool skip() = 0;
};

/// In the unit of Packet::pts.
struct PacketTiming {
  std::int64_t dts = 0;
  std::int64_t duration = 0;
};

class Sink {
 public:
  virtual ~Sink() = default;
  virtual void write(const Packet& packet, PacketTiming timing) = 0;
  virtual void finish() = 0;
};

inline constexpr const char* kInterlacedNotice =
    "the source is interlaced; its frames are coded as progressive";

/// Refuses a size before any memory is set aside for it.
inline void check_picture_size(std::int64_t width, std::int64_t height) {
  if (width >= 1 && height >= 1 && width <= kMaxPictureSide && height <= kMaxPictureSide) return;
  throw Error("the size " + std::to_string(width) + "x" + std::to_string(height) +
              " is outside the limit of 1 to " + std::to_string(kMaxPictureSide) + " samples a side");
}

}  // namespace wavetile::app
