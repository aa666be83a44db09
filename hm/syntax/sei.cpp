#include "hm/syntax/headers.hpp"

namespace wavetile::hm {
namespace {

constexpr int kDisplayOrientation = 47;
constexpr int kDecodedPictureHash = 132;

/// Payloads here are whole bytes, and fewer than 255.
void add_sei(AccessUnit& out, NalType nal_type, int temporal_id, int payload_type, const BitWriter& payload) {
  BitWriter bits;
  bits.u(payload_type, 8);
  bits.u(payload.bytes().size(), 8);
  bits.append(payload);
  bits.align();
  out.add(nal_type, temporal_id, bits);
}

}  // namespace

void write_delimiter(AccessUnit& out, const SliceHeader& header) {
  BitWriter bits;
  bits.u(2 - static_cast<int>(header.type), 3);  // pic_type
  bits.align();
  out.add(NalType::delimiter, header.temporal_id, bits);
}

void write_orientation_sei(AccessUnit& out, int temporal_id, int degrees_anticlockwise) {
  BitWriter payload;
  payload.u(0, 3);  // not cancelled, not flipped
  payload.u(degrees_anticlockwise * 65536 / 360, 16);
  payload.flag(true);  // display_orientation_persistence_flag
  payload.align();
  add_sei(out, NalType::prefix_sei, temporal_id, kDisplayOrientation, payload);
}

void write_hash_sei(AccessUnit& out, int temporal_id, PictureHash kind, const std::array<Bytes, 3>& hashes) {
  BitWriter payload;
  payload.u(static_cast<int>(kind) - static_cast<int>(PictureHash::md5), 8);
  for (const Bytes& hash : hashes) {
    for (const std::uint8_t byte : hash) payload.u(byte, 8);
  }
  add_sei(out, NalType::suffix_sei, temporal_id, kDecodedPictureHash, payload);
}

}  // namespace wavetile::hm
