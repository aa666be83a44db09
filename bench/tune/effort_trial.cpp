// Encodes a raw 8-bit clip with a preset whose Effort is changed by name, and prints one line: kbit/s, PSNR
// of the whole clip's Y, U and V, CPU seconds, bits, and nanoseconds by counted work. scripts/tune drives it.
//
//   effort_trial CLIP [cfg=FILE] [stream=FILE] [samples=FILE] [Key=value ...] [effort_field=value ...]
//
// A field after "key.", "middle." or "leaf." changes only for pictures of that Rank.
// With samples=FILE it also writes the GateSamples of the encode, as they lie in memory.
#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <fstream>
#include <span>

#include "bench/tune/effort_fields.hpp"
#include "encoder/pipeline/pipeline.hpp"
#include "wavetile/options.hpp"

namespace {

using wavetile::hm::Effort;

void change(Effort& effort, const std::string& name, int value) {
  if (name == "gate_shift") return change(effort, "gates.threshold", effort.gates.threshold + value);
  bool is_known = false;
  wavetile::bench::for_each_field(effort, [&]<class Type>(const char* own, Type& field) {
    if (name != own) return;
    field = static_cast<Type>(value);
    is_known = true;
  });
  if (!is_known) throw wavetile::Error(fmt::format("Effort has no field {}", name));
}

void change(wavetile::hm::Efforts& efforts, const std::string& name, int value) {
  const std::string prefixes[] = {"key.", "middle.", "leaf."};
  for (std::size_t rank = 0; rank < efforts.size(); ++rank) {
    if (name.starts_with(prefixes[rank]))
      return change(efforts[rank], name.substr(prefixes[rank].size()), value);
  }
  for (Effort& effort : efforts) change(effort, name, value);
}

struct Totals {
  int frames = 0;
  std::vector<char> stream;
  std::array<double, 3> mse{};

  [[nodiscard]] double psnr(int plane) const { return 10 * std::log10(frames / mse[plane]); }

  void drain(wavetile::Encoder::Impl& encoder) {
    const double peak = 255 << (encoder.info().bit_depth - 8);
    while (const auto packet = encoder.receive()) {
      ++frames;
      stream.insert(stream.end(), packet->data.begin(), packet->data.end());
      for (int i = 0; i < 3; ++i) mse[i] += packet->mse[i] / (peak * peak);
    }
  }
};

Totals encode(wavetile::Encoder::Impl& encoder, const wavetile::Settings& settings, const std::string& clip) {
  const std::ptrdiff_t width = settings.config.width;
  const std::ptrdiff_t area = width * settings.config.height;
  std::vector<char> frame(area * 3 / 2);
  std::ifstream file(clip, std::ios::binary);
  Totals totals;
  for (int i = 0;
       (i < settings.job.frames || settings.job.frames == 0) && file.read(frame.data(), std::ssize(frame));
       ++i) {
    encoder.send({{frame.data(), &frame[area], &frame[area * 5 / 4]}, {width, width / 2, width / 2}, i});
    totals.drain(encoder);
  }
  encoder.flush();
  totals.drain(encoder);
  if (totals.frames == 0) throw wavetile::Error(fmt::format("{}: no whole frame to read", clip));
  return totals;
}

template <class Item>
void save(const std::string& path, const std::vector<Item>& items) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(items.data()),
             static_cast<std::streamsize>(std::span(items).size_bytes()));
  if (!file.flush()) throw wavetile::Error(fmt::format("{}: cannot write", path));
}

void run(std::span<char*> arguments) {
  if (arguments.empty()) throw wavetile::Error("usage: effort_trial CLIP [name=value ...]");
  wavetile::Options options;
  std::vector<std::pair<std::string, int>> changes;
  std::string samples_path;
  int study_interval = 2;
  std::string stream_path;
  for (const std::string argument : arguments.subspan(1)) {
    const std::string name = argument.substr(0, argument.find('='));
    const std::string value = argument.substr(argument.find('=') + 1);
    if (name == "cfg") {
      options.load(value);
    } else if (name == "samples") {
      samples_path = value;
    } else if (name == "study_interval") {
      study_interval = std::stoi(value);
    } else if (name == "stream") {
      stream_path = value;
    } else if (std::islower(name[0]) != 0) {
      changes.emplace_back(name, std::stoi(value));
    } else {
      options.set(name, value);
    }
  }
  wavetile::Settings settings = options.resolve();
  settings.config.frame_count = settings.job.frames;
  wavetile::hm::Efforts efforts = wavetile::hm::efforts_for(settings.config);
  for (const auto& [name, value] : changes) change(efforts, name, value);

  const auto encoder =
      wavetile::encoder::make_pipeline(settings.config, {efforts, samples_path.empty() ? 0 : study_interval});
  const Totals totals = encode(*encoder, settings, arguments[0]);
  const wavetile::Rational rate = settings.config.frame_rate;
  const auto bytes = static_cast<double>(totals.stream.size());
  fmt::print("{} {} {} {} {} {} {}\n", bytes * 0.008 * rate.num / rate.den / totals.frames, totals.psnr(0),
             totals.psnr(1), totals.psnr(2), static_cast<double>(std::clock()) / CLOCKS_PER_SEC,
             8 * totals.stream.size(), wavetile::hm::nanoseconds_for(encoder->work()));
  if (!stream_path.empty()) save(stream_path, totals.stream);
  if (!samples_path.empty()) save(samples_path, encoder->gate_samples());
}

}  // namespace

int main(int argc, char** argv) {
  try {
    run(std::span(argv, argc).subspan(1));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "effort_trial: %s\n", error.what());
    return 1;
  }
}
