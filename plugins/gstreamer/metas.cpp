#include "plugins/gstreamer/metas.hpp"

#include <algorithm>
#include <span>

namespace wavetile::gst {
namespace {

using Bytes = std::vector<std::uint8_t>;
using ByteSpan = std::span<const std::uint8_t>;

// Captions travel in triplets: a byte that says what follows, and two of data.
constexpr std::size_t kTriplet = 3;
constexpr std::uint8_t kField1 = 0xfc;  // a valid CEA-608 pair of the first field
constexpr std::uint8_t kField2 = 0xfd;

template <class Meta>
std::vector<Meta*> metas_of(GstBuffer* buffer, GType api) {
  std::vector<Meta*> metas;
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta_filtered(buffer, &state, api))
    metas.push_back(reinterpret_cast<Meta*>(meta));
  return metas;
}

/// The triplets of a caption distribution packet (SMPTE ST 334-2), or nothing if it is damaged.
std::optional<Bytes> triplets_in_packet(ByteSpan packet) {
  constexpr std::size_t kHeaderBytes = 7;
  constexpr std::size_t kTimeCodeBytes = 5;
  constexpr std::uint8_t kHasTimeCode = 0x80;
  constexpr std::uint8_t kHasCaptions = 0x40;
  constexpr std::uint8_t kCaptionSection = 0x72;
  if (packet.size() < kHeaderBytes || packet[0] != 0x96 || packet[1] != 0x69) return std::nullopt;
  const std::uint8_t flags = packet[4];
  if ((flags & kHasCaptions) == 0) return Bytes{};
  const std::size_t section = kHeaderBytes + ((flags & kHasTimeCode) != 0 ? kTimeCodeBytes : 0);
  if (packet.size() < section + 2 || packet[section] != kCaptionSection) return std::nullopt;
  const std::size_t size = kTriplet * (packet[section + 1] & 0x1f);
  const ByteSpan rest = packet.subspan(section + 2);
  if (rest.size() < size) return std::nullopt;
  return Bytes(rest.data(), rest.data() + size);
}

std::optional<Bytes> triplets_of(const GstVideoCaptionMeta& meta) {
  const ByteSpan data(meta.data, meta.size);
  Bytes triplets;
  switch (meta.caption_type) {
    case GST_VIDEO_CAPTION_TYPE_CEA608_RAW:
      if (data.size() % 2 != 0) return std::nullopt;
      for (std::size_t at = 0; at < data.size(); at += 2)
        triplets.insert(triplets.end(), {kField1, data[at], data[at + 1]});
      return triplets;
    case GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A:  // the top bit of each triplet is set in the first field
      if (data.size() % kTriplet != 0) return std::nullopt;
      triplets.assign(data.begin(), data.end());
      for (std::size_t at = 0; at < data.size(); at += kTriplet)
        triplets[at] = data[at] >= 0x80 ? kField1 : kField2;
      return triplets;
    case GST_VIDEO_CAPTION_TYPE_CEA708_RAW:
      if (data.size() % kTriplet != 0) return std::nullopt;
      return Bytes(data.begin(), data.end());
    case GST_VIDEO_CAPTION_TYPE_CEA708_CDP: return triplets_in_packet(data);
    default: return std::nullopt;
  }
}

Message caption_message(ByteSpan triplets) {
  constexpr std::uint8_t kProcessFlags = 0xc0;
  const auto count = static_cast<std::uint8_t>(kProcessFlags | triplets.size() / kTriplet);
  // ITU-T T.35's codes for the country and the provider, ATSC's identifier, and its type for captions.
  Bytes payload{0xb5, 0x00, 0x31, 'G', 'A', '9', '4', 3, count, 0xff};
  std::ranges::copy(triplets, std::back_inserter(payload));
  payload.push_back(0xff);
  return {Message::kRegisteredUserData, std::move(payload)};
}

/// From the parameters for this encoder, or else from the first for another, such as roi/va or roi/msdk.
std::optional<int> delta_qp_of(const GstVideoRegionOfInterestMeta& region) {
  std::optional<int> found;
  for (const GList* item = region.params; item != nullptr; item = item->next) {
    const auto* parameters = static_cast<const GstStructure*>(item->data);
    int delta = 0;
    if (!gst_structure_get_int(parameters, "delta-qp", &delta)) continue;
    if (!found || gst_structure_has_name(parameters, "roi/wavetile")) found = delta;
  }
  return found;
}

}  // namespace

Captions captions_of(GstBuffer* buffer) {
  constexpr std::size_t kMostBytes = 31 * kTriplet;  // a message's count has five bits
  Captions captions;
  Bytes all;
  for (const auto* meta : metas_of<GstVideoCaptionMeta>(buffer, GST_VIDEO_CAPTION_META_API_TYPE)) {
    const std::optional<Bytes> triplets = triplets_of(*meta);
    if (triplets) all.insert(all.end(), triplets->begin(), triplets->end());
    captions.is_complete &= triplets.has_value();
  }
  for (std::size_t at = 0; at < all.size(); at += kMostBytes)
    captions.messages.push_back(
        caption_message(ByteSpan(all).subspan(at, std::min(kMostBytes, all.size() - at))));
  return captions;
}

std::vector<float> qp_offsets_of(GstBuffer* buffer, int width, int height) {
  constexpr std::int64_t kBlock = 16;  // wide, so that no region's far edge overflows
  constexpr int kMostDelta = 51;
  const auto blocks = [](std::int64_t samples) { return (samples + kBlock - 1) / kBlock; };
  auto regions = metas_of<GstVideoRegionOfInterestMeta>(buffer, GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE);
  std::ranges::reverse(regions);  // where they overlap, the first holds
  std::vector<float> offsets;
  for (const auto* region : regions) {
    const std::optional<int> delta = delta_qp_of(*region);
    const std::int64_t right = std::min<std::int64_t>(std::int64_t{region->x} + region->w, width);
    const std::int64_t bottom = std::min<std::int64_t>(std::int64_t{region->y} + region->h, height);
    if (!delta || region->x >= right || region->y >= bottom) continue;
    offsets.resize(blocks(width) * blocks(height));
    for (std::int64_t y = region->y / kBlock; y < blocks(bottom); ++y) {
      for (std::int64_t x = region->x / kBlock; x < blocks(right); ++x)
        offsets[y * blocks(width) + x] = static_cast<float>(std::clamp(*delta, -kMostDelta, kMostDelta));
    }
  }
  return offsets;
}

}  // namespace wavetile::gst
