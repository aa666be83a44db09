// Every file that an encode writes. They appear together, in finish(), or not at all.
#pragma once

#include <optional>

#include "app/encoders.hpp"
#include "app/io/recon_writer.hpp"
#include "app/io/stream_writer.hpp"
#include "app/last_resort.hpp"
#include "app/report/csv_reports.hpp"
#include "app/report/json_reports.hpp"
#include "app/report/side_tasks.hpp"
#include "app/write_behind.hpp"

namespace wavetile::app {

/// Throws Error if a file is missing from the job, or two of its files are the same one.
void check_files(const Settings& settings, const std::vector<std::string>& cfg_files);

/// Throws Error if an output cannot be created, which is better known before a first pass than after it.
void try_outputs(const Settings& settings);

bool writes_to_standard_output(const Settings& settings);

/// Whether each picture can be written before the next one is read.
inline bool is_prompt(const Config& config, const StreamInfo& info) {
  return info.reorder_depth == 0 && wants_low_latency(config);
}

/// Asks the encoder for what the job's files need, and for no more.
Config with_output_needs(const Settings& settings);

class Outputs {
 public:
  /// All but the stream are of the top rung.
  Outputs(const Input& input, const Encoders& encoders, const PlayingTime& time, Messages& messages,
          SideTasks& side_tasks);

  /// To be called with each frame that goes to the encoder: packets get their times from these.
  void expect(const Frame& frame);
  void add(Packet packet, int rung);
  void finish(const Encoder& encoder);

 private:
  void write(Packet& packet, int rung);

  SideTasks& side_tasks_;
  OutputFiles files_;
  LastResort last_resort_{files_};
  std::deque<Config> configs_;  ///< of the rungs, as the container states them
  std::unique_ptr<Sink> stream_;
  std::optional<ReconWriter> recon_;
  std::optional<StatsWriter> stats_;
  std::optional<TraceWriter> trace_;
  std::optional<AnalysisWriter> analysis_;
  std::optional<PictureTableWriter> picture_table_;
  OutputFile* pass_file_ = nullptr;
  WriteBehind writer_;  ///< last, so that it stops before what it writes to goes
};

}  // namespace wavetile::app
