// MP4, MOV and Matroska output.
#pragma once

#include <map>
#include <vector>

#include "app/ffmpeg/av.hpp"
#include "app/ffmpeg/decoding_source.hpp"

namespace wavetile::app {

class Muxer : public Sink {
 public:
  explicit Muxer(const SinkRequest& request);

  void write(const Packet& packet, PacketTiming timing) override;
  void finish() override;

 private:
  struct AudioTrack {
    AVStream* stream = nullptr;
    AVRational source_time_base{};
    std::int64_t last_dts = INT64_MIN;
  };

  void add_video(const SinkRequest& request);
  void add_audio(const AVStream& from);
  void write_audio(AVPacket& packet);

  Messages& messages_;
  AvFile io_;
  AvPointer<AVFormatContext> container_;
  AVStream* video_ = nullptr;
  AVRational time_base_;
  std::vector<std::uint8_t> parameter_sets_;
  DecodingSource* source_;
  std::map<int, AudioTrack> audio_;  ///< by the source's stream index
  bool dropped_audio_ = false;
};

}  // namespace wavetile::app
