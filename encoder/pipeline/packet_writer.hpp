// A picture's packet: its entropy-coded tiles, the NAL units around them, and its measures of quality.
#pragma once

#include <cmath>

#include "encoder/base/config_rules.hpp"
#include "encoder/pipeline/cu_records.hpp"
#include "hm/coding/picture_coding.hpp"
#include "hm/dsp/ssim.hpp"
#include "hm/picture/picture_hash.hpp"
#include "hm/syntax/headers.hpp"
#include "hm/syntax/slice_data.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::encoder {

template <class Pixel>
class PacketWriter {
 public:
  PacketWriter(const hm::StreamCoding<Pixel>& stream, const hm::PictureCoding<Pixel>& picture)
      : stream_(stream), picture_(picture) {
    for (auto& writers : writers_) writers.resize(stream.layout.tiles().size());
    for (auto& tiles : tiles_) tiles.resize(stream.layout.tiles().size());
  }

  /// Whether a row can be written as soon as it is filtered, while its data is in the cache. Otherwise the
  /// header waits to learn whether any CTU uses SAO.
  [[nodiscard]] bool follows_filters() const { return picture_.is_quick() || !picture_.header.sao_luma; }

  /// A tile's rows go in order. Tiles may be written at once.
  void write(int tile, int row) {
    const hm::Rect& area = stream_.layout.tiles()[tile];
    const int tables = stream_.pps.cabac_init_present && !picture_.header.is_intra() ? 2 : 1;
    for (int table = 0; table < tables; ++table) {
      std::unique_ptr<hm::TileWriter>& writer = writers_[table][tile];
      if (row == area.y)
        writer = std::make_unique<hm::TileWriter>(
            stream_.sps, picture_.pps(), final_header(table == 1), stream_.layout, picture_.work->decisions,
            hm::LevelScanner(stream_.dsp), tile, segment_bytes(stream_.config));
      writer->counts_cu_bits = stream_.config.analysis;
      writer->write_row(row);
      if (row + 1 == area.bottom()) tiles_[table][tile] = std::move(writer->substreams);
    }
  }

  /// After all tiles. `recovery_frames` marks the start of an intra refresh.
  void finish(std::optional<int> recovery_frames, const std::optional<hm::FilmGrain>& grain,
              const std::vector<Message>& messages) {
    const Config& config = stream_.config;
    std::array<std::size_t, 2> sizes{};
    for (int table = 0; table < 2; ++table) {
      for (const hm::TileData& tile : tiles_[table]) {
        for (const hm::Substream& substream : tile) sizes[table] += substream.bytes.size();
      }
    }
    const hm::SliceHeader header = final_header(sizes[1] > 0 && sizes[1] < sizes[0]);
    packet.keyframe = hm::is_irap(header.nal_type);

    packet.recovery_point = recovery_frames.has_value();
    const bool is_entrance = packet.keyframe || packet.recovery_point;

    hm::AccessUnit unit;
    if (config.access_unit_delimiters) hm::write_delimiter(unit, header);
    if (packet.coding_index == 0 || (is_entrance && config.repeat_parameter_sets))
      hm::write_parameter_sets(unit, stream_.sps, stream_.pps, stream_.pps_variants);
    first_message_ = std::ssize(unit.data);
    if (is_entrance) {
      if (config.recovery_point_sei || recovery_frames)
        hm::write_recovery_point(unit, recovery_frames.value_or(0));
      if (config.constrained_tiles) hm::write_tile_sets(unit);
      hm::write_display_seis(unit, config.signal);
    }
    if (grain) hm::write_film_grain(unit, header.temporal_id, *grain);
    for (const auto& [type, payload] : messages) {
      if (type != Message::kDolbyVisionRpu) hm::write_sei(unit, header.temporal_id, type, payload);
    }
    const std::int64_t sei_bytes = std::ssize(unit.data) - first_message_;
    hm::write_slices(unit, stream_.sps, picture_.pps(), header, tiles_[header.cabac_init]);
    packet.bits = 8 * (std::ssize(unit.data) - sei_bytes);
    if (config.picture_hash != PictureHash::none) {
      for (int component = 0; component < stream_.sps.sampling.components(); ++component)
        packet.hash[component] = hm::plane_hash(picture_.frame->image[component], config.picture_hash);
      hm::write_hash_sei(unit, header.temporal_id, config.picture_hash, packet.hash);
    }
    const std::int64_t before_rpu = std::ssize(unit.data);
    for (const auto& [type, payload] : messages) {
      if (type == Message::kDolbyVisionRpu) hm::write_rpu(unit, payload);
    }
    rpu_bytes_ = std::ssize(unit.data) - before_rpu;

    packet.data = std::move(unit.data);
    packet.type = header.type;
    packet.temporal_id = header.temporal_id;
    packet.qp = header.qp;
    measure();
    if (config.analysis) packet.cus = cu_records(picture_, tiles_[header.cabac_init], packet.references);
    if (config.keep_reconstruction) copy_reconstruction();
  }

  /// Puts SEI messages into the finished packet, before all others.
  void add_leading_messages(const hm::Bytes& messages) {
    packet.data.insert(packet.data.begin() + first_message_, messages.begin(), messages.end());
  }

  /// Puts filler data into the finished packet, as late as it may stand.
  void add_filler(const hm::Bytes& filler) {
    packet.data.insert(packet.data.end() - rpu_bytes_, filler.begin(), filler.end());
  }

  Packet packet;

 private:
  /// SAO is switched off for what no CTU uses.
  [[nodiscard]] hm::SliceHeader final_header(bool cabac_init) const {
    hm::SliceHeader header = picture_.header;
    header.cabac_init = cabac_init;
    if (follows_filters()) return header;
    const hm::CtuState& last = picture_.work->ctus.back();
    header.sao_luma = header.sao_luma && last.sao_in_use[0];
    header.sao_chroma = header.sao_chroma && last.sao_in_use[1];
    return header;
  }

  void copy_reconstruction() {
    const hm::Sps& sps = stream_.sps;
    hm::Bytes& bytes = packet.reconstruction;
    bytes.reserve(sizeof(Pixel) * sps.sampling.samples(std::int64_t{sps.window.width} * sps.window.height));
    for (int component = 0; component < sps.sampling.components(); ++component) {
      const hm::Rect part = sps.sampling.of(sps.window, component);
      for (int y = part.y; y < part.bottom(); ++y) {
        const auto* row =
            reinterpret_cast<const std::uint8_t*>(picture_.frame->image[component].row(y) + part.x);
        bytes.insert(bytes.end(), row, row + sizeof(Pixel) * part.width);
      }
    }
  }

  void measure() {
    constexpr double kPeak = 255 << (hm::kBitDepth<Pixel> - 8);
    constexpr double kExact = 999.99;
    packet.psnr.fill(kExact);
    for (int component = 0; component < stream_.sps.sampling.components(); ++component) {
      const auto [x, y, width, height] = stream_.sps.sampling.of(stream_.sps.window, component);
      std::uint64_t sse = 0;
      for (const hm::CtuState& ctu : picture_.work->ctus) sse += ctu.sse[component];
      packet.mse[component] = static_cast<double>(sse) / (width * height);
      packet.psnr[component] = sse == 0 ? kExact : 10 * std::log10(kPeak * kPeak / packet.mse[component]);
      if (stream_.config.ssim)
        packet.ssim[component] =
            hm::plane_ssim<Pixel>((*picture_.original)[component].at(x, y),
                                  picture_.frame->image[component].at(x, y), width, height);
    }
  }

  const hm::StreamCoding<Pixel>& stream_;
  const hm::PictureCoding<Pixel>& picture_;
  std::array<std::vector<hm::TileData>, 2> tiles_;                       ///< by cabac_init_flag
  std::array<std::vector<std::unique_ptr<hm::TileWriter>>, 2> writers_;  ///< likewise
  std::ptrdiff_t first_message_ = 0;
  std::ptrdiff_t rpu_bytes_ = 0;
};

}  // namespace wavetile::encoder
