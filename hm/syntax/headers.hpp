// Everything in the stream that is not arithmetic-coded (7.3.2, 7.3.6, D.2).
#pragma once

#include <array>
#include <span>

#include "hm/base/parameters.hpp"
#include "hm/syntax/bit_writer.hpp"
#include "hm/syntax/film_grain.hpp"

namespace wavetile::hm {

void write_parameter_sets(AccessUnit& out, const Sps& sps, const Pps& pps,
                          std::span<const Pps> variants = {});

/// st_ref_pic_set(), predicted from one of the `earlier` sets where that is shorter.
void write_rps(BitWriter& out, const Rps& rps, std::span<const Rps> earlier, bool in_slice_header);

/// One slice segment that starts at CTU `address`. The substreams are already escaped.
void write_slice(AccessUnit& out, const Sps& sps, const Pps& pps, const SliceHeader& header, int address,
                 std::span<const Bytes* const> substreams, bool is_dependent = false);

void write_delimiter(AccessUnit& out, const SliceHeader& header);
/// Any SEI message, in a NAL unit of its own.
void write_sei(AccessUnit& out, int temporal_id, int payload_type, const Bytes& payload);
/// Dolby Vision's metadata, which ends its access unit.
void write_rpu(AccessUnit& out, const Bytes& payload);
/// Orientation and dynamic range, as far as `signal` states them.
void write_display_seis(AccessUnit& out, const VideoSignal& signal);
/// Delays are in 1/90000 s.
void write_buffering_period(AccessUnit& out, std::int64_t initial_delay, std::int64_t offset);
/// Delays are in pictures: since the last buffering period began, and from decoding to output.
void write_picture_timing(AccessUnit& out, int temporal_id, std::int64_t removal_delay,
                          std::int64_t output_delay);
/// For this picture alone.
void write_film_grain(AccessUnit& out, int temporal_id, const FilmGrain& grain);
/// Pictures are exact from `frames` after this one.
void write_recovery_point(AccessUnit& out, int frames);
/// Says that every tile is motion-constrained.
void write_tile_sets(AccessUnit& out);
/// A NAL unit of at least `bytes`, to go after a picture's slices.
Bytes filler_data(int temporal_id, std::int64_t bytes);
void write_hash_sei(AccessUnit& out, int temporal_id, PictureHash kind, const std::array<Bytes, 3>& hashes);

}  // namespace wavetile::hm
