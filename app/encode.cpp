#include "app/encode.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "app/console.hpp"
#include "app/io/output_rules.hpp"
#include "app/outputs.hpp"
#include "app/passes.hpp"
#include "app/read_ahead.hpp"
#include "app/report/closing_line.hpp"
#include "app/report/hm_log.hpp"
#include "app/signals.hpp"
#include "app/worker_threads.hpp"
#include "wavetile/devices.hpp"

namespace wavetile::app {
namespace {

/// That is news only to those who asked for one. The encoder itself tells of a GPU that it cannot use.
void tell_of_missing_gpu(const Options& options, const Config& config, Console& console) {
  if (!options.given("Device") || config.device != "auto") return;
  const DeviceList list = list_devices();
  if (std::ranges::count(list.devices, "gpu", &DeviceInfo::type) > 0) return;
  console.notice("Device=auto: the motion search runs on the CPU, with the same results, because " +
                 list.automatic_reason);
}

Config encoder_config(const Settings& settings) {
  Config config = with_output_needs(settings);
  if (makes_both_passes(config)) config.pass = 2;
  return config;
}

class Run {
 public:
  /// `first_passes` is empty unless this run is a second pass.
  Run(const Command& command, const std::vector<std::string>& first_passes, Console& console,
      const Interruptions& interruptions)
      : console_(console),
        interruptions_(interruptions),
        brief_(command.brief),
        input_(command.options, console, interruptions.count),
        encoders_(input_, encoder_config(input_.settings()), first_passes),
        side_tasks_(encoders_.top()),
        playing_time_(input_.settings().config),
        outputs_(input_, encoders_, playing_time_, console, side_tasks_),
        log_(input_.settings(), encoders_.info(), playing_time_),
        frames_(input_, encoders_.info().threads) {
    for (int rung = 1; rung < encoders_.size(); ++rung)
      lower_totals_.emplace_back(encoders_.config(rung), playing_time_);
  }

  void encode_all() {
    pass_on_notices();
    if (!brief_) console_.log(log_.header());
    while (const Frame* frame = next_frame()) {
      outputs_.expect(*frame);
      playing_time_.add(frame->picture);
      encoders_.send(*frame);
      drain();
      catch_up_if_stalled();
    }
    if (interruptions_.count > 0) {
      console_.notice("interrupted: finishing the frames already read; interrupt again to stop sooner");
    }
    encoders_.flush();
    drain();
    outputs_.finish(encoders_.top());
    pass_on_notices();
    const double seconds = console_.elapsed_seconds();
    console_.log(brief_ ? closing_line(input_.settings().config, encoders_.info(), log_.totals(), seconds)
                        : log_.summary(seconds));
    for (int rung = 1; rung < encoders_.size(); ++rung)
      console_.log(
          closing_line(encoders_.config(rung), encoders_.info(rung), lower_totals_[rung - 1], seconds));

    const std::string kept = fmt::format("the output has the {} frames before that", log_.totals().frames());
    if (!frames_.input_error().empty()) throw Error(frames_.input_error() + "\n" + kept);
    if (interruptions_.count > 0) console_.warning("the encode was interrupted; " + kept);
  }

 private:
  const Frame* next_frame() {
    const std::int64_t start = side_tasks_.now();
    const Frame* frame = frames_.next();
    side_tasks_.note_reading(start, frame != nullptr ? frame->times : ReadingTimes{});
    return frame;
  }

  /// While a live source has nothing to give, the pictures that it gave are finished and written. That ends
  /// their overlap with later ones, so a stream that is delayed anyway first sits out a pipe's hiccups.
  void catch_up_if_stalled() {
    using namespace std::chrono_literals;
    if (!frames_.may_stall(is_prompt(input_.settings().config, encoders_.info()) ? 0ms : 100ms)) return;
    encoders_.catch_up();
    drain();
  }

  void drain() {
    // Any prefix of the coding order plays, so a second interruption may stop between any two packets.
    const auto goes_on = [this] { return interruptions_.count < 2 || log_.totals().frames() == 0; };
    if (!goes_on()) return;
    encoders_.drain([&](Packet packet, int rung) {
      pass_on_notices();
      if (rung > 0) lower_totals_[rung - 1].add(packet);
      const std::string line = rung == 0 ? log_.picture(packet) : "";
      outputs_.add(std::move(packet), rung);
      if (!brief_) console_.log(line);
      console_.show_progress(log_.totals(), input_.expected_frames());
      return goes_on();
    });
    pass_on_notices();
  }

  void pass_on_notices() {
    for (const std::string& notice : encoders_.take_notices()) console_.notice(notice);
  }

  Console& console_;
  const Interruptions& interruptions_;
  bool brief_;
  Input input_;
  Encoders encoders_;
  SideTasks side_tasks_;
  PlayingTime playing_time_;
  Outputs outputs_;
  HmLog log_;
  std::vector<Totals> lower_totals_;
  ReadAhead frames_;
};

void report_idle_options(const Options& options, const Settings& settings, Messages& messages) {
  for (const std::string& notice : settings.notices) messages.notice(notice);
  if (settings.config.pass == 0 && !settings.job.pass_file.empty())
    messages.notice("PassFile has no effect: it needs Pass=1 or Pass=2");
  if (settings.job.segment_seconds != Job{}.segment_seconds && !is_segmented(output_format(settings.job)))
    messages.notice("SegmentSeconds has no effect: it needs an .m3u8 or .mpd");
  for (const std::string& path : options.loaded_files()) {
    if (std::error_code unknown; std::filesystem::file_size(platform::path_of(path), unknown) == 0)
      messages.notice(fmt::format("the cfg file '{}' is empty; it only selects HM's defaults", path));
  }
}

void make_passes(const Command& command, const Settings& settings, Console& console,
                 const Interruptions& interruptions) {
  std::vector<std::string> first_passes;
  if (settings.config.pass == 2) first_passes = {read_pass_file(settings.job, interruptions)};
  if (makes_both_passes(settings.config)) {
    try_outputs(settings);
    console.start_stage("pass 1");
    first_passes = make_first_pass(command.options, console, interruptions);
    if (first_passes.empty()) return console.warning("the first pass was interrupted; nothing is written");
    console.start_stage("pass 2");
  }
  Run(command, first_passes, console, interruptions).encode_all();
}

}  // namespace

int encode(const Command& command, const Settings& settings) {
  check_files(settings, command.options.loaded_files());
  check_against_output(command.options, settings);
  Console console(settings.job.quiet, command.progress, writes_to_standard_output(settings));
  report_idle_options(command.options, settings, console);
  tell_of_missing_gpu(command.options, settings.config, console);

  const WorkerThreads workers(settings.config.threads);
  const Interruptions& interruptions = catch_signals();
  make_passes(command, settings, console, interruptions);
  console.check_log();
  constexpr int kSignalStatusBase = 128;  // as shells report a signal
  return interruptions.count > 0 ? kSignalStatusBase + interruptions.last_signal : 0;
}

}  // namespace wavetile::app
