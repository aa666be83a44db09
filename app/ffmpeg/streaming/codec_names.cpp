#include "app/ffmpeg/streaming/codec_names.hpp"

#include <fmt/core.h>

#include "app/ffmpeg/dolby_vision.hpp"
#include "app/ffmpeg/nal_units.hpp"

namespace wavetile::app {

// ISO/IEC 14496-15, E.3.
std::string hevc_codecs(const StreamInfo& info) {
  constexpr std::size_t kStartInVps = 6;
  const std::vector<std::uint8_t> vps = unescaped(nal_units_in(info.parameter_sets).at(0));
  const ByteSpan general = ByteSpan(vps).subspan(kStartInVps, 12);
  std::uint32_t compatible = 0;
  for (int profile = 0; profile < 32; ++profile)
    compatible |= (general[1 + profile / 8] >> (7 - profile % 8) & 1U) << profile;
  std::string text = fmt::format("hvc1.{}.{:X}.{}{}", general[0] & 0x1f, compatible,
                                 (general[0] & 0x20) != 0 ? 'H' : 'L', general[11]);
  ByteSpan constraints = general.subspan(5, 6);
  while (!constraints.empty() && constraints.back() == 0)
    constraints = constraints.first(constraints.size() - 1);
  for (const std::uint8_t flags : constraints) text += fmt::format(".{:X}", flags);
  return text;
}

std::string dolby_vision_codecs(const CodedVideo& video) {
  const AVDOVIDecoderConfigurationRecord record = dolby_vision_record(video);
  const int base = record.dv_bl_signal_compatibility_id;
  return fmt::format("dvh1.08.{:02}/{}", record.dv_level, base == 1 ? "db1p" : base == 4 ? "db4h" : "db2g");
}

std::string audio_codecs(const AVCodecParameters& audio) {
  constexpr int kLowComplexity = 2;
  if (audio.codec_id == AV_CODEC_ID_AC3) return "ac-3";
  if (audio.codec_id == AV_CODEC_ID_EAC3) return "ec-3";
  return fmt::format("mp4a.40.{}", audio.profile >= 0 ? audio.profile + 1 : kLowComplexity);
}

std::string language_of(const AVStream& stream) {
  // A language that has a code of two letters must go by it. These are the most spoken.
  constexpr std::string_view kShortCodes =
      " ara=ar ben=bn ces=cs cze=cs dan=da deu=de ger=de ell=el gre=el eng=en spa=es fas=fa per=fa fin=fi "
      "fra=fr "
      "fre=fr heb=he hin=hi hun=hu ind=id ita=it jpn=ja kor=ko nld=nl dut=nl nor=no pol=pl por=pt ron=ro "
      "rum=ro "
      "rus=ru swe=sv tha=th tur=tr ukr=uk vie=vi zho=zh chi=zh";
  const std::string tag = tags_of(stream.metadata)["language"];
  if (tag.size() < 2 ||
      tag.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-") != std::string::npos)
    return "und";
  const std::size_t at = kShortCodes.find(' ' + tag + '=');
  return at == std::string_view::npos ? tag : std::string(kShortCodes.substr(at + 5, 2));
}

}  // namespace wavetile::app
