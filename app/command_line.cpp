#include "app/command_line.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <optional>

#include "app/io/stream_writer.hpp"
#include "app/manual/x265_flags.hpp"
#include "app/manual/x265_foreign.hpp"

namespace wavetile::app {
namespace {

/// "-" and "-1" are values.
bool is_option(std::string_view argument) {
  return argument.size() > 1 && argument[0] == '-' &&
         std::isdigit(static_cast<unsigned char>(argument[1])) == 0;
}

bool consists_of(std::string_view word, std::string_view characters) {
  return !word.empty() && word.find_first_not_of(characters) == std::string_view::npos;
}

bool is_count(std::string_view word) { return consists_of(word, "0123456789"); }

/// For "--SSIM in.mp4 out.mp4": no value of a working switch looks like a file.
bool is_file_after_switch(const OptionInfo& option, std::string_view word) {
  if (option.support != Support::works || option.implied_value.empty()) return false;
  if (word.find_first_not_of("0123456789.") == std::string_view::npos) return false;
  if (std::find(option.choices.begin(), option.choices.end(), word) != option.choices.end()) return false;
  return word == "-" || word.find_first_of("./") != std::string_view::npos ||
         platform::kind_of(std::string(word)) == platform::FileKind::regular;
}

class Parser {
 public:
  explicit Parser(std::span<const std::string_view> arguments)
      : rest_(arguments), has_x265_pass_(std::any_of(arguments.begin(), arguments.end(), [](auto word) {
          return word == "--pass" || word.starts_with("--pass=");
        })) {}

  Command parse() {
    while (!rest_.empty()) {
      const std::string_view argument = take();
      if (argument == "--") {
        while (!rest_.empty()) files_.push_back(take());
      } else if (is_option(argument)) {
        read_option(argument);
      } else {
        files_.push_back(argument);
      }
    }
    place_counts();
    place_files();
    place_output();
    place_profile();
    if (!unheeded_.empty())
      command_.notices.push_back("these flags steer only x265 itself, and have no effect:" + unheeded_);
    return std::move(command_);
  }

 private:
  std::string_view take() {
    const std::string_view first = rest_.front();
    rest_ = rest_.subspan(1);
    return first;
  }

  [[nodiscard]] bool value_follows() const { return !rest_.empty() && !is_option(rest_.front()); }

  void read_option(std::string_view argument) {
    const std::size_t equals = argument.find('=');
    const std::string_view spelt = argument.substr(0, equals);
    std::optional<std::string_view> value;
    if (equals != std::string_view::npos) value = argument.substr(equals + 1);
    const bool is_our_stats = spelt == "--stats" && !has_x265_pass_;
    if (const X265Flag* flag = find_x265_flag(spelt); flag != nullptr && !is_our_stats)
      return read_x265_flag(*flag, value);
    if (const std::optional<ForeignFlag> flag = find_foreign_flag(spelt))
      return read_foreign_flag(spelt, *flag, value);
    if (spelt == "-h" && !value && !value_follows()) return set("help", "1");  // else HM's MaxPartitionDepth

    const std::string_view name = spelt == "-P" ? "profile" : spelt.substr(spelt.starts_with("--") ? 2 : 0);
    const OptionInfo option = find_option(name);
    if (!value && value_follows() && !is_file_after_switch(option, rest_.front())) value = take();
    if (!value && option.implied_value.empty()) {
      throw Error(fmt::format("{} needs a value: --{}={}", argument, option.key, option.values));
    }
    read_key(spelt, name, value.value_or(option.implied_value));
  }

  /// Some spellings mean one thing to HM and another to x265.
  void read_key(std::string_view spelt, std::string_view name, std::string_view value) {
    if ((spelt == "-b" || spelt == "-i") && is_count(value)) {
      (spelt == "-b" ? dash_b_ : dash_i_) = value;
    } else if (name == "profile" && !keys_of_profile(value).empty()) {
      profile_ = value;
      set(name, keys_of_profile(value).front().second);
    } else {
      set(name, spelt == "--scenecut" && is_count(value) && value != "0" ? "1" : value);
    }
    if (spelt == "-o") dash_o_ = value;
  }

  /// A missing feature may be switched off.
  void read_foreign_flag(std::string_view spelt, const ForeignFlag& flag,
                         std::optional<std::string_view> value) {
    if (flag.takes_value && !value) {
      if (!value_follows()) throw Error(fmt::format("{} needs a value", spelt));
      value = take();
    }
    command_.brief = true;
    const bool is_off =
        flag.is_negated || value == "0" || value == "false" || (spelt == "--slices" && value == "1");
    if (flag.lacking.empty()) {
      unheeded_ += fmt::format(" {}", spelt);
    } else if (!is_off) {
      throw Error(fmt::format("x265's {} is not supported: {}", spelt, flag.lacking));
    }
  }

  void read_x265_flag(const X265Flag& flag, std::optional<std::string_view> value) {
    if (flag.value.empty() && value) throw Error(fmt::format("{} takes no value", flag.name));
    if (flag.value.starts_with('[')) {
      if (!value && value_follows() && consists_of(rest_.front(), "-0123456789:,")) value = take();
    } else if (!flag.value.empty() && !value) {
      if (!value_follows())
        throw Error(fmt::format("{} needs a value: {} {}", flag.name, flag.name, flag.value));
      value = take();
    }
    for (const auto& [key, text] : keys_of(flag, value.value_or(""))) set(key, text);
    command_.brief = true;
    if (flag.name == "--no-progress") command_.progress = false;
    if (flag.name == "--recon") recon_ = value;
  }

  void set(std::string_view name, std::string_view value) {
    command_.options.set(name, value);
    typed_[find_option(name).key] = value;
  }

  /// A number after -i or -b is x265's setting if the file is named in another way, and else HM's file.
  void place_counts() {
    const bool has_input = typed_.contains("InputFile") || !files_.empty();
    if (dash_i_) set(has_input ? "MinKeyint" : "InputFile", *dash_i_);
    const std::size_t for_input = typed_.contains("InputFile") ? 0 : 1;
    const bool has_output =
        typed_.contains("BitstreamFile") || files_.size() > for_input || dash_o_names_output();
    if (dash_b_) set(has_output ? "BFrames" : "BitstreamFile", *dash_b_);
  }

  [[nodiscard]] bool dash_o_names_output() const {
    return dash_o_ && (*dash_o_ == "-" || platform::is_null_device(std::string(*dash_o_)) ||
                       names_coded_video(std::string(*dash_o_)));
  }

  /// With a cfg file, a profile only checks, as in HM.
  void place_profile() {
    if (!profile_ || typed_.contains("ConfigFile")) return;
    for (const auto& [key, text] : keys_of_profile(*profile_)) {
      if (!typed_.contains(key)) set(key, text);
    }
  }

  void place_files() {
    std::span<const std::string_view> files = files_;
    for (const char* key : {"InputFile", "BitstreamFile"}) {
      if (files.empty() || typed_.contains(key)) continue;
      set(key, files.front());
      files = files.subspan(1);
      command_.brief = true;
    }
    if (!files.empty()) {
      throw Error(fmt::format(
          "unexpected argument '{}': there is one input and one output. Images are named as in frame%03d.png",
          files.front()));
    }
  }

  void place_output() {
    if (command_.options.given("BitstreamFile")) return;
    if (!dash_o_ && typed_["Pass"] == "1") set("BitstreamFile", kNowhere);
    // HM's -o is the reconstruction, which is of no use without an output.
    if (!dash_o_ || !dash_o_names_output()) return;
    set("BitstreamFile", *dash_o_);
    if (recon_ || typed_["ReconFile"] == *dash_o_) set("ReconFile", recon_.value_or(""));
    command_.brief = true;
  }

  std::span<const std::string_view> rest_;
  bool has_x265_pass_;
  Command command_;
  std::map<std::string, std::string> typed_;  ///< by key; not those of cfg files
  std::vector<std::string_view> files_;
  std::optional<std::string_view> dash_o_;
  std::optional<std::string_view> recon_;
  std::optional<std::string_view> dash_b_;   ///< if it is a number
  std::optional<std::string_view> dash_i_;   ///< likewise
  std::optional<std::string_view> profile_;  ///< if it is one of x265's
  std::string unheeded_;
};

}  // namespace

Command parse_command_line(std::span<const std::string_view> arguments) { return Parser(arguments).parse(); }

}  // namespace wavetile::app
