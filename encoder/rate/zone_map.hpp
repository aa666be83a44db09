// Which zone holds for a frame. There may be one for each frame of a film.
#pragma once

#include <limits>
#include <map>

#include "wavetile/config.hpp"

namespace wavetile::encoder {

class ZoneMap {
 public:
  /// Later zones cover earlier ones. They must outlive this.
  explicit ZoneMap(const std::vector<Zone>& zones) {
    for (const Zone& zone : zones) {
      const std::int64_t end = std::min(zone.last, std::numeric_limits<std::int64_t>::max() - 1) + 1;
      const Zone* after = at(end);
      from_.erase(from_.lower_bound(zone.first), from_.upper_bound(end));
      from_[end] = after;
      from_[zone.first] = &zone;
    }
  }

  /// Null if there is none.
  [[nodiscard]] const Zone* at(std::int64_t frame) const {
    return std::prev(from_.upper_bound(frame))->second;
  }

 private:
  std::map<std::int64_t, const Zone*> from_{{-1, nullptr}};
};

}  // namespace wavetile::encoder
