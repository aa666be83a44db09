#include "app/ffmpeg/streaming/rendition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace wavetile::app {
namespace {

std::string take_written(AVFormatContext& container) {
  std::uint8_t* bytes = nullptr;
  const int size = avio_close_dyn_buf(std::exchange(container.pb, nullptr), &bytes);
  std::string written(bytes, bytes + size);
  av_free(bytes);
  return written;
}

/// Each lasts until the next starts.
void set_durations(std::vector<Piece>& pieces, std::int64_t end) {
  for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece)
    piece->duration = std::exchange(end, piece->start) - piece->start;
}

}  // namespace

Rendition::Rendition(OutputFiles& files, std::filesystem::path folder, std::string name)
    : files_(files), folder_(std::move(folder)) {
  listing_.name = std::move(name);
  av_opt_set(container_->priv_data, "movflags", "frag_custom+frag_discont+delay_moov+default_base_moof", 0);
  av_opt_set_int(container_->priv_data, "use_editlist", 0, 0);
  av_opt_set(container_.get(), "avoid_negative_ts", "disabled", 0);
}

Rendition::~Rendition() {
  if (container_->pb != nullptr) take_written(*container_);
}

void Rendition::check(int status) const {
  if (status < 0)
    throw Error(fmt::format("cannot write the segments of {}: {}", listing_.name, av_reason(status)));
}

void Rendition::start(const SegmentClock& clock, BoxContents entry_boxes) {
  clock_ = clock;
  entry_boxes_ = std::move(entry_boxes);
  check(avio_open_dyn_buf(&container_->pb));
  check(avformat_write_header(container_.get(), nullptr));
  listing_.timescale = stream().time_base.den;
  listing_.origin = ticks(clock.lead + clock.start, stream().time_base);
}

void Rendition::write(AVPacket& packet) {
  const std::int64_t period =
      std::max<std::int64_t>(microseconds(packet.pts, stream().time_base) - clock_.start + clock_.tolerance,
                             0) /
      clock_.length;
  shift(packet, ticks(clock_.lead, stream().time_base));
  if (packet.dts < 0) return;  // sound from long before the first picture
  if (held_) held_->duration = packet.dts - held_->dts;
  write_held();

  const bool is_audio = stream().codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
  const bool is_keyframe = !is_audio && (packet.flags & AV_PKT_FLAG_KEY) != 0;
  const bool starts_segment = (is_audio || is_keyframe) && period > period_;
  if (starts_segment || is_keyframe) end_fragment();
  if (starts_segment) {
    end_segment();
    period_ = period;
    listing_.segments.push_back(
        {.start = packet.pts, .segment = static_cast<int>(listing_.segments.size()) + 1});
  }
  if (is_keyframe)
    listing_.keyframes.push_back({packet.pts, 0, 0, listing_.segments.back().segment, std::ssize(segment_)});
  bytes_after_keyframe_ = is_keyframe ? 0 : bytes_after_keyframe_ + packet.size;
  end_ = std::max(end_, packet.pts + std::max<std::int64_t>(packet.duration, 1));
  held_ = own(av_packet_alloc());
  av_packet_move_ref(held_.get(), &packet);
}

void Rendition::write_held() {
  if (held_) check(av_write_frame(container_.get(), std::exchange(held_, nullptr).get()));
}

std::string Rendition::flush() {
  check(av_write_frame(container_.get(), nullptr));
  std::string written = take_written(*container_);
  check(avio_open_dyn_buf(&container_->pb));
  return written;
}

void Rendition::end_fragment() {
  if (listing_.segments.empty()) return;
  if (!std::exchange(has_header_, true)) {
    std::string header;
    for (Box& box : Box::parse(flush())) {
      add_to_video_entry(box, entry_boxes_);
      header += box.bytes();
    }
    files_.add(platform::text_of(folder_ / listing_.header_file()), header);
  }
  const std::string fragment = flush();
  segment_ += fragment;
  if (!listing_.keyframes.empty())
    listing_.keyframes.back().bytes = std::ssize(fragment) - bytes_after_keyframe_;
}

void Rendition::end_segment() {
  if (listing_.segments.empty()) return;
  listing_.segments.back().bytes = std::ssize(segment_);
  files_.add(platform::text_of(folder_ / listing_.segment_file(listing_.segments.back().segment)),
             std::exchange(segment_, {}));
}

Listing Rendition::finish() {
  write_held();
  end_fragment();
  end_segment();
  set_durations(listing_.segments, end_);
  set_durations(listing_.keyframes, end_);
  return listing_;
}

}  // namespace wavetile::app
