// Encodes a raw 8-bit clip with a preset whose Effort is changed by name, and prints one line:
// kbit/s, PSNR of the whole clip's Y, U and V, and CPU seconds. scripts/tune drives it.
//
//   effort_trial CLIP [cfg=FILE] [stream=FILE] [samples=FILE] [Key=value ...] [effort_field=value ...]
//
// A field after "key.", "middle." or "leaf." changes only for pictures of that Rank.
// With samples=FILE it also writes the GateSamples of the encode, as they lie in memory.
#include <fmt/format.h>

#include <cmath>
#include <ctime>
#include <fstream>
#include <map>
#include <span>
#include <variant>

#include "encoder/pipeline/pipeline.hpp"
#include "wavetile/options.hpp"

namespace {

using wavetile::hm::Effort;

using Field = std::variant<int*, bool*, wavetile::hm::Metric*>;

std::map<std::string, Field> fields(Effort& e) {
  using namespace wavetile::hm;
  return {
      {"residual_gate", &e.gate_thresholds[kResidualGate]},
      {"search_gate", &e.gate_thresholds[kSearchGate]},
      {"shapes_gate", &e.gate_thresholds[kShapesGate]},
      {"intra_gate", &e.gate_thresholds[kIntraGate]},
      {"split_gate", &e.gate_thresholds[kSplitGate]},
      {"whole_intra_gate", &e.gate_thresholds[kWholeIntraGate]},
      {"intra_split_gate", &e.gate_thresholds[kIntraSplitGate]},
      {"searched_references", &e.searched_references},
      {"table_references", &e.table_references},
      {"inherited_references", &e.inherited_references},
      {"part_inherited_references", &e.part_inherited_references},
      {"refined_references", &e.refined_references},
      {"part_references", &e.part_references},
      {"diamond_rounds", &e.diamond_rounds},
      {"min_diamond_size", &e.min_diamond_size},
      {"fraction_rounds", &e.fraction_rounds},
      {"bi_references", &e.bi_references},
      {"bi_rounds", &e.bi_rounds},
      {"bi_step", &e.bi_step},
      {"bi_margin", &e.bi_margin},
      {"trust_slope", &e.trust_slope},
      {"hadamard", &e.motion_metric},
      {"merge_list_length", &e.merge_list_length},
      {"skip_candidates", &e.skip_candidates},
      {"merge_candidates", &e.merge_candidates},
      {"merge_margin", &e.merge_margin},
      {"trust_skip", &e.trust_skip},
      {"shapes", &e.shapes},
      {"coded_shapes", &e.coded_shapes},
      {"min_shape_log2", &e.min_shape_log2},
      {"satd_margin", &e.satd_margin},
      {"trial_tu_splits", &e.trial_tu_splits},
      {"final_tu_splits", &e.final_tu_splits},
      {"intra_tu_splits", &e.intra_tu_splits},
      {"split_empty_tus", &e.split_empty_tus},
      {"group_threshold", &e.group_threshold},
      {"transform_skip", &e.transform_skip},
      {"intra_mode_step", &e.intra_mode_step},
      {"small_intra_modes", &e.small_intra_modes},
      {"large_intra_modes", &e.large_intra_modes},
      {"intra_margin", &e.intra_margin},
      {"intra_satd_margin", &e.intra_satd_margin},
      {"chroma_modes", &e.chroma_modes},
      {"max_intra_log2", &e.max_intra_log2},
      {"intra_quarters", &e.intra_quarters},
      {"adapt_per_cu", &e.adapt_per_cu},
      {"try_cabac_init", &e.try_cabac_init},
      {"sao_edge_classes", &e.sao_edge_classes},
      {"sao_bands", &e.sao_bands},
      {"lookahead_table_distance", &e.lookahead_table_distance},
      {"sao_in_skipped", &e.sao_in_skipped},
      {"lookahead_log2_block", &e.lookahead_log2_block},
      {"lookahead_sparse_distance", &e.lookahead_sparse_distance},

      {"hides_signs", &e.hides_signs},
      {"keeps_texture", &e.keeps_texture},
      {"most_error", &e.most_error},
      {"least_residual", &e.least_residual},

      {"filter_range_0", e.filter_ranges.data()},
      {"filter_range_1", &e.filter_ranges[1]},
      {"filter_range_2", &e.filter_ranges[2]},
      {"stop_at_skip", &e.stop_at_skip},
      {"stop_without_residual", &e.stop_without_residual},
      {"early_skip", &e.early_skip},
  };
}

void change(Effort& effort, const std::string& name, int value) {
  if (name == "gates") return effort.gate_thresholds.fill(value);
  const auto known = fields(effort);
  if (!known.contains(name)) throw wavetile::Error(fmt::format("Effort has no field {}", name));
  std::visit([&]<class Type>(Type* field) { *field = static_cast<Type>(value); }, known.at(name));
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

  [[nodiscard]] double psnr(int plane) const { return 10 * std::log10(255 * 255 * frames / mse[plane]); }

  void drain(wavetile::Encoder::Impl& encoder) {
    while (const auto packet = encoder.receive()) {
      ++frames;
      stream.insert(stream.end(), packet->data.begin(), packet->data.end());
      for (int i = 0; i < 3; ++i) mse[i] += packet->mse[i];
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
  std::string stream_path;
  for (const std::string argument : arguments.subspan(1)) {
    const std::string name = argument.substr(0, argument.find('='));
    const std::string value = argument.substr(argument.find('=') + 1);
    if (name == "cfg") {
      options.load(value);
    } else if (name == "samples") {
      samples_path = value;
    } else if (name == "stream") {
      stream_path = value;
    } else if (std::islower(name[0]) != 0) {
      changes.emplace_back(name, std::stoi(value));
    } else {
      options.set(name, value);
    }
  }
  const wavetile::Settings settings = options.resolve();
  wavetile::hm::Efforts efforts = wavetile::hm::efforts_for(settings.config);
  for (const auto& [name, value] : changes) change(efforts, name, value);

  const auto encoder = wavetile::encoder::make_pipeline(settings.config, {efforts, !samples_path.empty()});
  const Totals totals = encode(*encoder, settings, arguments[0]);
  const wavetile::Rational rate = settings.config.frame_rate;
  const auto bytes = static_cast<double>(totals.stream.size());
  fmt::print("{} {} {} {} {}\n", bytes * 0.008 * rate.num / rate.den / totals.frames, totals.psnr(0),
             totals.psnr(1), totals.psnr(2), static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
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
