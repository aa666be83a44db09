#include "app/ffmpeg/streaming/listing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace wavetile::app {

std::string Listing::segment_file(int number) const { return fmt::format("{}_{:05}.m4s", name, number); }

int Listing::target_duration(const std::vector<Piece>& pieces) const {
  return std::max(
      static_cast<int>(std::lround(seconds(std::ranges::max(pieces, {}, &Piece::duration).duration))), 1);
}

std::int64_t Listing::peak_rate(const std::vector<Piece>& pieces) const {
  const int target = target_duration(pieces);
  std::int64_t peak = mean_rate(pieces);
  for (auto first = pieces.begin(); first != pieces.end(); ++first) {
    double duration = 0;
    for (auto last = first; last != pieces.end() && (duration += seconds(last->duration)) <= 1.5 * target;
         ++last) {
      if (duration >= 0.5 * target) peak = std::max(peak, mean_rate({first, last + 1}));
    }
  }
  return peak;
}

std::int64_t Listing::mean_rate(const std::vector<Piece>& pieces) const {
  std::int64_t bytes = 0;
  std::int64_t duration = 0;
  for (const Piece& piece : pieces) {
    bytes += piece.bytes;
    duration += piece.duration;
  }
  return std::llround(
      std::ceil(8 * static_cast<double>(bytes) / seconds(std::max<std::int64_t>(duration, 1))));
}

}  // namespace wavetile::app
