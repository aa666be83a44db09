// The metadata of single pictures: Dolby Vision, HDR10+ and closed captions.
#pragma once

#include <array>

#include "app/ffmpeg/av.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

/// How a message with captions starts (ATSC A/53, part 4).
inline constexpr std::array<std::uint8_t, 8> kCaptionPrefix{0xb5, 0x00, 0x31, 'G', 'A', '9', '4', 0x03};

/// What is done to the pictures that their HDR metadata may not survive, in words; empty if nothing.
struct Alterations {
  std::string of_content;
  std::string of_size;
};

/// Makes messages of what FFmpeg's decoders find, and names what cannot be kept.
class PictureMessages {
 public:
  /// `first` is as it was decoded.
  PictureMessages(const AVStream& video, const AVFrame& first, Messages& user);

  /// Before the first frame is taken.
  void allow_for(Alterations alterations);
  [[nodiscard]] bool has_dolby_vision() const { return has_dolby_vision_; }
  /// Captions are a stream, so those of a frame that is not coded go with the next one.
  void pass_over(const AVFrame& frame);
  std::vector<Message> take(const AVFrame& frame);

 private:
  void leave_out(const std::string& what, const std::string& reason);

  Messages& user_;
  Alterations alterations_;
  bool has_dolby_vision_ = false;
  bool has_named_dolby_vision_ = false;
  std::vector<std::uint8_t> captions_;
};

}  // namespace wavetile::app
