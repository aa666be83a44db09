// The coded stream, as Annex B or in a container.
#pragma once

#include <deque>
#include <map>
#include <memory>

#include "app/io/containers.hpp"

namespace wavetile::app {

/// OutputFormat, or what the extension of BitstreamFile says. Throws Error for a container that is not
/// written.
OutputFormat output_format(const Job& job);

class StreamWriter {
 public:
  explicit StreamWriter(const SinkRequest& request);

  /// To be called with each frame that goes to the encoder: packets get their times from these.
  void expect(const Frame& frame);
  void write(const Packet& packet);
  void finish();

 private:
  OutputFile& file_;
  std::unique_ptr<Sink> container_;  ///< null for Annex B
  int reorder_depth_;
  std::int64_t frames_ = 0;
  std::deque<std::int64_t> decode_times_;
  std::map<std::int64_t, std::int64_t> durations_;  ///< by frame
};

}  // namespace wavetile::app
