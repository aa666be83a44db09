#include "app/io/stream_writer.hpp"

#include <fmt/core.h>

namespace wavetile::app {

OutputFormat output_format(const Job& job) {
  if (job.output_format != OutputFormat::automatic) return job.output_format;
  const std::string extension = extension_of(job.bitstream_file);
  if (extension == ".mp4" || extension == ".m4v") return OutputFormat::mp4;
  if (extension == ".mov") return OutputFormat::mov;
  if (extension == ".mkv") return OutputFormat::mkv;
  for (const char* other : {".avi", ".webm", ".ts", ".m2ts", ".flv", ".mpg", ".wmv", ".heic", ".y4m"}) {
    if (extension != other) continue;
    throw Error(fmt::format("cannot write '{}': {} files are not supported; use .mp4, .mov, .mkv or .hevc",
                            job.bitstream_file, extension));
  }
  return OutputFormat::annexb;
}

StreamWriter::StreamWriter(const SinkRequest& request)
    : file_(request.file), reorder_depth_(request.info.reorder_depth) {
  if (request.format != OutputFormat::annexb) {
    container_ = load_containers("writing " + file_.name()).open_sink(request);
  }
}

void StreamWriter::expect(const Frame& frame) {
  if (!container_) return;
  // The nth packet is decoded when frame n - reorder_depth is shown, so never after its own pts.
  for (int early = frames_ == 0 ? reorder_depth_ : 0; early > 0; --early) {
    decode_times_.push_back(frame.picture.pts - early * frame.duration);
  }
  decode_times_.push_back(frame.picture.pts);
  durations_[frames_++] = frame.duration;
}

void StreamWriter::write(const Packet& packet) {
  if (!container_) return file_.write(packet.data.data(), packet.data.size());
  container_->write(packet, {decode_times_.front(), durations_.at(packet.frame)});
  decode_times_.pop_front();
  durations_.erase(packet.frame);
}

void StreamWriter::finish() {
  if (container_) container_->finish();
}

}  // namespace wavetile::app
