// The NAL units of an HEVC or H.264 packet, and the SEI messages in them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "wavetile/encoder.hpp"

namespace wavetile::app {

using ByteSpan = std::span<const std::uint8_t>;

// HEVC's values of nal_unit_type and payloadType.
inline constexpr int kFirstNonSliceNal = 32;
inline constexpr int kVpsNal = 32;
inline constexpr int kPpsNal = 34;
inline constexpr int kFillerNal = 38;
inline constexpr int kPrefixSeiNal = 39;
inline constexpr int kBufferingPeriodSei = 0;
inline constexpr int kMasteringDisplaySei = 137;
inline constexpr int kLightLevelSei = 144;
inline constexpr int kAmbientViewingSei = 148;

/// Each has at least two bytes. They follow start codes if `length_bytes` is 0, and else their lengths.
std::vector<ByteSpan> nal_units_in(ByteSpan packet, int length_bytes = 0);
inline int hevc_nal_type(ByteSpan unit) { return unit[0] >> 1 & 0x3f; }
/// Without emulation prevention.
std::vector<std::uint8_t> unescaped(ByteSpan bytes);
/// `payload` is that of an SEI NAL unit, after its header.
std::vector<Message> sei_messages_in(ByteSpan payload);

}  // namespace wavetile::app
