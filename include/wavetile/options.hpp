// Settings by name: TAppEncoder's keys and cfg files, and wavetile's own keys.
//
//   wavetile::Options options;
//   options.load("encoder_lowdelay_main.cfg");
//   options.set("Tiles", "2x2");
//   wavetile::Config config = options.resolve().config;
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile {

/// The library's version, as "major.minor.patch".
WAVETILE_API const char* version();

enum class InputFormat { automatic, raw };
enum class OutputFormat { automatic, annexb, mp4, mov, mkv, ts, hls, dash };
enum class ReconFormat { automatic, yuv, y4m };
enum class Deinterlace { off, automatic, frame, field };
enum class DeviceCheckFormat { none, text, json };

/// A part of the picture as it is displayed.
struct Crop {
  int width = 0;
  int height = 0;
  int x = 0;
  int y = 0;
};

/// One size and rate of a ladder.
struct Rung {
  int height = 0;            ///< as displayed
  std::int64_t bitrate = 0;  ///< bit/s
};

/// The keys that concern a program around the encoder. The library only parses them.
struct Job {
  std::string input_file;
  std::string bitstream_file;
  std::string recon_file;
  std::string stats_file;
  std::string trace_file;
  InputFormat input_format = InputFormat::automatic;
  OutputFormat output_format = OutputFormat::automatic;
  ReconFormat recon_format = ReconFormat::automatic;
  std::int64_t frame_skip = 0;
  std::int64_t frames = 0;   ///< FramesToBeEncoded; 0 is all
  int output_bit_depth = 0;  ///< of the reconstruction; 0 is the internal depth
  bool copy_audio = true;
  bool quiet = false;
  bool help = false;
  bool version = false;
  bool list_devices = false;
  DeviceCheckFormat device_check = DeviceCheckFormat::none;
  int scale_width = 0;  ///< Scale; 0 follows from the other side, and both 0 keep the source's size
  int scale_height = 0;
  Deinterlace deinterlace = Deinterlace::off;
  int temporal_subsample = 1;     ///< TemporalSubsampleRatio
  std::string pass_file;          ///< PassFile
  std::string scaling_list_file;  ///< ScalingListFile, which is read into the Config

  std::string filters;  ///< Filters: a graph in FFmpeg's syntax
  std::optional<Crop> crop;
  bool finds_crop = false;  ///< Crop=auto
  bool detelecine = false;
  bool tone_map = false;
  double segment_seconds = 6;
  std::vector<Rung> ladder;  ///< from the top down
  bool encoder_info = true;
};

struct Settings {
  Config config;
  Job job;
  std::vector<std::string> notices;  ///< for the user: keys that were given but have no effect
};

/// What a video file says of itself. It replaces the defaults, and keys that were given replace it.
struct SourceDefaults {
  std::optional<Rational> frame_rate;
  std::optional<VideoSignal> signal;
  std::int64_t luma_samples = 0;  ///< of a picture, if the keys do not tell
};

enum class Support {
  works,
  refused,  ///< an HM feature that is missing: accepted only when off
  unused,   ///< steers HM's own heuristics: accepted, and listed in a notice
  ignored,  ///< belongs to a feature that is refused, so is never read
};

/// One row of the option table.
struct OptionInfo {
  std::string key;
  std::vector<std::string> aliases;
  std::string flag;  ///< the short form, as "-q", or empty
  std::string group;
  std::string values;                ///< the range in words; for a refused key, the values that mean off
  std::vector<std::string> choices;  ///< every value, where they are few
  std::string implied_value;         ///< what the key means with no value; empty if it needs one
  std::string help;                  ///< for keys that do not work, the feature that they belong to
  std::string parent;                ///< what must hold for the key to count, or empty
  std::string default_value;         ///< with no cfg file; empty if there is none
  std::string cfg_default_value;     ///< with a cfg file
  Support support = Support::works;
  bool numbered = false;  ///< the key's last letter, N, stands for a number
  bool names_file = false;
};

/// Every option, in the order of the manual.
WAVETILE_API std::vector<OptionInfo> option_table();

/// The row for a key, alias or short flag. Keys match in any case. Throws Error, with the nearest key.
WAVETILE_API OptionInfo find_option(std::string_view name);

/// The value of every key that `settings` stores, in a form that Options::set reads.
WAVETILE_API std::vector<std::pair<std::string, std::string>> describe(const Settings& settings);

/// Collects keys in any order; the last value of each wins. Values are checked by resolve(), because a key
/// whose feature is off is not checked at all.
class WAVETILE_API Options {
 public:
  /// Throws Error if there is no such key.
  void set(std::string_view key, std::string_view value);
  /// Reads a cfg file. From then on, keys that are not given have HM's defaults instead of Config's.
  void load(const std::string& path);
  /// As load(), from a file's bytes. Messages call it `name`.
  void load_text(std::string_view bytes, std::string_view name);

  /// For a numbered key, whether it was given with any number.
  [[nodiscard]] bool given(std::string_view key) const;
  [[nodiscard]] const std::vector<std::string>& loaded_files() const { return loaded_files_; }
  /// Throws Error, naming each bad value and refused key with its file and line. Checks that involve
  /// several keys are left to Encoder.
  [[nodiscard]] Settings resolve(const SourceDefaults& source = {}) const;

 private:
  struct Assignment {
    std::size_t row = 0;  ///< in the option table
    int number = 0;       ///< of a numbered key
    std::string key;      ///< as it was written
    std::string value;
    std::string place;  ///< "file:line", or empty
  };
  class Resolver;

  void assign(std::string_view key, std::string_view value, std::string place);
  [[nodiscard]] const Assignment* find(std::string_view key) const;

  std::vector<Assignment> assignments_;
  std::vector<std::string> loaded_files_;
};

}  // namespace wavetile
