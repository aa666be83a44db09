// Follows a stream through the buffers of the levels that it could have, since its rate is seldom known
// when the level is written.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hm/syntax/level.hpp"

namespace wavetile::encoder {

class LevelWatch {
 public:
  /// The first of `levels` is the stream's own, and the last sets no limits.
  explicit LevelWatch(const std::vector<hm::RateLimits>& levels);

  /// Takes the size of the next access unit, and the time since the last.
  void add(std::int64_t bits, double seconds);
  /// What to tell the user, if the stream has broken its level.
  [[nodiscard]] std::optional<std::string> warning() const;

 private:
  struct Buffer {
    hm::RateLimits limits;
    double fullness;
    bool holds = true;
  };

  std::vector<Buffer> buffers_;
  bool is_first_ = true;
};

}  // namespace wavetile::encoder
