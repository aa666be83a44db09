#include <algorithm>
#include <bit>

#include "hm/syntax/headers.hpp"

namespace wavetile::hm {
namespace {

constexpr int kBufferingPeriod = 0;
constexpr int kPictureTiming = 1;
constexpr int kRecoveryPoint = 6;
constexpr int kFilmGrain = 19;
constexpr int kDisplayOrientation = 47;
constexpr int kDecodedPictureHash = 132;
constexpr int kMasteringDisplay = 137;
constexpr int kMotionConstrainedTileSets = 139;
constexpr int kContentLightLevel = 144;
constexpr int kAlternativeTransfer = 147;
constexpr int kAmbientViewing = 148;

struct Field {
  std::int64_t value;
  int bits;
};
constexpr Field kGolombZero{1, 1};
constexpr int kDelayBits = HrdParameters::kDelayBits;

/// se(v) of a value that is not negative.
Field signed_golomb(int value) {
  const unsigned code = std::max(2 * value, 1);
  return {code, 2 * static_cast<int>(std::bit_width(code)) - 1};
}

void add_sei(AccessUnit& out, int payload_type, const std::vector<Field>& fields, int temporal_id = 0) {
  BitWriter payload;
  for (const auto& [value, bits] : fields) payload.u(value, bits);
  if (payload.size() % 8 != 0) payload.align();
  write_sei(out, temporal_id, payload_type, payload.bytes());
}

}  // namespace

void write_sei(AccessUnit& out, int temporal_id, int payload_type, const Bytes& payload) {
  BitWriter message;
  for (std::int64_t number : {std::int64_t{payload_type}, std::int64_t{std::ssize(payload)}}) {
    for (; number >= 255; number -= 255) message.u(255, 8);
    message.u(number, 8);
  }
  for (const std::uint8_t byte : payload) message.u(byte, 8);
  message.align();
  out.add(payload_type == kDecodedPictureHash ? NalType::suffix_sei : NalType::prefix_sei, temporal_id,
          message);
}

void write_rpu(AccessUnit& out, const Bytes& payload) {
  out.add(NalType::dolby_vision_rpu, 0, {});
  append_escaped(out.data, payload);
}

void write_delimiter(AccessUnit& out, const SliceHeader& header) {
  BitWriter bits;
  bits.u(2 - static_cast<int>(header.type), 3);  // pic_type
  bits.align();
  out.add(NalType::delimiter, header.temporal_id, bits);
}

void write_display_seis(AccessUnit& out, const VideoSignal& signal) {
  if (signal.rotation != 0 || signal.mirror) {
    // Not cancelled, hor_flip, no ver_flip, the angle, and it persists.
    add_sei(out, kDisplayOrientation,
            {{0, 1}, {signal.mirror, 1}, {0, 1}, {signal.rotation * 65536 / 360, 16}, {1, 1}});
  }
  if (signal.mastering_display) {
    std::vector<Field> fields;
    for (const int coordinate : signal.display_primaries) fields.push_back({coordinate, 16});
    for (const int coordinate : signal.white_point) fields.push_back({coordinate, 16});
    fields.insert(fields.end(), {{signal.max_luminance, 32}, {signal.min_luminance, 32}});
    add_sei(out, kMasteringDisplay, fields);
  }
  if (signal.light_level)
    add_sei(out, kContentLightLevel, {{signal.max_content_light, 16}, {signal.max_average_light, 16}});
  if (signal.preferred_transfer >= 0) add_sei(out, kAlternativeTransfer, {{signal.preferred_transfer, 8}});
  if (signal.ambient) {
    add_sei(out, kAmbientViewing,
            {{signal.ambient_illuminance, 32}, {signal.ambient_light_x, 16}, {signal.ambient_light_y, 16}});
  }
}

void write_buffering_period(AccessUnit& out, std::int64_t initial_delay, std::int64_t offset) {
  // SPS 0, no alternative delays, no concatenation, and the least au_cpb_removal_delay_delta.
  add_sei(out, kBufferingPeriod,
          {kGolombZero, {0, 2}, {0, kDelayBits}, {initial_delay, kDelayBits}, {offset, kDelayBits}});
}

void write_picture_timing(AccessUnit& out, int temporal_id, std::int64_t removal_delay,
                          std::int64_t output_delay) {
  add_sei(out, kPictureTiming, {{removal_delay - 1, kDelayBits}, {output_delay, kDelayBits}}, temporal_id);
}

void write_recovery_point(AccessUnit& out, int frames) {
  add_sei(out, kRecoveryPoint, {signed_golomb(frames), {0b10, 2}});  // an exact match, and no broken link
}

void write_film_grain(AccessUnit& out, int temporal_id, const FilmGrain& grain) {
  // Not cancelled, the frequency model, the stream's own colour description, and added to the picture.
  std::vector<Field> fields{{0, 6}, {grain.log2_scale_factor, 4}};
  for (const auto& [intervals, cutoff] : grain.components) fields.push_back({intervals.empty() ? 0 : 1, 1});
  for (const auto& [intervals, cutoff] : grain.components) {
    if (intervals.empty()) continue;
    fields.insert(fields.end(), {{std::ssize(intervals) - 1, 8}, {2, 3}});  // three values for each
    for (const auto& [lowest, highest, scale] : intervals)
      fields.insert(
          fields.end(),
          {{lowest, 8}, {highest, 8}, signed_golomb(scale), signed_golomb(cutoff), signed_golomb(cutoff)});
  }
  fields.push_back({0, 1});  // it does not persist
  add_sei(out, kFilmGrain, fields, temporal_id);
}

void write_tile_sets(AccessUnit& out) {
  // Samples match exactly, each tile is a set, and no level is given for them.
  add_sei(out, kMotionConstrainedTileSets, {{0b110, 3}});
}

Bytes filler_data(int temporal_id, std::int64_t bytes) {
  constexpr int kFraming = 6;
  Bytes unit(std::max<std::int64_t>(bytes, kFraming), 0xff);
  std::ranges::copy(std::array{0, 0, 1, static_cast<int>(NalType::filler) << 1, temporal_id + 1},
                    unit.begin());
  unit.back() = 0x80;
  return unit;
}

void write_hash_sei(AccessUnit& out, int temporal_id, PictureHash kind, const std::array<Bytes, 3>& hashes) {
  std::vector<Field> fields{{static_cast<int>(kind) - static_cast<int>(PictureHash::md5), 8}};
  for (const Bytes& hash : hashes) {
    for (const std::uint8_t byte : hash) fields.push_back({byte, 8});
  }
  add_sei(out, kDecodedPictureHash, fields, temporal_id);
}

}  // namespace wavetile::hm
