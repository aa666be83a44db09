// Predicts a picture's bits from the look-ahead's costs, and learns from those that it came to.
#pragma once

#include <array>

#include "encoder/lookahead/upcoming.hpp"
#include "encoder/rate/planner.hpp"

namespace wavetile::encoder {

class SizeModel {
 public:
  /// Intra pictures, then inter pictures by their place in the QP cascade.
  static constexpr int kKinds = 5;

  /// What a size is proportional to: a Stretch at scales of one.
  struct Load {
    int kind = 0;
    Stretch unscaled;
  };

  explicit SizeModel(const Config& config) : samples_(static_cast<double>(config.width) * config.height) {}

  /// `offset` is the picture's QP less the base.
  [[nodiscard]] Load load_of(const Upcoming& picture, double offset) const;
  [[nodiscard]] Stretch predict(const Load& load, double base) const;
  /// `fineness` is that of the scene before the picture.
  [[nodiscard]] double bits(const Load& load, double base, double fineness) const;
  /// Whether the pictures of its kind have all been far simpler.
  [[nodiscard]] bool is_unlike_all(const Load& load, double base) const {
    return load.unscaled.bits_at(base) > 2 * evidence_[load.kind].load;
  }
  void learn(const Load& load, double base, double fineness, double bits);

 private:
  static constexpr int kSharpening = kKinds;

  /// Decayed sums over the pictures of a kind.
  struct Evidence {
    double bits = 0;
    double load = 0;
  };

  [[nodiscard]] double first_guess(int kind) const;
  [[nodiscard]] double scale(int kind, double load) const;

  double samples_;
  std::array<Evidence, kKinds + 1> evidence_{};
};

}  // namespace wavetile::encoder
