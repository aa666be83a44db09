#include "app/ffmpeg/track_feed.hpp"

#include <algorithm>

namespace wavetile::app {

void TrackFeed::open_all(const Opener& open) {
  for (const auto& [index, track] : tracks_.tracks()) writers_[index] = open(track);
}

void TrackFeed::write_before(std::int64_t time) {
  while (const AvPointer<AVPacket> packet = tracks_.take_before(origin_ + time)) {
    const auto [found, is_new] = writers_.try_emplace(packet->stream_index);
    if (is_new) found->second = open_late_(tracks_.tracks().at(found->first));
    if (!found->second) continue;
    const SideTrack& track = found->second->track();
    shift(*packet, -ticks(origin_, track.time_base));
    std::int64_t end = av_sat_add64(packet->pts, packet->duration);
    if (packet->pts < 0 && end <= 0 && (source_.skipped_start() || !track.is_audio())) continue;
    if (!track.is_audio()) {
      packet->pts = packet->dts = std::max<std::int64_t>(packet->pts, 0);
      if (microseconds(end, track.time_base) > cut_) end = ticks(cut_, track.time_base);
      packet->duration = end - packet->pts;
    }
    found->second->write(*packet);
  }
}

void TrackFeed::end_video(std::int64_t time, bool is_complete) {
  if (source_.is_exhausted() && is_complete) return;
  cut_ = time;
  source_.demuxer().read_past(origin_ + cut_);
}

void TrackFeed::finish() {
  write_before(cut_);
  for (const auto& [index, writer] : writers_) {
    if (writer) writer->finish();
  }
}

}  // namespace wavetile::app
