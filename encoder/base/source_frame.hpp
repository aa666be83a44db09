// A source picture, from its arrival until nothing reads it.
#pragma once

#include <memory>
#include <mutex>

#include "hm/motion/table_search.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::encoder {

/// Throws Error if a plane is missing or its rows overlap, or a message cannot be written.
void check_picture(const Config& config, const Picture& picture);

/// Converts to the internal depth and chroma format, and repeats the edge up to the coded size and `margin`
/// samples beyond. The bands of a picture may run at once.
template <class Pixel>
void import_band(const Config& config, const Picture& picture, int margin, int band, hm::Image<Pixel>& to);
inline constexpr int kImportBandRows = 256;

/// While it waits, a frame may be packed: no margins, and only the bits that the input had. The planes of
/// image() then keep their sizes, but have samples only between unpack() and release().
template <class Pixel>
class SourceFrame {
 public:
  explicit SourceFrame(std::shared_ptr<hm::Image<Pixel>> image) : image_(std::move(image)) {}

  [[nodiscard]] const hm::Image<Pixel>& image() const { return *image_; }
  /// Its luma on the device. Whoever asks first sends it.
  std::shared_ptr<const hm::ResidentPlane> resident(hm::TableSearch<Pixel>& search, int worker) {
    const std::scoped_lock lock(mutex_);
    // Samples that may be released again cannot be lent.
    if (!resident_) resident_ = search.upload(worker, image()[0], is_packed() ? nullptr : image_);
    return resident_;
  }
  hm::SearchPlane<Pixel> searched(hm::TableSearch<Pixel>& search, int worker) {
    return {&image()[0], resident(search, worker).get()};
  }

  void pack(const Config& config) {
    has_low_bits_ =
        kLowBits > 0 && (config.input_bit_depth > 8 || config.input_chroma_format != config.chroma_format);
    for (int component = 0; component < image().sampling.components(); ++component) {
      const hm::Plane<Pixel>& plane = image()[component];
      const int width = plane.width();
      const int part = low_bytes(width);
      packed_[component] = hm::make_storage<std::uint8_t>(hm::Stride{width + part} * plane.height());
      std::uint8_t* __restrict to = packed_[component].get();
      for (int y = 0; y < plane.height(); ++y, to += width + part) {
        const Pixel* __restrict from = plane.row(y);
        for (int x = 0; x < width; ++x) to[x] = from[x] >> kLowBits;
        for (int x = 0; x < part; ++x) {
          int low = 0;
          for (int i = 0; i < kParts; ++i) low |= (from[i * part + x] & kLowMask) << i * kLowBits;
          to[width + x] = low;
        }
      }
    }
    release();
  }
  /// Gives a plane its samples and margin, if it has none. `for_good` drops the packed copy.
  void unpack(int component, bool for_good) {
    hm::Plane<Pixel>& plane = (*image_)[component];
    if (!plane.has_samples()) {
      plane.allocate();
      const int width = plane.width();
      const int part = low_bytes(width);
      const std::uint8_t* __restrict from = packed_[component].get();
      for (int y = 0; y < plane.height(); ++y, from += width + part) {
        Pixel* __restrict to = plane.row(y);
        for (int x = 0; x < width; ++x) to[x] = from[x] << kLowBits;
        for (int i = 0; i < kParts; ++i) {
          for (int x = 0; x < part; ++x) to[i * part + x] |= (from[width + x] >> i * kLowBits) & kLowMask;
        }
      }
      plane.extend();
    }
    if (for_good) packed_[component].reset();
  }
  /// Frees the planes that have a packed copy.
  void release() {
    for (int component = 0; component < 3; ++component) {
      if (packed_[component]) (*image_)[component].release();
    }
  }
  [[nodiscard]] bool is_packed() const { return packed_[0] != nullptr; }

 private:
  // A packed row has each sample's 8 high bits. Then, if needed, bytes with the low bits of kParts samples,
  // one from each part of the row, which the compiler can make vectors of.
  static constexpr int kLowBits = hm::kBitDepth<Pixel> - 8;
  static constexpr int kLowMask = (1 << kLowBits) - 1;
  static constexpr int kParts = kLowBits > 0 ? 8 / kLowBits : 1;

  [[nodiscard]] int low_bytes(int width) const { return has_low_bits_ ? width / kParts : 0; }

  std::shared_ptr<hm::Image<Pixel>> image_;
  std::array<hm::Storage<std::uint8_t>, 3> packed_;
  bool has_low_bits_ = false;
  std::mutex mutex_;
  std::shared_ptr<const hm::ResidentPlane> resident_;
};

}  // namespace wavetile::encoder
