// The kinds of task.
#pragma once

#include <cstdint>
#include <vector>

#include "wtp/task_graph.hpp"

namespace wavetile::encoder {

/// Within a picture, a ready task of an earlier stage here runs first: what others wait for, or what has
/// its samples in the cache, goes before new work.
enum Stage : std::uint8_t {
  kImport,
  kLookahead,
  kFilterLaunch,
  kDenoise,
  kPrepare,
  kUpload,
  kLaunch,
  kQp,
  kFilter,
  kWrite,
  kFinish,
  kFrameSearch,
  kDecide
};

constexpr std::int64_t first_rank(Stage stage) { return std::int64_t{stage} << 32; }

/// Moves a finished graph's records to `out`, with the names that Stats and Trace files use.
inline void take_records(wtp::TaskGraph& graph, std::vector<TaskRecord>& out) {
  constexpr const char* kNames[] = {"import", "lookahead",    "launch", "denoise", "prepare",
                                    "upload", "launch",       "qp",     "filter",  "write",
                                    "finish", "frame-search", "decide"};
  std::vector<TaskRecord> records = std::move(graph.records());
  for (int i = 0; i < static_cast<int>(records.size()); ++i) {
    records[i].stage = kNames[graph.label(i).stage];
    out.push_back(std::move(records[i]));
  }
}

}  // namespace wavetile::encoder
