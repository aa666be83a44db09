// What lies beyond the pictures in sight: in one pass, more of what has been; in a second, what the first
// saw.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "encoder/rate/first_pass.hpp"
#include "encoder/rate/planner.hpp"
#include "encoder/rate/source_profile.hpp"

namespace wavetile::encoder {

/// The sizes of the pictures so far.
class History {
 public:
  explicit History(const Config& config);

  /// `picture` is as predicted.
  void start(const Stretch& picture, std::size_t gop_size);
  /// `picture` is as it came out. Those that are `memory` seconds older count about a third as much.
  void hear(const Stretch& picture, double memory);

  /// So many seconds that are like the pictures in sight, and the last GOP.
  [[nodiscard]] Stretch recent(std::span<const Stretch> seen, double seconds) const;
  /// So many from the time `start`, like all pictures so far but for what the source's sizes foretell.
  [[nodiscard]] Stretch typical(std::span<const Stretch> seen, double start, double seconds) const;

 private:
  [[nodiscard]] Stretch with_keyframes(Stretch inter, std::span<const Stretch> seen, double seconds) const;

  double keyframes_per_second_;
  std::deque<Stretch> last_gop_;
  SourceProfile source_;
  double heard_seconds_ = 0;
  Stretch past_;         ///< without the first picture. Its time is weighted by the source's hardness
  double keyframe_ = 0;  ///< the size of one lately
};

/// The first pass's pictures that this pass has not started.
class FirstPassOutlook {
 public:
  explicit FirstPassOutlook(const Config& config);

  /// False from the first picture that the first pass did not have, or had in another order.
  [[nodiscard]] bool knows(std::int64_t frame);
  [[nodiscard]] bool has_fitted() const { return !has_strayed_ && next_ == records_.size(); }
  /// Takes the next picture off, and returns its size in the first pass.
  Stretch start();
  void hear(const Stretch& foreseen, double base, double bits);

  /// Stretches hold only near the base that they are worked out for.
  [[nodiscard]] double centre() const { return centre_; }
  void centre_on(double base);

  /// In chunks, corrected by how the two passes have agreed.
  [[nodiscard]] std::vector<Stretch> rest() const;
  [[nodiscard]] Stretch corrected(Stretch foreseen) const;
  [[nodiscard]] const Stretch& whole() const { return whole_; }

 private:
  struct Agreement {
    double bits = 0;
    double foreseen = 0;
  };

  [[nodiscard]] Stretch near_centre(const PassRecord& record) const;

  double samples_;
  double centre_ = 0;
  std::vector<PassRecord> records_;
  std::size_t next_ = 0;
  std::size_t chunk_size_ = 1;
  std::deque<Stretch> chunks_;
  Stretch whole_;
  std::array<Agreement, 2> agreement_{};  ///< of inter and of intra pictures
  double trust_ = 1;                      ///< bits' worth of belief that they agree
  bool has_strayed_ = false;
};

/// A picture that came to `bits` at `base`.
Stretch as_stretch(bool is_intra, double base, double bits, double seconds);

}  // namespace wavetile::encoder
