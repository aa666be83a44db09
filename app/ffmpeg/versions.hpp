// Where the APIs of FFmpeg 5.1 to 8 differ.
#pragma once

#include <cstring>
#include <span>

#include "app/ffmpeg/av.hpp"

namespace wavetile::app {

#if LIBAVUTIL_VERSION_MAJOR >= 58
inline std::int64_t duration_of(const AVFrame& frame) { return frame.duration; }
#else
inline std::int64_t duration_of(const AVFrame& frame) { return frame.pkt_duration; }
#endif

#ifdef AV_FRAME_FLAG_INTERLACED
inline bool is_interlaced(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0; }
#else
inline bool is_interlaced(const AVFrame& frame) { return frame.interlaced_frame != 0; }
#endif

#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
inline std::span<const AVPacketSideData> side_data_of(const AVStream& stream) {
  return {stream.codecpar->coded_side_data, static_cast<std::size_t>(stream.codecpar->nb_coded_side_data)};
}

inline std::uint8_t* new_side_data(AVStream& stream, AVPacketSideDataType type, std::size_t size) {
  AVCodecParameters& to = *stream.codecpar;
  return allocated(av_packet_side_data_new(&to.coded_side_data, &to.nb_coded_side_data, type, size, 0))->data;
}
#else
inline std::span<const AVPacketSideData> side_data_of(const AVStream& stream) {
  return {stream.side_data, static_cast<std::size_t>(stream.nb_side_data)};
}

inline std::uint8_t* new_side_data(AVStream& stream, AVPacketSideDataType type, std::size_t size) {
  return allocated(av_stream_new_side_data(&stream, type, size));
}
#endif

template <class Record>
const Record* record_in(const AVStream& stream, AVPacketSideDataType type) {
  for (const AVPacketSideData& data : side_data_of(stream)) {
    if (data.type == type && data.size >= sizeof(Record)) return reinterpret_cast<const Record*>(data.data);
  }
  return nullptr;
}

template <class Record>
const Record* record_in(const AVFrame& frame, AVFrameSideDataType type) {
  const AVFrameSideData* data = av_frame_get_side_data(&frame, type);
  return data != nullptr && data->size >= sizeof(Record) ? reinterpret_cast<const Record*>(data->data)
                                                         : nullptr;
}

template <class Record>
void add_record(AVStream& stream, AVPacketSideDataType type, const Record& record) {
  std::memcpy(new_side_data(stream, type, sizeof record), &record, sizeof record);
}

}  // namespace wavetile::app
