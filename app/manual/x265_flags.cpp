#include "app/manual/x265_flags.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

[[noreturn]] void expected(std::string_view what) { throw Error(fmt::format("expected {}", what)); }

/// The whole numbers that stand where `form` has a #.
std::vector<std::string> numbers_in(std::string_view text, std::string_view form, std::string_view example) {
  std::vector<std::string> numbers;
  for (const char c : form) {
    const std::size_t length =
        c == '#' ? std::min(text.find_first_not_of("0123456789"), text.size()) : text.starts_with(c);
    if (length == 0) expected(example);
    if (c == '#') numbers.emplace_back(text.substr(0, length));
    text.remove_prefix(length);
  }
  if (!text.empty()) expected(example);
  return numbers;
}

std::string from_kilo(std::string_view text) {
  const std::string digits(text);
  char* end = nullptr;
  const double kilo = std::strtod(digits.c_str(), &end);
  const std::string_view unit = end;
  if (end == digits.c_str() || !(kilo >= 0 && kilo < 1e9) ||
      (!unit.empty() && unit != "k" && unit != "K" && unit != "M")) {
    expected("a number of kilobits, such as 2500");
  }
  return std::to_string(std::llround(kilo * (unit == "M" ? 1e6 : 1e3)));
}

/// `names` are those of H.273's code points from 0 on, between spaces. A number stands for itself.
std::string code_point(std::string_view text, std::string_view names) {
  if (!text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos)
    return std::string(text);
  const std::string list = fmt::format(" {} ", names);
  const std::size_t at = list.find(fmt::format(" {} ", text == "undef" ? "unknown" : text));
  if (at == std::string::npos || text == "-") expected("a name such as bt709, or its number in H.273");
  return std::to_string(std::count(list.begin(), list.begin() + static_cast<std::ptrdiff_t>(at), ' '));
}

KeyValues input_res(std::string_view text) {
  const auto sides = numbers_in(text, "#x#", "a size such as 1920x1080");
  return {{"SourceWidth", sides[0]}, {"SourceHeight", sides[1]}};
}

KeyValues input_csp(std::string_view text) {
  constexpr std::array<std::string_view, 4> kByNumber{"400", "420", "422", "444"};
  if (text.size() == 1 && text[0] >= '0' && text[0] <= '3') text = kByNumber[text[0] - '0'];
  return {{"InputChromaFormat", std::string(text.substr(text.starts_with('i') ? 1 : 0))}};
}

KeyValues tune(std::string_view text) {
  if (const std::size_t comma = text.find(','); comma != std::string_view::npos) {
    KeyValues keys = tune(text.substr(0, comma));
    for (auto& more : tune(text.substr(comma + 1))) keys.push_back(std::move(more));
    return keys;
  }
  if (text == "zerolatency" || text == "zero-latency") return {{"ZeroLatency", "1"}};
  if (text == "fastdecode" || text == "fast-decode") return {{"FastDecode", "1"}};
  return {{"Tune", text == "ssim" ? "visual" : std::string(text)}};
}

KeyValues bitrate(std::string_view text) {
  return {{"RateControl", "1"}, {"TargetBitrate", from_kilo(text)}};
}
KeyValues pass_file(std::string_view text) { return {{"PassFile", std::string(text)}}; }
KeyValues max_rate(std::string_view text) { return {{"MaxBitrate", from_kilo(text)}}; }
KeyValues buffer_size(std::string_view text) { return {{"BufferSize", from_kilo(text)}}; }

KeyValues level(std::string_view text) {
  const bool is_tenfold = text.size() == 2 && text.find('.') == std::string_view::npos;
  return {{"Level", is_tenfold ? fmt::format("{}.{}", text[0], text[1]) : std::string(text)}};
}

KeyValues aspect(std::string_view text) {
  return {{text.find(':') == std::string_view::npos ? "AspectRatioIdc" : "SampleAspect", std::string(text)}};
}

KeyValues range(std::string_view text) {
  if (text != "full" && text != "limited") expected("full or limited");
  return {{"VideoFullRange", text == "full" ? "1" : "0"}};
}

KeyValues primaries(std::string_view text) {
  return {
      {"ColourPrimaries",
       code_point(
           text,
           "- bt709 unknown - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 smpte432")}};
}

KeyValues transfer(std::string_view text) {
  return {
      {"TransferCharacteristics",
       code_point(text,
                  "- bt709 unknown - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 "
                  "bt1361e iec61966-2-1 bt2020-10 bt2020-12 smpte2084 smpte428 arib-std-b67")}};
}

KeyValues matrix(std::string_view text) {
  return {{"MatrixCoefficients",
           code_point(text,
                      "gbr bt709 unknown - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c "
                      "smpte2085 chroma-derived-nc chroma-derived-c ictcp")}};
}

KeyValues master_display(std::string_view text) {
  const auto n = numbers_in(text, "G(#,#)B(#,#)R(#,#)WP(#,#)L(#,#)", "G(x,y)B(x,y)R(x,y)WP(x,y)L(max,min)");
  return {
      {"SEIMasteringDisplayColourVolume", "1"},
      {"SEIMasteringDisplayPrimaries", fmt::format("{} {} {} {} {} {}", n[0], n[1], n[2], n[3], n[4], n[5])},
      {"SEIMasteringDisplayWhitePoint", n[6] + ' ' + n[7]},
      {"SEIMasteringDisplayMaxLuminance", n[8]},
      {"SEIMasteringDisplayMinLuminance", n[9]}};
}

KeyValues light_level(std::string_view text) {
  const auto levels = numbers_in(text, "#,#", "two levels such as 1000,400");
  return {{"SEICLLEnabled", "1"},
          {"SEICLLMaxContentLightLevel", levels[0]},
          {"SEICLLMaxPicAvgLightLevel", levels[1]}};
}

KeyValues pools(std::string_view text) {
  return {{"Threads", text == "none" ? "1" : text == "*" || text == "+" ? "0" : std::string(text)}};
}

KeyValues deblock(std::string_view text) {
  const std::size_t separator = text.find_first_of(":,");
  const std::string tc(text.empty() ? "0" : text.substr(0, separator));
  const std::string beta(separator == std::string_view::npos ? tc : text.substr(separator + 1));
  return {{"LoopFilterDisable", "0"}, {"LoopFilterTcOffset_div2", tc}, {"LoopFilterBetaOffset_div2", beta}};
}

KeyValues ctu(std::string_view text) {
  if (text != "16" && text != "32" && text != "64") expected("16, 32 or 64");
  KeyValues keys{{"MaxCUSize", std::string(text)},
                 {"MaxPartitionDepth", text == "16"   ? "2"
                                       : text == "32" ? "3"
                                                      : "4"}};
  if (text == "16") keys.emplace_back("QuadtreeTULog2MaxSize", "4");
  return keys;
}

KeyValues largest_tu(std::string_view text) {
  if (text != "4" && text != "8" && text != "16" && text != "32") expected("4, 8, 16 or 32");
  return {{"QuadtreeTULog2MaxSize", text == "4" ? "2" : text == "8" ? "3" : text == "16" ? "4" : "5"}};
}

KeyValues rdoq_level(std::string_view text) {
  if (text != "0" && text != "1" && text != "2") expected("0, 1 or 2");
  return {{"RDOQ", text == "0" ? "0" : "1"}};
}

KeyValues scaling_list(std::string_view text) {
  if (text == "off" || text == "0") return {{"ScalingList", "0"}};
  if (text == "default") return {{"ScalingList", "1"}};
  return {{"ScalingList", "2"}, {"ScalingListFile", std::string(text)}};
}

KeyValues log_level(std::string_view text) {
  const bool is_quiet =
      text == "none" || text == "error" || text == "warning" || text == "-1" || text == "0" || text == "1";
  return {{"Quiet", is_quiet ? "1" : "0"}};
}

KeyValues nothing(std::string_view /*text*/) { return {}; }

constexpr std::array kX265Flags{
    X265Flag{"--input", "FILE", "InputFile"},
    X265Flag{"--output", "FILE", "BitstreamFile"},
    X265Flag{"--recon", "FILE", "ReconFile", nullptr, "-r"},
    X265Flag{"--input-res", "WxH", "SourceWidth and SourceHeight", input_res},
    X265Flag{"--input-depth", "BITS", "InputBitDepth"},
    X265Flag{"--input-csp", "i420", "InputChromaFormat", input_csp},
    X265Flag{"--output-depth", "BITS", "InternalBitDepth", nullptr, "-D"},
    X265Flag{"--fps", "RATE", "FrameRate"},
    X265Flag{"--frames", "N", "FramesToBeEncoded"},
    X265Flag{"--seek", "N", "FrameSkip"},
    X265Flag{"-p", "NAME", "Preset"},
    X265Flag{"--tune", "NAME",
             "Tune, from psnr, grain, animation or ssim; ZeroLatency=1; FastDecode=1. Commas join them", tune,
             "-t"},
    X265Flag{"--bitrate", "KBIT/S", "RateControl=1 and TargetBitrate", bitrate},
    X265Flag{"--pass", "N", "Pass"},
    X265Flag{"--stats", "FILE", "PassFile if --pass is given, else Stats", pass_file},
    X265Flag{"--vbv-maxrate", "KBIT/S", "MaxBitrate", max_rate},
    X265Flag{"--vbv-bufsize", "KBIT", "BufferSize", buffer_size},
    X265Flag{"--zones", "ZONE/...", "Zones"},
    X265Flag{"--qpfile", "FILE", "QpFile"},
    X265Flag{"--lossless", "", "CostMode=lossless"},
    X265Flag{"--keyint", "N", "IntraPeriod", nullptr, "-I"},
    X265Flag{"--open-gop", "", "DecodingRefreshType=cra"},
    X265Flag{"--no-open-gop", "", "DecodingRefreshType=idr"},
    X265Flag{"--no-scenecut", "", "SceneCut=0"},
    X265Flag{"--temporal-layers", "N", "TemporalLayers"},
    X265Flag{"--intra-refresh", "", "IntraRefresh=1"},
    X265Flag{"--min-keyint", "N", "MinKeyint"},
    X265Flag{"--bframes", "N", "BFrames"},
    X265Flag{"--ref", "N", "References"},
    X265Flag{"--qpmin", "QP", "MinQP"},
    X265Flag{"--qpmax", "QP", "MaxQP"},
    X265Flag{"--aq-mode", "N", "AqMode"},
    X265Flag{"--aq-strength", "X", "AqStrength"},
    X265Flag{"--psy-rd", "X", "PsyRd"},
    X265Flag{"--no-psy-rd", "", "PsyRd=0"},
    X265Flag{"--psy-rdoq", "X", "PsyRdoq"},
    X265Flag{"--no-psy-rdoq", "", "PsyRdoq=0"},
    X265Flag{"--hdr10-opt", "", "Hdr10Opt=1"},
    X265Flag{"--no-hdr10-opt", "", "Hdr10Opt=0"},
    X265Flag{"--rc-lookahead", "N", "Lookahead"},
    X265Flag{"--level-idc", "LEVEL", "Level", level},
    X265Flag{"--high-tier", "", "Tier=high"},
    X265Flag{"--no-high-tier", "", "Tier=main"},
    X265Flag{"--no-sao", "", "SAO=0"},
    X265Flag{"--weightp", "", "WeightedPredP=1", nullptr, "-w"},
    X265Flag{"--no-weightp", "", "WeightedPredP=0"},
    X265Flag{"--weightb", "", "WeightedPredB=1"},
    X265Flag{"--no-weightb", "", "WeightedPredB=0"},
    X265Flag{"--aud", "", "AccessUnitDelimiter=1"},
    X265Flag{"--repeat-headers", "", "ReWriteParamSetsFlag=1"},
    X265Flag{"--info", "", "EncoderInfo=1"},
    X265Flag{"--no-info", "", "EncoderInfo=0"},
    X265Flag{"--csv", "FILE", "Csv"},
    X265Flag{"--hash", "N", "SEIDecodedPictureHash"},
    X265Flag{"--sar", "W:H", "SampleAspect", aspect},
    X265Flag{"--range", "RANGE", "VideoFullRange, from full or limited", range},
    X265Flag{"--colorprim", "NAME", "ColourPrimaries", primaries},
    X265Flag{"--transfer", "NAME", "TransferCharacteristics", transfer},
    X265Flag{"--colormatrix", "NAME", "MatrixCoefficients", matrix},
    X265Flag{"--master-display", "TEXT", "the SEIMasteringDisplay keys", master_display},
    X265Flag{"--max-cll", "MAX,MEAN", "the SEICLL keys", light_level},
    X265Flag{"--deblock", "[TC:BETA]", "LoopFilterTcOffset_div2 and LoopFilterBetaOffset_div2", deblock},
    X265Flag{"--no-deblock", "", "LoopFilterDisable=1"},
    X265Flag{"--ctu", "SIZE", "MaxCUSize, with CUs down to 8x8", ctu},
    X265Flag{"--max-tu-size", "SIZE", "QuadtreeTULog2MaxSize", largest_tu},
    X265Flag{"--rdoq-level", "N", "RDOQ", rdoq_level},
    X265Flag{"--scaling-list", "LIST", "ScalingList, from off, default or a file", scaling_list},
    X265Flag{"--log-level", "LEVEL", "Quiet, up to warning", log_level},
    X265Flag{"--tu-intra-depth", "N", "QuadtreeTUMaxDepthIntra"},
    X265Flag{"--tu-inter-depth", "N", "QuadtreeTUMaxDepthInter"},
    X265Flag{"--max-merge", "N", "MaxNumMergeCand"},
    X265Flag{"--merange", "N", "SearchRange"},
    X265Flag{"--cbqpoffs", "N", "CbQpOffset"},
    X265Flag{"--crqpoffs", "N", "CrQpOffset"},
    X265Flag{"--chromaloc", "N", "ChromaSampleLocTypeTopField"},
    X265Flag{"--atc-sei", "N", "SEIPreferredTransferCharacteristics"},
    X265Flag{"--vbv-init", "SHARE", "RCInitialCpbFullness"},
    X265Flag{"--recon-depth", "BITS", "OutputBitDepth"},
    X265Flag{"--asm", "NAME", "Simd"},
    X265Flag{"--wpp", "", "WaveFrontSynchro=1"},
    X265Flag{"--no-wpp", "", "WaveFrontSynchro=0"},
    X265Flag{"--signhide", "", "SignHideFlag=1"},
    X265Flag{"--no-signhide", "", "SignHideFlag=0"},
    X265Flag{"--tskip", "", "TransformSkip=1"},
    X265Flag{"--no-tskip", "", "TransformSkip=0"},
    X265Flag{"--temporal-mvp", "", "TMVPMode=1"},
    X265Flag{"--no-temporal-mvp", "", "TMVPMode=0"},
    X265Flag{"--strong-intra-smoothing", "", "StrongIntraSmoothing=1"},
    X265Flag{"--no-strong-intra-smoothing", "", "StrongIntraSmoothing=0"},
    X265Flag{"--constrained-intra", "", "ConstrainedIntraPred=1"},
    X265Flag{"--no-constrained-intra", "", "ConstrainedIntraPred=0"},
    X265Flag{"--hrd", "", "HrdParametersPresent=1"},
    X265Flag{"--no-hrd", "", "HrdParametersPresent=0"},
    X265Flag{"--idr-recovery-sei", "", "SEIRecoveryPoint=1"},
    X265Flag{"--no-idr-recovery-sei", "", "SEIRecoveryPoint=0"},
    X265Flag{"--vui-timing-info", "", "TimingInfo=1"},
    X265Flag{"--no-vui-timing-info", "", "TimingInfo=0"},
    X265Flag{"--hdr-opt", "", "Hdr10Opt=1"},
    X265Flag{"--no-hdr-opt", "", "Hdr10Opt=0"},
    X265Flag{"--no-amp", "", "AMP=0"},
    X265Flag{"--no-ssim", "", "SSIM=0"},
    X265Flag{"--no-aud", "", "AccessUnitDelimiter=0"},
    X265Flag{"--no-repeat-headers", "", "ReWriteParamSetsFlag=0"},
    X265Flag{"--no-intra-refresh", "", "IntraRefresh=0"},
    X265Flag{"--no-rdoq-level", "", "RDOQ=0"},
    X265Flag{"--no-lossless", "", "CostMode=lossy"},
    X265Flag{"--no-asm", "", "Simd=none"},
    X265Flag{"--no-temporal-layers", "", "TemporalLayers=1"},
    X265Flag{"--fullhelp", "", "help=1"},
    X265Flag{"--no-psnr", "", "nothing: PSNR is always measured", nothing},
    X265Flag{"--pools", "N", "Threads", pools},
    X265Flag{"--y4m", "", "nothing: Y4M is told by its content", nothing},
    X265Flag{"--psnr", "", "nothing: PSNR is always measured", nothing},
    X265Flag{"--no-progress", "", "no progress bar", nothing},
};

}  // namespace

std::span<const X265Flag> x265_flags() { return kX265Flags; }

const X265Flag* find_x265_flag(std::string_view name) {
  const auto* found = std::find_if(kX265Flags.begin(), kX265Flags.end(), [name](const X265Flag& flag) {
    return flag.name == name || flag.letter == name;
  });
  return found != kX265Flags.end() ? found : nullptr;
}

KeyValues keys_of_profile(std::string_view name) {
  const bool is_intra = name.ends_with("-intra");
  if (is_intra) name.remove_suffix(std::string_view("-intra").size());
  constexpr std::array<std::string_view, 8> kNames{"main",       "main10",    "main12",     "main422-10",
                                                   "main422-12", "main444-8", "main444-10", "main444-12"};
  if (std::find(kNames.begin(), kNames.end(), name) == kNames.end()) return {};
  const bool is_ours = !is_intra && (name == "main" || name == "main10");
  KeyValues keys{{"Profile", is_ours ? std::string(name) : "auto"},
                 {"InternalBitDepth", name.ends_with("10")   ? "10"
                                      : name.ends_with("12") ? "12"
                                                             : "8"}};
  if (is_intra) keys.emplace_back("IntraPeriod", "1");
  return keys;
}

KeyValues keys_of(const X265Flag& flag, std::string_view value) {
  if (flag.translate == nullptr) {
    const std::size_t equals = flag.help.find('=');
    return {{std::string(flag.help.substr(0, equals)),
             std::string(flag.value.empty() ? flag.help.substr(equals + 1) : value)}};
  }
  try {
    return flag.translate(value);
  } catch (const Error& error) {
    throw Error(fmt::format("{} {}: {}", flag.name, value, error.what()));
  }
}

}  // namespace wavetile::app
