#include "hm/base/storage.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <new>
#include <vector>

#include "platform/platform.hpp"

namespace wavetile::hm {
namespace {

constexpr std::size_t kLine = 64;
#ifdef WAVETILE_CHECKS_ADDRESSES  // AddressSanitizer would not see the ends of a slab's parts
constexpr std::size_t kLeastSlabPart = ~std::size_t{0};
#else
constexpr std::size_t kLeastSlabPart = std::size_t{64} << 10;
#endif

constexpr std::size_t in_units(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// Parts of slabs of large pages, which spare most page faults and misses of the TLB. The C library would
/// unmap and map such sizes again for every picture. The slabs go when the last part does.
class Slabs {
 public:
  /// From the smallest hole that fits: for one that is too small, the unsigned difference wraps.
  void* take(std::size_t bytes) {
    const std::scoped_lock lock(mutex_);
    auto hole = std::ranges::min_element(holes_, {}, [&](const auto& it) { return it.second - bytes; });
    if (hole == holes_.end() || hole->second < bytes) hole = add_slab(bytes);
    const auto [start, size] = *hole;
    if (size > bytes) holes_.emplace(start + bytes, size - bytes);
    holes_.erase(hole);
    ++parts_;
    return start;
  }

  void give_back(char* start, std::size_t bytes) {
    const std::scoped_lock lock(mutex_);
    if (const auto after = holes_.extract(start + bytes)) bytes += after.mapped();
    const auto hole = holes_.emplace(start, bytes).first;
    if (const auto before = hole == holes_.begin() ? hole : std::prev(hole);
        before->first + before->second == start) {
      before->second += bytes;
      holes_.erase(hole);
    }
    if (--parts_ > 0) return;
    for (void* slab : slabs_) ::operator delete (slab, std::align_val_t{kPage});
    slabs_.clear();
    holes_.clear();
  }

 private:
  using Holes = std::map<char*, std::size_t>;
  static constexpr std::size_t kPage = std::size_t{2} << 20;

  /// What is never used of a slab is never mapped either.
  Holes::iterator add_slab(std::size_t bytes) {
    const std::size_t size = in_units(std::max(bytes, std::min(64 * bytes, 64 * kPage)), 16 * kPage);
    void* slab = slabs_.emplace_back(::operator new (size, std::align_val_t{kPage}));
    platform::prefer_large_pages(slab, size);
    return holes_.emplace(static_cast<char*>(slab), size).first;
  }

  std::mutex mutex_;
  std::vector<void*> slabs_;
  Holes holes_;
  int parts_ = 0;
};

/// Never destroyed, since a static Encoder may go later.
Slabs& slabs() {
  // NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables)
  static auto* const instance = new Slabs;
  return *instance;
}

}  // namespace

void* take_memory(std::size_t bytes) {
  if (bytes < kLeastSlabPart) return ::operator new (bytes, std::align_val_t{kLine});
  return slabs().take(in_units(bytes, kLine));
}

void FreeStorage::operator()(const void* /*inside*/) const {
  if (bytes < kLeastSlabPart) return ::operator delete (start, std::align_val_t{kLine});
  slabs().give_back(static_cast<char*>(start), in_units(bytes, kLine));
}

}  // namespace wavetile::hm
