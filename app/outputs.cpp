#include "app/outputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "app/passes.hpp"

namespace wavetile::app {
namespace {

struct NamedFile {
  const char* key;
  std::string path;
  bool is_video = false;
};

std::array<NamedFile, 5> outputs_of(const Settings& settings) {
  const Job& job = settings.job;
  return {{{"BitstreamFile", job.bitstream_file, true},
           {"ReconFile", job.recon_file, true},
           {"PassFile", settings.config.pass == 1 ? pass_file_of(job) : ""},
           {"Stats", job.stats_file},
           {"Trace", job.trace_file}}};
}

OutputFile& for_video(OutputFile& file) {
  if (file.is_terminal()) throw Error(file.name() + " is a terminal; redirect it, or name a file");
  return file;
}

bool wants_reconstruction(const Job& job) {
  return !job.recon_file.empty() && !platform::is_null_device(job.recon_file);
}

}  // namespace

void check_files(const Settings& settings, const std::vector<std::string>& cfg_files) {
  const Job& job = settings.job;
  if (job.input_file.empty())
    throw Error("no input: give InputFile, as in wavetile INPUT OUTPUT, or with -i; see --help");
  if (job.bitstream_file.empty())
    throw Error("no output: give BitstreamFile, as in wavetile INPUT OUTPUT, or with -b; see --help");

  std::map<std::string, NamedFile> taken;
  taken[file_identity(job.input_file, platform::kStandardInput)] = {"InputFile", job.input_file};
  for (const std::string& path : cfg_files)
    taken[file_identity(path, platform::kStandardInput)] = {"the cfg file", path};
  if (settings.config.pass == 2)
    taken[file_identity(pass_file_of(job), platform::kStandardInput)] = {"PassFile", pass_file_of(job)};
  for (const NamedFile& output : outputs_of(settings)) {
    const std::string identity =
        output.path.empty() ? "" : file_identity(output.path, platform::kStandardOutput);
    if (identity.empty() || taken.emplace(identity, output).second) continue;
    throw Error(fmt::format("{} '{}' is the same file as {} '{}'", output.key, output.path,
                            taken[identity].key, taken[identity].path));
  }
  output_format(job);  // refuses a container that is not written, before any input is read
}

void try_outputs(const Settings& settings) {
  for (const NamedFile& output : outputs_of(settings)) {
    std::error_code ignored;
    if (output.path.empty() || std::filesystem::is_fifo(platform::path_of(output.path), ignored))
      continue;  // it would end
    OutputFile file(output.path);
    if (output.is_video) for_video(file);
  }
}

bool writes_to_standard_output(const Settings& settings) {
  const auto outputs = outputs_of(settings);
  return std::any_of(outputs.begin(), outputs.end(),
                     [](const NamedFile& f) { return is_standard_output(f.path); });
}

Config with_output_needs(const Settings& settings) {
  Config config = settings.config;
  config.keep_reconstruction = wants_reconstruction(settings.job);
  config.time_stages = !settings.job.stats_file.empty();
  config.trace = !settings.job.trace_file.empty();
  if (states_orientation(output_format(settings.job))) {  // players that obey both would turn it twice
    config.signal.rotation = 0;
    config.signal.mirror = false;
  }
  return config;
}

Outputs::Outputs(const Input& input, const Encoders& encoders, const PlayingTime& time, Messages& messages,
                 SideTasks& side_tasks)
    : side_tasks_(side_tasks), writer_(encoders.info().threads > 1) {
  const StreamInfo& info = encoders.info();
  const Settings& settings = input.settings();
  const Job& job = settings.job;
  const auto open_video = [this](const std::string& path) -> OutputFile& {
    return for_video(files_.add(path));
  };
  std::vector<CodedVideo> rungs;
  for (int rung = 0; rung < encoders.size(); ++rung) {
    Config& config = configs_.emplace_back(encoders.config(rung));
    config.signal.rotation = settings.config.signal.rotation;
    config.signal.mirror = settings.config.signal.mirror;
    rungs.push_back({config, encoders.info(rung)});
  }
  stream_ = open_stream({open_video(job.bitstream_file), files_, messages, job, output_format(job), rungs,
                         input.time_base(), input.source(), is_prompt(settings.config, info)});
  if (wants_reconstruction(job)) recon_.emplace(open_video(job.recon_file), settings, info);
  if (!job.stats_file.empty())
    stats_.emplace(files_.add(job.stats_file), input.source_settings(), settings.config, info, time);
  if (!job.trace_file.empty())
    trace_.emplace(files_.add(job.trace_file), settings.config, info, input.reading_plan());
  if (settings.config.pass == 1) pass_file_ = &files_.add(pass_file_of(job));
}

void Outputs::expect(const Frame& frame) {
  writer_.post(
      [this, pts = frame.picture.pts, duration = frame.picture.duration] { stream_->expect(pts, duration); });
}

void Outputs::add(Packet packet, int rung) {
  writer_.post([this, rung, moved = std::move(packet)]() mutable { write(moved, rung); });
}

void Outputs::write(Packet& packet, int rung) {
  const std::int64_t start = side_tasks_.now();
  stream_->write(packet, rung);
  if (rung > 0) return;
  if (stats_) stats_->add(packet);
  if (recon_) recon_->add(packet.frame, std::move(packet.reconstruction));
  side_tasks_.note("output", start);

  std::ranges::move(side_tasks_.take(), std::back_inserter(packet.tasks));
  if (!trace_) return;
  const std::int64_t tracing = side_tasks_.now();
  trace_->add(packet);
  packet.tasks = {};
  trace_->note_own_time(tracing, side_tasks_.now());
}

void Outputs::finish(const Encoder& encoder) {
  writer_.finish();
  stream_->finish();
  if (stats_) stats_->finish(side_tasks_.added_to(encoder.statistics()), encoder.info());
  if (trace_) trace_->finish();
  if (pass_file_ != nullptr) pass_file_->write(encoder.pass_statistics());
  files_.commit();
}

}  // namespace wavetile::app
