// Makes the picture that is coded from its source: the temporal filter with its motion search, and texture.
#pragma once

#include "encoder/base/source_frame.hpp"
#include "encoder/lookahead/frame_study.hpp"
#include "hm/coding/picture_coding.hpp"
#include "hm/denoise/texture.hpp"

namespace wavetile::encoder {

template <class Pixel>
struct FilterOrder {
  struct Neighbour {
    int offset = 0;
    std::shared_ptr<SourceFrame<Pixel>> frame;
    CoarseMotion motion;  ///< as the look-ahead has tracked it
  };

  std::shared_ptr<hm::Image<Pixel>> result;  ///< null if the source is coded as it is
  std::vector<Neighbour> neighbours;
  double strength = 0;
  hm::TextureGain texture;
};

/// A band is one row of 64x64 blocks, and a device searches kLaunchRows of them at once. Bands, and launches,
/// may run in parallel.
template <class Pixel>
class SourceFilter {
 public:
  SourceFilter(const hm::StreamCoding<Pixel>& stream, SourceFrame<Pixel>& source,
               const FilterOrder<Pixel>& order);

  [[nodiscard]] int bands() const;
  /// None without a device.
  [[nodiscard]] int launches() const { return static_cast<int>(jobs_.size()); }
  /// `done` is called as by TableSearch::launch().
  void launch(int index, int worker, std::function<void()> done);
  void filter_band(int band, int qp, int worker);
  [[nodiscard]] const hm::SearchRecord& record(int band) const { return records_[band]; }

 private:
  [[nodiscard]] hm::TableRequest<Pixel> request_at(int x, int y) const;
  [[nodiscard]] std::vector<hm::TableRequest<Pixel>> requests(int first_band, int count) const;

  const hm::StreamCoding<Pixel>& stream_;
  SourceFrame<Pixel>& source_;
  const FilterOrder<Pixel>& order_;
  std::vector<std::unique_ptr<hm::TableJob<Pixel>>> jobs_;
  std::vector<hm::SearchRecord> records_;  ///< by band
};

}  // namespace wavetile::encoder
