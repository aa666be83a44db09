#include "app/manual/manual.hpp"

#include <fmt/core.h>

#include <array>
#include <sstream>
#include <utility>

#include "app/manual/x265_flags.hpp"
#include "app/manual/x265_foreign.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {
namespace {

struct Example {
  const char* purpose;
  const char* command;
};

constexpr std::array kExamples{
    Example{"Any video to MP4, MOV or MKV, with its audio, subtitles and tags",
            "wavetile holiday.mov out.mp4"},
    Example{"Better quality (lower Crf), and a smaller file for more time",
            "wavetile in.mkv out.mkv --crf 24 --preset slow"},
    Example{"At 2500 kbit/s, or capped for streaming with a keyframe every 64 frames",
            "wavetile in.mkv out.mp4 --bitrate 2500\n"
            "wavetile in.mkv out.mp4 --vbv-maxrate 4000 --vbv-bufsize 8000 --keyint 64"},
    Example{"An exact size in two passes, or live with no delay",
            "wavetile in.mkv out.mp4 --bitrate 2500 --Passes=2\n"
            "camera | wavetile - - --tune zerolatency --bitrate 2500 | sender"},
    Example{"Smaller, deinterlaced, or only frames 500 to 599",
            "wavetile in.mp4 out.mp4 --Scale=1280x0\n"
            "wavetile tape.avi out.mp4 --Deinterlace\n"
            "wavetile in.mp4 out.mp4 --seek 500 --frames 100"},
    Example{"A film from a DVD, HDR for any screen, or HLS with three rungs",
            "wavetile film.vob out.mkv --Crop=auto --Detelecine\n"
            "wavetile hdr.mkv out.mp4 --ToneMap\n"
            "wavetile in.mp4 out.m3u8 --Ladder=1080:4500,720:2400,360:600"},
    Example{"From images, raw samples or a pipe",
            "wavetile frame%03d.png out.mp4 --fps 30\n"
            "wavetile --input in.yuv --input-res 1920x1080 --fps 24 -o out.hevc\n"
            "ffmpeg -i in.mov -f yuv4mpegpipe - | wavetile - out.hevc"},
    Example{"As HM's TAppEncoder and with its log, with tiles and an OpenCL search",
            "wavetile -c encoder_lowdelay_main.cfg -i in.yuv -wdt 1920 -hgt 1080 -fr 24 -q 32 \\\n"
            "    -b out.bin -o rec.yuv --Tiles=2x2 --Device=opencl"},
};

constexpr const char* kSyntax =
    "Options are --Key=value, a short flag and its value, or 'Key : value' lines in a cfg file. Keys match "
    "in any case, and the last value wins. A switch alone means 1.";

constexpr const char* kX265Heading = "x265's flags";
constexpr const char* kX265Syntax =
    "These stand for the keys beside them, on the command line only. --crf, --qp, --preset, "
    "--profile, --scenecut, --sao, --amp and --ssim are keys already. Without a cfg file, --profile also "
    "sets the bit depth. A number after -b or -i is --bframes or --min-keyint if the file is named in "
    "another way. With one of the flags, or with files given without -i and -b, "
    "the log is one line.";

constexpr const char* kOtherKeys =
    "HM's other keys are known too: one for a missing feature is refused when it is switched on, and those "
    "that only steer HM's own heuristics are listed in a notice.";

/// Calls `heading` with each group's name, and `entry` with each of its working options.
template <class Heading, class Entry>
std::string for_working_options(Heading heading, Entry entry) {
  std::string text;
  std::string group;
  for (const OptionInfo& option : option_table()) {
    if (option.support != Support::works) continue;
    if (option.group != group) text += heading(group = option.group);
    text += entry(option);
  }
  return text;
}

std::string replaced(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string_view(&c, 1);
  return result;
}

std::string wrapped(const std::string& text, std::size_t indent) {
  constexpr std::size_t kColumns = 80;
  std::string result;
  std::string line;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (!line.empty() && line.size() + 1 + word.size() > kColumns) result += std::exchange(line, {}) + '\n';
    line += (line.empty() ? std::string(indent, ' ') : " ") + word;
  }
  return result + line + '\n';
}

std::string synopsis(const OptionInfo& option) {
  return fmt::format("{}--{}{}{}", option.flag.empty() ? "" : option.flag + ", ", option.key,
                     option.values.empty() ? "" : "=", option.values);
}

std::string synopsis(const X265Flag& flag) {
  return fmt::format("{}{}{}{}{}", flag.letter, flag.letter.empty() ? "" : ", ", flag.name,
                     flag.value.empty() ? "" : " ", flag.value);
}

std::string defaults(const OptionInfo& option) {
  const auto shown = [](const std::string& value) { return value.empty() ? "none" : value; };
  if (option.default_value == option.cfg_default_value) return option.default_value;
  return fmt::format("{} (with -c: {})", shown(option.default_value), shown(option.cfg_default_value));
}

std::string meaning(const OptionInfo& option) {
  std::string text = option.help;
  if (!option.parent.empty()) text += fmt::format(" Needs {}.", option.parent);
  for (const std::string& alias : option.aliases) text += fmt::format(" Also {}.", alias);
  return text;
}

std::string description(const OptionInfo& option) {
  const std::string value = defaults(option);
  return meaning(option) + (value.empty() ? "" : fmt::format(" Default: {}.", value));
}

std::string roff(std::string_view text) { return "\\&" + replaced(replaced(text, '\\', "\\e"), '-', "\\-"); }

/// One row for each run of keys that share a feature.
std::string markdown_rows(Support support) {
  std::string text;
  std::string feature;
  for (const OptionInfo& option : option_table()) {
    if (option.support != support) continue;
    text +=
        option.help == feature ? ", " : fmt::format("{}| {} | ", feature.empty() ? "" : " |\n", option.help);
    feature = option.help;
    text += fmt::format("`{}`", option.key);
    if (support == Support::refused && option.values != "0") {
      text += fmt::format(" ({})", option.values.empty() ? "empty" : replaced(option.values, ' ', " or "));
    }
  }
  return "| feature | keys |\n|---|---|\n" + text + " |\n";
}

}  // namespace

std::string help_text() {
  std::string text =
      "wavetile: an HEVC (H.265) video encoder\n\nUsage: wavetile INPUT OUTPUT [OPTION]...\n\nExamples\n";
  for (const Example& example : kExamples) {
    text += fmt::format("  {}:\n    {}\n", example.purpose, replaced(example.command, '\n', "\n    "));
  }
  text += '\n' + wrapped(kSyntax, 0);
  text +=
      for_working_options([](const std::string& group) { return fmt::format("\n{}\n", group); },
                          [](const OptionInfo& option) {
                            return fmt::format("  {}\n{}", synopsis(option), wrapped(description(option), 8));
                          });
  text += fmt::format("\n{}\n{}", kX265Heading, wrapped(kX265Syntax, 2));
  for (const X265Flag& flag : x265_flags()) text += fmt::format("  {:<28}{}\n", synopsis(flag), flag.help);
  return text + '\n' + wrapped(kOtherKeys, 0);
}

std::string man_page() {
  std::string text = fmt::format(
      ".TH WAVETILE 1 \"\" \"wavetile {}\" \"User Commands\"\n.SH NAME\nwavetile \\- HEVC (H.265) video "
      "encoder\n"
      ".SH SYNOPSIS\n.B wavetile\n\\fIINPUT OUTPUT\\fR [\\fIOPTION\\fR]...\n.br\n"
      ".B wavetile\n[\\fB\\-c\\fR \\fICFG\\fR]... \\fB\\-i\\fR \\fIINPUT\\fR \\fB\\-b\\fR "
      "\\fIOUTPUT\\fR "
      "[\\fB\\-\\-\\fIKey\\fB=\\fIvalue\\fR]...\n.SH DESCRIPTION\n{}\n.PP\n{}\n.SH EXAMPLES\n",
      version(), roff(kSyntax), roff(kOtherKeys));
  for (const Example& example : kExamples) {
    text += fmt::format(".PP\n{}:\n.IP\n.EX\n{}\n.EE\n", roff(example.purpose), roff(example.command));
  }
  text += ".SH OPTIONS\n";
  text += for_working_options([](const std::string& group) { return fmt::format(".SS {}\n", roff(group)); },
                              [](const OptionInfo& option) {
                                return fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff(synopsis(option)),
                                                   roff(description(option)));
                              });
  text += fmt::format(".SS {}\n{}\n", roff(kX265Heading), roff(kX265Syntax));
  for (const X265Flag& flag : x265_flags())
    text += fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff(synopsis(flag)), roff(flag.help));
  return text +
         ".SH EXIT STATUS\n0 on success, 1 on an error, and 128 plus the signal's number if interrupted.\n"
         ".SH SEE ALSO\n.BR ffmpeg (1)\n";
}

std::string bash_completion() {
  std::string words;
  std::string cases;
  for (const OptionInfo& option : option_table()) {
    if (option.support != Support::works || option.numbered) continue;
    words += fmt::format(" --{}{} {}", option.key, option.values.empty() ? "" : "=", option.flag);
    if (option.values.empty()) continue;
    std::string action;
    for (const std::string& choice : option.choices) action += (action.empty() ? "" : " ") + choice;
    if (!action.empty())
      action = fmt::format("mapfile -t COMPREPLY < <(compgen -W '{}' -- \"$word\")", action);
    if (option.names_file) action = "compopt -o default 2>/dev/null";
    cases +=
        fmt::format("    --{}{}) {} ;;\n", option.key, option.flag.empty() ? "" : "|" + option.flag, action);
  }
  for (const X265Flag& flag : x265_flags()) words += fmt::format(" {}", flag.name);
  return fmt::format(R"script(# bash completion for wavetile
_wavetile() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} key=${{COMP_WORDS[COMP_CWORD - 1]}}
  # bash splits --Key=value into three words.
  if [[ $word == = ]]; then
    word=
  elif [[ $key == = ]]; then
    key=${{COMP_WORDS[COMP_CWORD - 2]}}
  elif [[ $word == -* ]]; then
    key=
  fi
  COMPREPLY=()
  case $key in
{}    *)
      if [[ $word != -* ]]; then
        compopt -o default 2>/dev/null
        return
      fi
      mapfile -t COMPREPLY < <(compgen -W '{}' -- "$word")
      [[ ${{COMPREPLY[0]-}} != *= ]] || compopt -o nospace 2>/dev/null
      ;;
  esac
}}
complete -F _wavetile wavetile
)script",
                     cases, words);
}

std::string options_markdown() {
  std::string text = fmt::format(
      "# Options\n\n<!-- Generated from the option table: cmake --build --preset release --target "
      "update-docs -->\n\n"
      "{}\nOnce a cfg file is read, keys that are not given have HM's defaults; those are marked \"with "
      "-c\".\n",
      kSyntax);
  text += for_working_options(
      [](const std::string& group) {
        return fmt::format("\n## {}\n\n| key | values | default | meaning |\n|---|---|---|---|\n", group);
      },
      [](const OptionInfo& option) {
        return fmt::format("| `{}`{} | {} | {} | {} |\n", option.key,
                           option.flag.empty() ? "" : fmt::format(", `{}`", option.flag),
                           replaced(option.values, '|', ", "), defaults(option), meaning(option));
      });
  text += fmt::format("\n## {}\n\n{}\n\n| flag | meaning |\n|---|---|\n", kX265Heading, kX265Syntax);
  for (const X265Flag& flag : x265_flags()) text += fmt::format("| `{}` | {} |\n", synopsis(flag), flag.help);
  text +=
      "\nThese stand for no key. One that is refused may still be switched off.\n\n| flags | result "
      "|\n|---|---|\n";
  for (const auto& [names, lacking] : foreign_flags()) {
    std::string list(names);
    std::erase(list, '=');
    text += fmt::format("| `{}` | {}{} |\n", list,
                        lacking.empty() ? "no effect, with a notice" : "refused: ", lacking);
  }
  text += "\n## HM keys that are refused when on\n\nThey are accepted at 0, or at the value in brackets.\n\n";
  text += markdown_rows(Support::refused);
  text +=
      "\n## HM keys that have no effect\n\nThey are accepted, and one notice lists those that would have "
      "changed HM's behaviour.\n\n";
  text += markdown_rows(Support::unused);
  text +=
      "\n## HM keys that are not read\n\nThey belong to a feature that is refused, so their values are not "
      "checked.\n\n";
  return text + markdown_rows(Support::ignored);
}

}  // namespace wavetile::app
