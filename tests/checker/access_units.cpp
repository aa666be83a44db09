// Groups NAL units into access units (7.4.2.4), activates parameter sets, and derives each POC (8.3.1).
#include <map>

#include "tests/checker/picture.hpp"
#include "tests/checker/slice_data.hpp"

namespace wavetile::checker {
namespace {

using Units = std::span<const NalUnit>;

bool starts_picture(const NalUnit& unit) {
  return unit.is_slice() && !unit.rbsp.empty() && unit.rbsp[0] >= 128;
}

bool may_start_access_unit(const NalUnit& unit) {
  return (unit.type >= kVps && unit.type <= kDelimiter) || unit.type == kPrefixSei ||
         (unit.type >= 41 && unit.type <= 44) || (unit.type >= 48 && unit.type <= 55);
}

std::size_t access_unit_length(Units units) {
  bool has_slice = false;
  std::size_t end = 0;  // the first unit since the last slice that may start the next
  for (std::size_t i = 0; i < units.size(); ++i) {
    if (has_slice && end == 0 && (may_start_access_unit(units[i]) || starts_picture(units[i]))) end = i;
    if (has_slice && starts_picture(units[i])) return end;
    if (units[i].is_slice()) {
      has_slice = true;
      end = 0;
    }
  }
  return units.size();
}

template <class Set>
const Set& find_set(const std::map<int, Set>& sets, int id, const char* kind) {
  if (!sets.contains(id)) stop(Rule::syntax, "7.4.2.4.2: {} {} has not been sent", kind, id);
  return sets.at(id);
}

class StreamReader {
 public:
  StreamReader(const Options& options, std::vector<Field>* fields, Findings& findings)
      : options_(options), fields_(fields), findings_(findings) {}

  Pictures read(ByteSpan stream) {
    Pictures pictures;
    try {
      const std::vector<NalUnit> all = split_units(stream);
      for (Units rest = all; !rest.empty();) {
        const std::size_t length = access_unit_length(rest);
        picture_ = {};
        picture_.index = static_cast<int>(pictures.size());
        read_access_unit(rest.first(length));
        pictures.push_back(picture_);
        rest = rest.subspan(length);
      }
    } catch (const Finding& finding) {
      findings_.add(
          {finding.rule, fmt::format("{}; reading stops in picture {}", finding.text, pictures.size())});
    }
    return pictures;
  }

 private:
  void read_access_unit(Units units) {
    slice_.reset();
    data_.reset();
    collocated_.reset();
    allowed_slice_type_ = SliceHeader::b;
    std::int64_t slice_bytes = 0;
    for (const NalUnit& unit : units) {
      if (unit.layer != 0) stop(Rule::unsupported, "several layers");
      findings_.require(unit.has_zero_byte || !(unit.is_parameter_set() || &unit == units.data()),
                        Rule::syntax, "B.2.2: NAL unit {} needs a start code of four bytes", unit.index);
      findings_.require(unit.type != kDelimiter || &unit == units.data(), Rule::syntax,
                        "7.4.2.4.4: the delimiter of picture {} is not its first NAL unit", picture_.index);
      read_unit(unit);
      const auto size = static_cast<std::int64_t>(unit.size);
      if (unit.is_slice()) slice_bytes += size;
      if (unit.is_slice() || unit.type == kFiller) picture_.vcl_bytes += size;
      picture_.nal_bytes += size;
      picture_.stream_bytes += std::ssize(unit.framed);
    }
    if (!slice_) stop(Rule::syntax, "7.4.2.4.4: the stream has no picture");
    if (data_) data_->finish(slice_bytes);
    // SEI syntax depends on the SPS, which the first slice activates.
    for (const NalUnit& unit : units) {
      check_temporal_id(unit);
      BitReader in(unit, fields_);
      if (unit.type == kPrefixSei || unit.type == kSuffixSei)
        read_sei(in, unit, *picture_.sps, picture_.messages, findings_);
    }
    findings_.require(picture_.messages.timing || !picture_.sps->frame_field_info, Rule::hrd,
                      "D.3.3: {} lacks the picture timing that the VUI announces", picture_.name());
  }

  void check_temporal_id(const NalUnit& unit) {
    const int own = unit.temporal_id;
    bool valid = own >= picture_.temporal_id;
    if (unit.type == kVps || unit.type == kSps) valid = own == 0 && picture_.temporal_id == 0;
    if (unit.type == kEndOfSequence || unit.type == kEndOfStream) valid = own == 0;
    if (unit.is_slice() || unit.type == kDelimiter || unit.type == kFiller)
      valid = own == picture_.temporal_id;
    findings_.require(valid, Rule::range,
                      "7.4.2.2: a NAL unit of type {} has TemporalId {} in {}, which has {}", unit.type, own,
                      picture_.name(), picture_.temporal_id);
  }

  void read_unit(const NalUnit& unit) {
    BitReader in(unit, fields_);
    if (unit.is_slice()) return read_slice(in, unit);
    if (unit.is_parameter_set()) return read_parameter_set(in, unit);
    if (unit.type == kDelimiter) {
      allowed_slice_type_ = SliceHeader::i - in.u("pic_type", 3, 0, 2);
      return in.finish();
    }
    if (!slice_ && !may_start_access_unit(unit))
      stop(Rule::syntax, "7.4.2.4.4: a NAL unit of type {} comes before its picture", unit.type);
    if (unit.type == kEndOfSequence || unit.type == kEndOfStream) sequence_ended_ = true;
    if (unit.type == kFiller) {
      while (in.bits_left() > 8) in_range("ff_byte", in.bits(8), 255, 255);
      in.finish();
    }
  }

  void read_parameter_set(BitReader& in, const NalUnit& unit) {
    if (unit.type == kVps) {
      const Vps vps = read_vps(in);
      vps_[vps.id] = vps;
    } else if (unit.type == kSps) {
      const auto sps = std::make_shared<Sps>(read_sps(in, findings_));
      sps->rbsp = unit.rbsp;
      sps_[sps->id] = sps;
    } else {
      Pps pps = read_pps(in);
      pps.temporal_id = unit.temporal_id;
      pps.rbsp = unit.rbsp;
      pps_[pps.id] = pps;
    }
  }

  void read_slice(BitReader& in, const NalUnit& unit) {
    if (unit.type > kRasl + 1 && !unit.is_irap())
      stop(Rule::range, "7.4.2.2: NAL unit type {} is reserved", unit.type);
    if (!in.flag("first_slice_segment_in_pic_flag") && !slice_)
      stop(Rule::syntax, "7.4.7.1: the first slice segment is missing");
    const bool no_output_of_prior_pics = unit.is_irap() && in.flag("no_output_of_prior_pics_flag");
    const int pps_id = in.ue("slice_pic_parameter_set_id", 0, 63);
    if (!slice_) {
      activate(unit, find_set(pps_, pps_id, "PPS"));
      no_output_of_prior_pics_ = no_output_of_prior_pics;
      picture_.drops_prior_output =
          picture_.starts_sequence && (no_output_of_prior_pics || unit.type == kCra);
    }
    if (pps_.at(active_pps_.id).rbsp != active_pps_.rbsp)
      stop(Rule::syntax, "7.4.2.4.2: PPS {} changes inside a picture", active_pps_.id);
    const SliceHeader slice =
        read_slice_header(in, unit, *picture_.sps, active_pps_, slice_ ? &*slice_ : nullptr);
    if (!slice_) place_in_sequence(slice.picture);
    if (!collocated_) collocated_ = slice.collocated;
    if (unit.type != picture_.type || pps_id != active_pps_.id || slice.picture != picture_.header ||
        no_output_of_prior_pics != no_output_of_prior_pics_ ||
        (slice.collocated && slice.collocated != collocated_))
      stop(Rule::range, "7.4.7.1: the slices of a picture disagree");
    findings_.require(slice.type >= allowed_slice_type_, Rule::range,
                      "7.4.3.5: {} has a slice type that its delimiter rules out", picture_.name());
    ++picture_.segments;
    picture_.filtered_across_tiles |= slice.filtered && active_pps_.filter_across_tiles;
    slice_ = slice;
    if (data_) data_->read_segment(in, active_pps_, slice);
  }

  void activate(const NalHeader& nal, const Pps& pps) {
    static_cast<NalHeader&>(picture_) = nal;
    picture_.starts_sequence = sequence_ended_ || (nal.is_irap() && nal.type != kCra);
    if (sequence_ended_ && !nal.is_irap())
      stop(Rule::picture_type, "7.4.2.4.3: a sequence starts with no IRAP picture");
    sequence_ended_ = false;

    picture_.sps = find_set(sps_, pps.sps_id, "SPS");
    const Sps& sps = *picture_.sps;
    if (!picture_.starts_sequence && sps.rbsp != active_sps_->rbsp)
      stop(Rule::syntax, "7.4.2.4.2: the SPS changes inside a sequence");
    findings_.require(picture_.starts_sequence ||
                          (pps.tiles == active_pps_.tiles && pps.entropy_sync == active_pps_.entropy_sync),
                      Rule::range, "7.4.3.3.1: PPS {} turns tiles or wavefronts on or off inside a sequence",
                      pps.id);
    active_sps_ = picture_.sps;
    active_pps_ = pps;
    const Vps& vps = find_set(vps_, sps.vps_id, "VPS");
    check_activation(vps, sps, pps, findings_);
    in_range("TemporalId", nal.temporal_id, pps.temporal_id, static_cast<int>(sps.sub_layers.size()) - 1);
    tiles_.emplace(sps, pps);
    check_profile(sps, pps, *tiles_, findings_);
    picture_.tick = sps.timing.tick > 0 ? sps.timing.tick : vps.tick;
    picture_.tile_widths = tiles_->widths;
    picture_.tile_heights = tiles_->heights;
    if (options_.slice_data) data_.emplace(sps, *tiles_, picture_.index, options_, findings_);
  }

  void place_in_sequence(const PictureHeader& header) {
    picture_.header = header;
    if (picture_.starts_sequence) {
      ++sequence_;
      anchor_poc_ = header.poc_lsb;
    }
    const int cycle = 1 << picture_.sps->log2_max_poc_lsb;
    const std::int64_t ahead = (header.poc_lsb - anchor_poc_) & (cycle - 1);
    picture_.poc = anchor_poc_ + (ahead > cycle / 2 ? ahead - cycle : ahead);
    picture_.anchor_poc = anchor_poc_;
    picture_.sequence = sequence_;
    if (picture_.is_anchor()) anchor_poc_ = picture_.poc;
    if (picture_.is_irap()) skips_rasl_ = picture_.starts_sequence;
    picture_.skipped = picture_.is(kRasl) && skips_rasl_;
  }

  const Options& options_;
  std::vector<Field>* fields_;
  Findings& findings_;

  std::map<int, Vps> vps_;
  std::map<int, std::shared_ptr<const Sps>> sps_;
  std::map<int, Pps> pps_;
  std::shared_ptr<const Sps> active_sps_;
  bool sequence_ended_ = true;
  int sequence_ = 0;
  std::int64_t anchor_poc_ = 0;
  bool skips_rasl_ = false;

  // Of the current access unit.
  Picture picture_;
  Pps active_pps_;
  std::optional<Tiles> tiles_;
  std::optional<SliceHeader> slice_;
  std::optional<SliceDataReader> data_;
  std::optional<int> collocated_;
  bool no_output_of_prior_pics_ = false;
  int allowed_slice_type_ = SliceHeader::b;  ///< and those above it
};

}  // namespace

Pictures read_pictures(ByteSpan stream, const Options& options, std::vector<Field>* fields,
                       Findings& findings) {
  return StreamReader(options, fields, findings).read(stream);
}

}  // namespace wavetile::checker
