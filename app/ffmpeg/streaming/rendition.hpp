// One track as a header file and segments of fragmented MP4.
#pragma once

#include <filesystem>

#include "app/ffmpeg/av.hpp"
#include "app/ffmpeg/boxes.hpp"
#include "app/ffmpeg/streaming/listing.hpp"
#include "app/io/output_files.hpp"

namespace wavetile::app {

/// Where all tracks are cut. Times are in microseconds.
struct SegmentClock {
  std::int64_t start = 0;  ///< of the first picture
  std::int64_t length = 0;
  std::int64_t tolerance = 0;  ///< by how much rounding may put a keyframe early
  /// Added to all times, so that none is negative. An edit list could do that too, but not all players obey
  /// it.
  std::int64_t lead = 0;
};

class Rendition {
 public:
  Rendition(OutputFiles& files, std::filesystem::path folder, std::string name);
  Rendition(const Rendition&) = delete;
  Rendition& operator=(const Rendition&) = delete;
  ~Rendition();

  /// To be given its one stream, before start().
  [[nodiscard]] AVFormatContext& container() const { return *container_; }
  [[nodiscard]] AVStream& stream() const { return *container_->streams[0]; }
  void start(const SegmentClock& clock, BoxContents entry_boxes = {});
  /// `packet` is in the stream's time base, which start() may have changed.
  void write(AVPacket& packet);
  /// It has no segments if there was no packet.
  Listing finish();

 private:
  void write_held();
  void end_fragment();
  void end_segment();
  /// What FFmpeg has held back, up to here.
  std::string flush();
  void check(int status) const;

  OutputFiles& files_;
  std::filesystem::path folder_;
  AvPointer<AVFormatContext> container_ = new_container("mp4");
  SegmentClock clock_;
  BoxContents entry_boxes_;
  Listing listing_;
  AvPointer<AVPacket> held_;  ///< until the next one tells how long it lasts
  std::int64_t end_ = 0;
  std::int64_t period_ = -1;  ///< of the clock, in which the open segment began
  std::string segment_;
  std::int64_t bytes_after_keyframe_ = 0;  ///< of the samples of the open fragment
  bool has_header_ = false;
};

}  // namespace wavetile::app
