// Where the time went.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace wavetile {

/// Tasks are handed to the workers in graphs: a picture's, or a piece of the work that comes before.
struct Submission {
  std::int64_t time_ns = 0;
  std::int64_t priority = 0;     ///< the lowest goes first
  std::int64_t picture = -1;     ///< in coding order, if the graph is a picture's
  std::int64_t rate_after = -1;  ///< the last picture that rate control needed finished first
  bool blocks = false;           ///< the caller waits for the graph
};

/// One task that a worker ran.
struct TaskRecord {
  const char* stage = "";           ///< a static string: decide, filter, write, finish, ...
  std::int64_t id = 0;              ///< unique in the encode
  std::vector<std::int64_t> after;  ///< the tasks that it depends on, of any picture
  int worker = 0;
  int tile = -1;              ///< -1 where it does not apply, as for x and y
  int x = -1;                 ///< CTU column
  int y = -1;                 ///< CTU row
  std::int64_t start_ns = 0;  ///< since the encoder's start
  std::int64_t duration_ns = 0;
  std::int64_t search_ns = 0;      ///< the part spent in integer motion search, or waiting for it
  std::int64_t table_ns = 0;       ///< the part spent on motion tables and descents
  int searches = 0;                ///< the tables and descents that a device fills for it, asked for or not
  std::int64_t device_end_ns = 0;  ///< when the work that it launched had ended, if any
  std::optional<Submission> submission;  ///< in the first task of a graph
  double searched = 0;  ///< how many of `searches` the twin fills, since it takes only what is asked for
};

struct DeviceStatistics {
  std::int64_t launches = 0;
  std::int64_t searches = 0;   ///< tables: one per CTU and reference
  std::int64_t positions = 0;  ///< vectors tried, each for a whole CTU
  std::int64_t uploads = 0;    ///< pictures
  std::int64_t bytes_to_device = 0;
  std::int64_t bytes_from_device = 0;
  double kernel_seconds = 0;
  double transfer_seconds = 0;
};

/// Totals of the packets received so far. Times need Config::time_stages.
struct Statistics {
  double wall_seconds = 0;
  /// Summed over workers, without overlap: "search" is taken out of "decide".
  std::map<std::string, double> stage_seconds;
  std::vector<double> worker_busy_seconds;  ///< the rest of wall_seconds is idle
  DeviceStatistics device;
};

}  // namespace wavetile
