// A source picture that several searches share.
#pragma once

#include <memory>
#include <mutex>

#include "hm/table/table_search.hpp"

namespace wavetile::encoder {

template <class Pixel>
class SourceFrame {
 public:
  explicit SourceFrame(std::shared_ptr<const hm::Image<Pixel>> image) : image_(std::move(image)) {}

  [[nodiscard]] const hm::Image<Pixel>& image() const { return *image_; }
  /// Its luma on the device. Whoever asks first sends it.
  std::shared_ptr<const hm::ResidentPlane> resident(hm::TableSearch<Pixel>& search, int worker) {
    const std::scoped_lock lock(mutex_);
    if (!resident_) resident_ = search.upload(worker, image()[0], image_);
    return resident_;
  }

 private:
  std::shared_ptr<const hm::Image<Pixel>> image_;
  std::mutex mutex_;
  std::shared_ptr<const hm::ResidentPlane> resident_;
};

}  // namespace wavetile::encoder
