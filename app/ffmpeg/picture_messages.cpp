#include "app/ffmpeg/picture_messages.hpp"

extern "C" {
#include <libavutil/dovi_meta.h>
}

#include <fmt/core.h>

#include <algorithm>

#include "app/ffmpeg/hdr10_plus.hpp"
#include "app/ffmpeg/nal_units.hpp"
#include "app/ffmpeg/versions.hpp"

namespace wavetile::app {
namespace {

constexpr const char* kDolbyVision = "Dolby Vision metadata";

/// 0 if there is none. A stream that has lost its container's record still tells by its RPU.
int dolby_vision_profile(const AVStream& video, const AVFrame& first) {
  if (const auto* record = record_in<AVDOVIDecoderConfigurationRecord>(video, AV_PKT_DATA_DOVI_CONF))
    return record->dv_profile;
  const auto* metadata = record_in<AVDOVIMetadata>(first, AV_FRAME_DATA_DOVI_METADATA);
  if (metadata == nullptr) return 0;
  const AVDOVIRpuDataHeader& header = *av_dovi_get_header(metadata);
  return header.vdr_rpu_profile == 0 ? 5 : header.disable_residual_flag == 0 ? 7 : 8;
}

Message caption_message(ByteSpan triplets) {
  constexpr std::uint8_t kProcessFlags = 0xc0;
  Message message{Message::kRegisteredUserData, {kCaptionPrefix.begin(), kCaptionPrefix.end()}};
  message.payload.insert(message.payload.end(),
                         {static_cast<std::uint8_t>(kProcessFlags | triplets.size() / 3), 0xff});
  message.payload.insert(message.payload.end(), triplets.begin(), triplets.end());
  message.payload.push_back(0xff);
  return message;
}

}  // namespace

PictureMessages::PictureMessages(const AVStream& video, const AVFrame& first, Messages& user) : user_(user) {
  const int profile = dolby_vision_profile(video, first);
  has_named_dolby_vision_ = profile != 0;
  has_dolby_vision_ =
      profile == 8 && av_frame_get_side_data(&first, AV_FRAME_DATA_DOVI_RPU_BUFFER) != nullptr;
  if (profile == 5) {
    user.warning("left out: Dolby Vision metadata of profile 5, without which the colours are wrong");
  } else if (profile != 0 && !has_dolby_vision_) {
    leave_out(kDolbyVision,
              profile == 8 ? "the first picture has none" : fmt::format("its profile is {}, not 8", profile));
  }
}

void PictureMessages::allow_for(Alterations alterations) {
  alterations_ = std::move(alterations);
  const std::string& reason =
      alterations_.of_content.empty() ? alterations_.of_size : alterations_.of_content;
  if (!has_dolby_vision_ || reason.empty()) return;
  has_dolby_vision_ = false;  // it has the picture's active area, in samples
  leave_out(kDolbyVision, reason);
}

void PictureMessages::leave_out(const std::string& what, const std::string& reason) {
  user_.notice(fmt::format("left out: {}, since {}", what, reason));
}

void PictureMessages::pass_over(const AVFrame& frame) {
  if (const AVFrameSideData* data = av_frame_get_side_data(&frame, AV_FRAME_DATA_A53_CC))
    captions_.insert(captions_.end(), data->data, data->data + data->size / 3 * 3);
}

std::vector<Message> PictureMessages::take(const AVFrame& frame) {
  constexpr std::size_t kMostCaptionBytes = std::size_t{31} * 3;
  std::vector<Message> messages;
  pass_over(frame);
  for (std::size_t at = 0; at < captions_.size(); at += kMostCaptionBytes)
    messages.push_back(
        caption_message(ByteSpan(captions_).subspan(at, std::min(kMostCaptionBytes, captions_.size() - at))));
  captions_.clear();

  if (const auto* hdr = record_in<AVDynamicHDRPlus>(frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS)) {
    const bool has_places = hdr->num_windows > 1;
    const std::string& reason =
        alterations_.of_content.empty() && has_places ? alterations_.of_size : alterations_.of_content;
    reason.empty() ? messages.push_back(hdr10_plus_message(*hdr)) : leave_out("HDR10+ metadata", reason);
  }
  if (const AVFrameSideData* rpu = av_frame_get_side_data(&frame, AV_FRAME_DATA_DOVI_RPU_BUFFER)) {
    std::vector<std::uint8_t> payload = unescaped({rpu->data, rpu->size});
    while (!payload.empty() && payload.back() == 0) payload.pop_back();
    if (has_dolby_vision_ && !payload.empty())
      messages.push_back({Message::kDolbyVisionRpu, std::move(payload)});
    if (!has_named_dolby_vision_) leave_out(kDolbyVision, "the first picture has none that can be read");
  }
  return messages;
}

}  // namespace wavetile::app
