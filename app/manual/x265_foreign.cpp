#include "app/manual/x265_foreign.hpp"

#include <fmt/core.h>

#include <array>

namespace wavetile::app {
namespace {

constexpr std::array kForeignFlags{
    // Threads and housekeeping.
    ForeignFlags{
        "frame-threads= lookahead-slices= lookahead-threads= pmode pme threaded-me copy-pic force-flush= "
        "allow-non-conformance dither csv-log-level= log2-max-poc-lsb= opt-qp-pps "
        "opt-ref-list-length-pps "
        "opt-cu-delta-qp multi-pass-opt-rps single-sei vui-hrd-info cll hdr hdr10 annexb"},
    // The search.
    ForeignFlags{
        "rd= dynamic-rd= ssim-rd rd-refine early-skip rskip= rskip-edge-threshold= tskip-fast splitrd-skip "
        "limit-tu= limit-refs= limit-modes limit-sao selective-sao= sao-non-deblock me= subme= rect hme "
        "hme-search= hme-range= b-intra fast-intra rdpenalty= min-cu-size= cu-lossless analyze-src-pics "
        "lowpass-dct"},
    // The look-ahead and rate control.
    ForeignFlags{
        "b-adapt= bframe-bias= b-pyramid gop-lookahead= scenecut-bias= hist-scenecut hist-threshold= fades "
        "scenecut-aware-qp= masking-strength= radl= cutree qg-size= hevc-aq aq-motion qp-adaptation-range= "
        "ipratio= pbratio= qcomp= qpstep= cplxblur= qblur= rc-grain const-vbv strict-cbr sbrc frame-rc "
        "slow-firstpass multi-pass-opt-analysis multi-pass-opt-distortion vbv-live-multi-pass "
        "min-vbv-fullness= max-vbv-fullness= max-ausize-factor="},
    ForeignFlags{"interlace= field pic-struct=",
                 "interlaced coding is missing; --Deinterlace makes frames of fields"},
    ForeignFlags{"nr-intra= nr-inter= mcstf",
                 "noise is reduced by TemporalFilter, and --FilterStrength sets how much"},
    ForeignFlags{"film-grain= aom-film-grain=",
                 "no model of grain is read from a file; --FilmGrain=auto measures one"},
    ForeignFlags{"crf-max= crf-min=", "--qpmin and --qpmax set the limits on quality"},
    ForeignFlags{"vbv-end= vbv-end-fr-adj= chunk-start= chunk-end= hrd-concat",
                 "chunks are cut and joined by wavetile-lab encode"},
    ForeignFlags{"zonefile= lambda-file=", "only --zones and --qpfile change settings within a video"},
    ForeignFlags{
        "analysis-save= analysis-load= analysis-reuse-file= analysis-reuse-level= analysis-save-reuse-level= "
        "analysis-load-reuse-level= refine-analysis-type= scale-factor= refine-intra= refine-inter= "
        "dynamic-refine refine-mv= refine-ctu-distortion= ctu-info=",
        "decisions cannot be passed from one encode to another"},
    ForeignFlags{"abr-ladder=", "--Ladder=1080:4500,720:2400 makes the rungs of an .m3u8 or .mpd"},
    ForeignFlags{"dolby-vision-profile= dolby-vision-rpu= dhdr10-info= dhdr10-opt nalu-file=",
                 "Dolby Vision, HDR10+ and captions are carried from the source video, not read from a file "
                 "of their own"},
    ForeignFlags{"slices=", "slices are set by their size, with SliceMode and SliceArgument"},
    ForeignFlags{"uhd-bd", "the rules of UHD Blu-ray are not checked"},
    ForeignFlags{"frame-dup dup-threshold=", "every frame is coded; one that repeats costs a few bytes"},
    ForeignFlags{"display-window= overscan= videoformat= video-signal-type-preset= eob eos cra-nal",
                 "the stream cannot state that"},
    ForeignFlags{"min-luma= max-luma=", "samples are not clipped"},
    ForeignFlags{"alpha scc= num-views= multiview-config= format=",
                 "only the Main and range extension profiles are coded"},
    ForeignFlags{"fovea-gaze= fovea-gaze-file= fovea-delta= fovea-sigma=",
                 "the library takes a map of QP offsets instead"},
    ForeignFlags{"recon-y4m-exec=", "--recon - writes the reconstruction to a pipe"},
};

}  // namespace

std::span<const ForeignFlags> foreign_flags() { return kForeignFlags; }

std::optional<ForeignFlag> find_foreign_flag(std::string_view spelt) {
  if (spelt == "-F" || spelt == "-m") spelt = spelt == "-F" ? "--frame-threads" : "--subme";
  if (!spelt.starts_with("--")) return {};
  const bool is_negated = spelt.starts_with("--no-");
  const std::string_view name = spelt.substr(is_negated ? 5 : 2);
  for (const auto& [names, lacking] : kForeignFlags) {
    const std::string list = fmt::format(" {} ", names);
    const bool has_value = list.find(fmt::format(" {}= ", name)) != std::string::npos;
    if (has_value || list.find(fmt::format(" {} ", name)) != std::string::npos)
      return ForeignFlag{has_value && !is_negated, is_negated, lacking};
  }
  return {};
}

}  // namespace wavetile::app
