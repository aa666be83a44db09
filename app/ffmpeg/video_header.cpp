#include "app/ffmpeg/video_header.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "app/ffmpeg/boxes.hpp"
#include "app/ffmpeg/nal_units.hpp"
#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

int as_margin(double samples) {
  return static_cast<int>(std::lround(std::clamp<double>(samples, 0, kMaxPictureSide)));
}

/// A clean aperture has a size, and an offset from the picture's middle. All four are fractions.
Margins clean_aperture(const Box& entry, const std::string& clap) {
  constexpr std::size_t kWidthField = 24;
  const auto margins = [&](std::size_t axis) -> std::pair<int, int> {
    const auto fraction = [&](std::size_t index) {
      return static_cast<std::int32_t>(number_in(clap, 8 * index)) /
             std::max(1.0, 1.0 * number_in(clap, 8 * index + 4));
    };
    if (fraction(axis) <= 0) return {};
    const int hidden = as_margin(1.0 * number_in(entry.payload, kWidthField + 2 * axis, 2) - fraction(axis));
    const int before = std::min(as_margin(std::floor(hidden / 2.0 + fraction(2 + axis))), hidden);
    return {before, hidden - before};
  };
  const auto [left, right] = margins(0);
  const auto [top, bottom] = margins(1);
  return {left, top, right, bottom};
}

std::vector<VideoHeader> mp4_headers(Box& index) {
  std::vector<VideoHeader> headers;
  for (Box& track : index.children) {
    Box* entry = track.video_entry();
    if (entry == nullptr) continue;
    VideoHeader& header = headers.emplace_back();
    if (const Box* clap = entry->find("clap")) header.crop = clean_aperture(*entry, clap->payload);
    if (const Box* amve = entry->find("amve")) header.ambient = amve->payload;
    header.has_second_view = entry->find("lhvC") != nullptr || entry->find("mvcC") != nullptr;
    header.has_view_box = entry->find("vexu") != nullptr;
  }
  return headers;
}

/// Matroska's identifiers (RFC 9559).
enum ElementId : std::uint32_t {
  kEbmlHeader = 0x1a45dfa3,
  kSegment = 0x18538067,
  kTracks = 0x1654ae6b,
  kCluster = 0x1f43b675,
  kTrackEntry = 0xae,
  kVideo = 0xe0,
  kCropBottom = 0x54aa,
  kCropTop = 0x54bb,
  kCropLeft = 0x54cc,
  kCropRight = 0x54dd,
  kDisplayWidth = 0x54b0,
  kDisplayHeight = 0x54ba,
};

struct Element {
  /// Both numbers are as many bytes long as the place of their first one bit says.
  explicit Element(std::string_view bytes) {
    const auto length_at = [&](std::size_t at) {
      return std::min(std::countl_zero(static_cast<std::uint8_t>(number_in(bytes, at, 1))) + 1, 8);
    };
    const int id_bytes = length_at(0);
    const int size_bytes = length_at(id_bytes);
    id = number_in(bytes, 0, id_bytes);
    size = number_in(bytes, id_bytes, size_bytes) & ((std::uint64_t{1} << 7 * size_bytes) - 1);
    header_size = id_bytes + size_bytes;
  }

  std::uint64_t id = 0;
  std::uint64_t size = 0;
  std::uint64_t header_size = 0;
};

/// The bodies of the elements of that kind in `parent`.
std::vector<std::string_view> elements_in(std::string_view parent, ElementId id) {
  std::vector<std::string_view> bodies;
  for (Element next(parent); next.header_size + next.size <= parent.size(); next = Element(parent)) {
    if (next.id == id) bodies.push_back(parent.substr(next.header_size, next.size));
    parent.remove_prefix(next.header_size + next.size);
  }
  return bodies;
}

std::string matroska_tracks(InputFile& file) {
  constexpr std::uint64_t kMostBytes = 16 << 20;
  constexpr int kMostElements = 64;
  const auto end = static_cast<std::uint64_t>(file.size().value_or(kMostBytes));
  std::uint64_t position = 0;
  for (int count = 0; count < kMostElements && position < end; ++count) {
    const Element next(bytes_at(file, static_cast<std::int64_t>(position), 12));
    position += next.header_size;
    if (next.id == kCluster || (count == 0 && next.id != kEbmlHeader)) break;
    if (next.id == kTracks)
      return bytes_at(file, static_cast<std::int64_t>(position), std::min(next.size, kMostBytes));
    if (next.id != kSegment) position += next.size;
  }
  return {};
}

VideoHeader matroska_header(std::string_view video) {
  const auto number = [&](ElementId id, std::uint64_t most = kMaxPictureSide) {
    const std::vector<std::string_view> found = elements_in(video, id);
    return found.empty() ? 0 : static_cast<int>(std::min(number_in(found[0], 0, 8), most));
  };
  VideoHeader header;
  header.crop = {number(kCropLeft), number(kCropTop), number(kCropRight), number(kCropBottom)};
  const AVRational shape{number(kDisplayWidth, INT32_MAX), number(kDisplayHeight, INT32_MAX)};
  if (header.crop != Margins{} && shape.num > 0 && shape.den > 0) header.cropped_shape = shape;
  return header;
}

/// 0 for start codes.
int length_bytes_of(const AVCodecParameters& video) {
  const int place = video.codec_id == AV_CODEC_ID_HEVC ? 21 : 4;  // in hvcC or avcC
  return video.extradata_size > place && video.extradata[0] == 1 ? (video.extradata[place] & 3) + 1 : 0;
}

/// Those of an hvcC, which come in arrays: a type, a count, and each unit after its length.
std::vector<ByteSpan> nal_units_in_header(const AVCodecParameters& video) {
  constexpr std::size_t kFirstArray = 23;
  if (video.codec_id != AV_CODEC_ID_HEVC || length_bytes_of(video) == 0) return {};
  const ByteSpan record(video.extradata, video.extradata_size);
  const std::string text(record.begin(), record.end());
  std::vector<ByteSpan> units;
  for (std::size_t at = kFirstArray; at < record.size();) {
    std::uint64_t count = number_in(text, at + 1, 2);
    for (at += 3; count > 0 && at < record.size(); --count, at += 2 + number_in(text, at, 2)) {
      if (const std::vector<ByteSpan> rest = nal_units_in(record.subspan(at), 2); !rest.empty())
        units.push_back(rest[0]);
    }
  }
  return units;
}

}  // namespace

std::vector<VideoHeader> read_video_headers(InputFile& file) {
  if (std::vector<Box> index = Box::parse(find_index(file).second); !index.empty())
    return mp4_headers(index[0]);
  const std::string tracks = matroska_tracks(file);
  std::vector<VideoHeader> headers;
  for (const std::string_view track : elements_in(tracks, kTrackEntry)) {
    for (const std::string_view video : elements_in(track, kVideo)) headers.push_back(matroska_header(video));
  }
  return headers;
}

void add_from_stream(VideoHeader& header, const AVCodecParameters& video, const AVPacket& first) {
  constexpr int kH264Sei = 6;
  constexpr int kH264SliceExtension = 20;
  const bool is_hevc = video.codec_id == AV_CODEC_ID_HEVC;
  if (!is_hevc && video.codec_id != AV_CODEC_ID_H264) return;
  std::vector<ByteSpan> units = nal_units_in_header(video);
  std::ranges::copy(nal_units_in({first.data, first.data + first.size}, length_bytes_of(video)),
                    std::back_inserter(units));
  for (const ByteSpan unit : units) {
    const int type = is_hevc ? hevc_nal_type(unit) : unit[0] & 0x1f;
    const bool is_of_other_layer = (unit[0] & 1) != 0 || unit[1] >> 3 != 0;
    header.has_second_view |= is_hevc ? is_of_other_layer : type == kH264SliceExtension;
    if (type != (is_hevc ? kPrefixSeiNal : kH264Sei)) continue;
    for (const auto& [kind, payload] : sei_messages_in(unit.subspan(is_hevc ? 2 : 1))) {
      if (kind == kAmbientViewingSei) header.ambient.assign(payload.begin(), payload.end());
    }
  }
}

}  // namespace wavetile::app
