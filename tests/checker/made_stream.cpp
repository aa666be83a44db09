#include "tests/checker/made_stream.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace wavetile::checker {
namespace {

class Writer {
 public:
  Writer& u(int count, std::uint64_t value) {
    while (count-- > 0) bits_.push_back((value >> count & 1) != 0);
    return *this;
  }
  Writer& flag(bool value) { return u(1, value ? 1 : 0); }
  Writer& ue(std::uint64_t value) {
    return u(2 * static_cast<int>(std::bit_width(value + 1)) - 1, value + 1);
  }
  Writer& se(int value) { return ue(value > 0 ? 2 * value - 1 : -2 * value); }
  Writer& align() {
    flag(true);
    return u(static_cast<int>(-bits_.size() % 8), 0);
  }
  Writer& copy(const Bytes& bytes, std::size_t first, std::size_t end) {
    for (std::size_t bit = first; bit < end; ++bit) u(1, bytes[bit / 8] >> (7 - bit % 8));
    return *this;
  }

  Writer& message(const MadeMessage& message) {
    const auto length = message.bits.size() - std::ranges::count(message.bits, ' ');
    u(8, message.type).u(8, (length + 7) / 8);
    for (const char digit : message.bits)
      if (digit != ' ') flag(digit == '1');
    return length % 8 != 0 ? align() : *this;
  }

  [[nodiscard]] Bytes bytes() const {
    Bytes result(bits_.size() / 8);
    for (std::size_t bit = 0; bit < bits_.size(); ++bit) result[bit / 8] |= bits_[bit] ? 128 >> bit % 8 : 0;
    return result;
  }

  void append_unit(Bytes& stream, int type, int temporal_id = 0) const {
    for (const int byte : {0, 0, 0, 1, 2 * type, temporal_id + 1}) stream.push_back(byte);
    for (const std::uint8_t byte : bytes()) {
      if (byte <= 3 && stream.end()[-1] == 0 && stream.end()[-2] == 0) stream.push_back(3);
      stream.push_back(byte);
    }
  }

 private:
  std::vector<bool> bits_;
};

void write_sub_layers(Writer& out, const MadeStream& made) {
  out.u(3, made.sub_layers - 1).flag(made.sub_layers == 1);
}

void write_profile_tier_level(Writer& out, const MadeStream& made) {
  out.u(8, made.constraints ? 4 : 1).u(32, made.constraints ? 0x08000000 : 0x60000000).u(4, 9);
  out.u(9, made.constraints.value_or(0)).u(35, 0).u(8, made.level_idc);
  if (made.sub_layers > 1) out.u(16, 0);
}

void write_buffering(Writer& out, const MadeStream& made) {
  out.flag(false).ue(made.buffers - 1).ue(made.reorder).ue(0);
}

void write_set(Writer& out, const MadePicture& picture) {
  std::vector<int> sides[2];
  for (const auto& pocs : {picture.uses, picture.keeps}) {
    for (const int poc : pocs) sides[poc > picture.poc ? 1 : 0].push_back(poc);
  }
  out.ue(sides[0].size()).ue(sides[1].size());
  for (std::vector<int>& side : sides) {
    std::ranges::sort(side, {}, [&](int poc) { return std::abs(poc - picture.poc); });
    int previous = picture.poc;
    for (const int poc : side) {
      out.ue(std::abs(poc - previous) - 1).flag(std::ranges::count(picture.uses, poc) > 0);
      previous = poc;
    }
  }
}

/// Its removal delays have 4 bits, so that they soon wrap.
void write_vui(Writer& out, const MadeStream& made) {
  out.u(8, 0).flag(true).u(32, 1).u(32, made.frame_rate).flag(false).flag(made.hrd.has_value());
  if (made.hrd) {
    out.u(3, 0b100).u(8, 0).u(5, 23).u(5, 3).u(5, 7);
    for (int i = 0; i < made.sub_layers; ++i)
      out.flag(true)
          .ue(0)
          .ue(0)
          .ue(made.hrd->bit_rate / 64 - 1)
          .ue(made.hrd->cpb_size / 16 - 1)
          .flag(made.hrd->cbr);
  }
  out.flag(false);
}

int tile_rows(const MadeStream& made, int pps) {
  return pps == 1 ? made.second_tile_rows.value_or(made.tile_rows) : made.tile_rows;
}

bool has_tiles(const MadeStream& made, int pps) { return made.tile_columns * tile_rows(made, pps) > 1; }

bool has_dependent_segments(const MadeStream& made) {
  return std::ranges::any_of(made.pictures,
                             [](const MadePicture& picture) { return !picture.dependent.empty(); });
}

void append_pps(Bytes& stream, const MadeStream& made, int id) {
  Writer pps;
  pps.ue(id)
      .ue(0)
      .flag(has_dependent_segments(made))
      .u(6, 0)
      .ue(0)
      .ue(0)
      .se(0)
      .u(3, 0)
      .se(0)
      .se(0)
      .flag(false)
      .flag(id == 1)
      .u(2, 0);
  pps.flag(has_tiles(made, id)).flag(false);
  if (has_tiles(made, id)) pps.ue(made.tile_columns - 1).ue(tile_rows(made, id) - 1).u(2, 3);
  pps.u(4, 0).ue(0).u(2, 0).align().append_unit(stream, kPps);
}

void append_parameter_sets(Bytes& stream, const MadeStream& made) {
  Writer vps;
  write_sub_layers(vps.u(4, 0).u(2, 3).u(6, 0), made);
  write_profile_tier_level(vps.u(16, 0xffff), made);
  write_buffering(vps, made);
  vps.u(6, 0).ue(0).u(2, 0).align().append_unit(stream, kVps);

  Writer sps;
  write_sub_layers(sps.u(4, 0), made);
  write_profile_tier_level(sps, made);
  sps.ue(0).ue(made.chroma_format).u(made.chroma_format == 3 ? 1 : 0, 0).ue(made.width).ue(made.height);
  sps.flag(false).ue(made.depth - 8).ue(made.depth - 8).ue(made.poc_bits - 4);
  write_buffering(sps, made);
  sps.ue(0).ue(1).ue(0).ue(2).ue(0).ue(0).u(3, 0).flag(made.pcm);  // 16x16 CTUs
  if (made.pcm) sps.u(4, 6).u(4, 4).ue(0).ue(1).flag(false);
  write_set(sps.ue(1), {.uses = made.sps_set});
  write_vui(sps.u(3, 0).flag(true), made);
  sps.flag(made.range_tools != 0);
  if (made.range_tools != 0) sps.u(8, 128).u(9, made.range_tools);
  sps.align().append_unit(stream, kSps);

  append_pps(stream, made, 0);
  if (std::ranges::count(made.pictures, 1, &MadePicture::pps) > 0) append_pps(stream, made, 1);
}

void write_weights(Writer& out, const MadeStream& made, int count) {
  out.ue(6);
  const bool chroma = made.chroma_format != 0;
  if (chroma) out.se(0);
  out.u(chroma ? 2 * count : count, ~0ULL);
  for (int i = 0; i < count * (chroma ? 3 : 1); ++i) out.se(-3).se(5);
}

/// At QP 26, these offsets decode as split_cu_flag 0 and then pcm_flag 1, after so many `earlier` CTUs have
/// adapted the context. One of 509 ends the segment.
void write_pcm_ctu(Writer& out, const MadeStream& made, int earlier) {
  constexpr std::array kOffsets{269, 281, 293};
  constexpr int kChromaSamples[] = {0, 128, 256, 512};
  out.u(8, kOffsets.at(earlier) / 2).align();
  for (int i = 0; i < 256; ++i) out.u(7, i / 2);
  for (int i = 0; i < kChromaSamples[made.chroma_format]; ++i) out.u(5, i % 32);
  out.u(8, 509 / 2).align();
}

void write_independent_fields(Writer& out, const MadeStream& made, const MadePicture& picture) {
  const NalHeader nal{.type = picture.type};
  const bool intra = nal.is_irap() || picture.uses.empty();
  out.ue(intra ? 2 : 1);
  if (!nal.is_idr()) write_set(out.u(made.poc_bits, picture.poc).u(2, 0), picture);
  if (!intra) {
    out.flag(picture.active > 1);
    if (picture.active > 1) out.ue(picture.active - 1);
    if (picture.pps == 1) write_weights(out, made, picture.active);
    out.ue(0);
  }
  out.se(0);
}

void append_slices(Bytes& stream, const MadeStream& made, const MadePicture& picture) {
  const NalHeader nal{.type = picture.type};
  const unsigned ctus = (made.width + 15) / 16 * ((made.height + 15) / 16);
  int earlier = 0;
  for (int i = 0; i < picture.slices; ++i) {
    const bool dependent = std::ranges::count(picture.dependent, i) > 0;
    const bool starts_tile = i * made.tile_columns % ctus == 0;  // in a picture of one row
    earlier = dependent && !starts_tile && !made.resets_contexts ? earlier + 1 : 0;
    Writer out;
    out.flag(i == 0).u(nal.is_irap() ? 1 : 0, 0).ue(picture.pps);
    if (i > 0 && has_dependent_segments(made)) out.flag(dependent);
    if (i > 0) out.u(std::bit_width(ctus - 1), i);
    if (!dependent) write_independent_fields(out, made, picture);
    if (has_tiles(made, picture.pps)) out.ue(0);
    out.align();
    if (made.pcm) write_pcm_ctu(out, made, earlier);
    out.append_unit(stream, picture.type, picture.temporal_id);
  }
}

/// `since_period` counts pictures from the last one that started a buffering period.
void append_timing(Bytes& stream, const MadePicture& picture, int since_period, int output_delay) {
  Writer out;
  if (picture.initial_delay)
    out.u(8, 0).u(8, 7).ue(0).u(2, 0).u(4, 0).u(24, *picture.initial_delay).u(24, 0).align();
  out.u(8, 1).u(8, 2).u(4, since_period - 1).u(8, output_delay + picture.extra_output_delay).align();
  out.align().append_unit(stream, kPrefixSei, picture.temporal_id);
}

void append_messages(Bytes& stream, const MadePicture& picture) {
  if (picture.messages.empty()) return;
  Writer out;
  for (const MadeMessage& message : picture.messages) out.message(message);
  out.align().append_unit(stream, kPrefixSei, picture.temporal_id);
}

}  // namespace

Bytes MadeStream::bytes() const {
  Bytes stream;
  int index = 0;
  int period_start = 0;
  int sequence_start = 0;
  for (const MadePicture& picture : pictures) {
    const std::size_t end = stream.size() + picture.bytes;
    if (index == 0) append_parameter_sets(stream, *this);
    if (picture.type == kIdrAlone || picture.type == kIdrWithRadl) sequence_start = index;
    if (messages_first) append_messages(stream, picture);
    if (hrd)
      append_timing(stream, picture, index - period_start, reorder + sequence_start + picture.poc - index);
    if (!messages_first) append_messages(stream, picture);
    if (picture.initial_delay) period_start = index;
    append_slices(stream, *this, picture);
    if (picture.bytes > 0) {
      Writer().append_unit(stream, kFiller, picture.temporal_id);
      stream.resize(end, 0xff);
      stream.back() = 0x80;
    }
    ++index;
  }
  return stream;
}

Bytes alter(ByteSpan stream, std::string_view field, int value) {
  const std::vector<Field> fields = check(stream, {.slice_data = false, .list_fields = true}).fields;
  Bytes result;
  for (const NalUnit& unit : split_units(stream)) {
    Writer out;
    std::size_t copied = 0;
    for (const Field& old : fields) {
      const bool aligns = old.name == "alignment_bit_equal_to_one";
      if (old.unit != unit.index || (old.name != field && !aligns)) continue;
      out.copy(unit.rbsp, copied, old.first_bit);
      copied = aligns ? (old.end_bit + 7) / 8 * 8 : old.end_bit;
      if (aligns)
        out.align();
      else if (old.code == Field::Code::fixed)
        out.u(static_cast<int>(old.end_bit - old.first_bit), value);
      else if (old.code == Field::Code::ue)
        out.ue(value);
      else
        out.se(value);
    }
    out.copy(unit.rbsp, copied, 8 * unit.rbsp.size()).append_unit(result, unit.type, unit.temporal_id);
  }
  return result;
}

}  // namespace wavetile::checker
