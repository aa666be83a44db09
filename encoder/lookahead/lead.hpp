// What the top rung of a ladder finds out about the video, on its way to one of the other rungs.
#pragma once

#include <deque>
#include <map>

#include "encoder/lookahead/scenes.hpp"

namespace wavetile::encoder {

/// The leader fills it as it plans, and the follower empties it as it plans the same frames.
struct Lead {
  int width = 0;  ///< of the follower's pictures
  int height = 0;
  std::deque<Division> divisions{};
  std::map<std::int64_t, hm::CoarseMotion> steps{};  ///< of each frame into the one before, at that size
};

}  // namespace wavetile::encoder
