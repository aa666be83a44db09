#include "app/passes.hpp"

#include <fmt/core.h>

#include "app/encoders.hpp"
#include "app/read_ahead.hpp"

namespace wavetile::app {
namespace {

/// The second pass gives the notices, which are about the output. A warning may be worth stopping for.
class OnlyWarnings : public Messages {
 public:
  explicit OnlyWarnings(Messages& user) : user_(user) {}
  void notice(const std::string& /*text*/) override {}
  void warning(const std::string& text) override { user_.warning(text); }

 private:
  Messages& user_;
};

/// Input that goes bad half-way ends here where it will in the second pass, which reports it.
void encode_and_discard(Input& input, Encoders& encoders, Console& console,
                        const Interruptions& interruptions) {
  PlayingTime time(input.settings().config);
  Totals totals(input.settings().config, time);
  const auto drain = [&] {
    encoders.drain([&](const Packet& packet, int rung) {
      if (rung == 0) totals.add(packet);
      console.show_progress(totals, input.expected_frames());
      return interruptions.count == 0;
    });
  };
  ReadAhead frames(input, encoders.info().threads);
  while (const Frame* frame = frames.next()) {
    time.add(frame->picture);
    encoders.send(*frame);
    drain();
  }
  encoders.flush();
  drain();
}

}  // namespace

std::vector<std::string> make_first_pass(const Options& options, Console& console,
                                         const Interruptions& interruptions) {
  OnlyWarnings messages(console);
  Input input(options, messages, interruptions.count, false);
  if (input.file().is_pipe()) {
    throw Error(
        fmt::format("Passes=2 reads the input twice, but {} is a pipe. Name a file, or send the video "
                    "to one run with Pass=1 and to another with Pass=2",
                    input.file().name()));
  }
  Config config = input.settings().config;
  config.pass = 1;
  Encoders encoders(input, config, {});
  encode_and_discard(input, encoders, console, interruptions);
  if (interruptions.count > 0) return {};
  input.file().seek(0);  // standard input keeps its position when it is opened again
  return encoders.pass_statistics();
}

std::string pass_file_of(const Job& job) {
  return job.pass_file.empty() ? "wavetile_2pass.log" : job.pass_file;
}

std::string read_pass_file(const Job& job, const Interruptions& interruptions) try {
  constexpr std::size_t kMostBytes = 128 << 20;  // days of video
  InputFile file(pass_file_of(job), interruptions.count);
  std::string text;
  std::string block(1 << 16, '\0');
  while (const std::size_t count = file.read(block.data(), block.size())) {
    text.append(block, 0, count);
    if (text.size() > kMostBytes) throw Error(file.name() + " is above the limit of 128 MiB");
  }
  return text;
} catch (const std::runtime_error& error) {
  throw Error(fmt::format("Pass=2 needs the PassFile that Pass=1 wrote: {}", error.what()));
}

}  // namespace wavetile::app
