// Makes the picture that is coded from its source: the temporal filter with its motion search, and texture.
#pragma once

#include "encoder/base/source_frame.hpp"
#include "hm/coding/picture_coding.hpp"
#include "hm/denoise/texture.hpp"
#include "hm/motion/field_search.hpp"

namespace wavetile::encoder {

template <class Pixel>
struct FilterOrder {
  struct Neighbour {
    int offset = 0;
    std::shared_ptr<SourceFrame<Pixel>> frame;
    hm::MotionField field;  ///< whose coarse level the look-ahead has tracked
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
  SourceFilter(const hm::StreamCoding<Pixel>& stream, SourceFrame<Pixel>& source, FilterOrder<Pixel>& order);

  [[nodiscard]] int bands() const;
  /// None without a device.
  [[nodiscard]] int launches() const { return static_cast<int>(searches_.size()); }
  /// `done` is called as by TableSearch::launch().
  void launch(int index, int worker, std::function<void()> done);
  void filter_band(int band, double qp, int worker);
  [[nodiscard]] const hm::SearchRecord& record(int band) const { return records_[band]; }

 private:
  hm::FieldSearch<Pixel> search(int first_band, int count, int worker, std::function<void()> done) const;

  const hm::StreamCoding<Pixel>& stream_;
  SourceFrame<Pixel>& source_;
  FilterOrder<Pixel>& order_;
  std::vector<std::optional<hm::FieldSearch<Pixel>>> searches_;
  std::vector<hm::SearchRecord> records_;  ///< by band
};

}  // namespace wavetile::encoder
