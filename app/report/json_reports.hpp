// The JSON files of docs/formats.md. Stats and Trace are written as pictures come, so memory stays bounded.
#pragma once

#include <string>

#include "app/io/files.hpp"
#include "app/io/reading_plan.hpp"
#include "app/report/totals.hpp"
#include "wavetile/devices.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

class StatsWriter {
 public:
  /// `settings` describe the source, and `config` the pictures that are coded. Only finish() reads `time`.
  StatsWriter(OutputFile& file, const Settings& settings, const Config& config, const StreamInfo& info,
              const PlayingTime& time);
  void add(const Packet& packet);
  void finish(const Statistics& statistics, const StreamInfo& info);

 private:
  OutputFile& file_;
  bool ssim_;
  Totals totals_;
};

class TraceWriter {
 public:
  TraceWriter(OutputFile& file, const Config& config, const StreamInfo& info, const ReadingPlan& reading);
  void add(const Packet& packet);
  /// So that a replay can leave out the time that went into the trace.
  void note_own_time(std::int64_t start_ns, std::int64_t end_ns);
  void finish();

 private:
  OutputFile& file_;
};

std::string device_check_json(const DeviceCheck& check);

}  // namespace wavetile::app
