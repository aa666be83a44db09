// The encoder behind the public API: it plans pictures, keeps several in flight, and collects their packets.
#pragma once

#include <memory>
#include <optional>

#include "hm/coding/effort.hpp"
#include "hm/coding/work.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile {

/// One per sample type.
class Encoder::Impl {
 public:
  virtual ~Impl() = default;

  virtual void send(const Picture& picture) = 0;
  virtual void force_keyframe() = 0;
  virtual void set_bitrate(std::int64_t target, std::int64_t max) = 0;
  virtual void report_loss(std::int64_t frame) = 0;
  virtual void catch_up() = 0;
  [[nodiscard]] virtual std::string pass_statistics() const = 0;
  virtual void flush() = 0;
  virtual std::optional<Packet> receive() = 0;
  [[nodiscard]] virtual const StreamInfo& info() const = 0;
  [[nodiscard]] virtual Statistics statistics() const = 0;
  virtual std::vector<std::string> take_notices() = 0;
  /// Another rung of the ladder that this one leads.
  virtual std::unique_ptr<Impl> open_follower(Config config) = 0;
  /// With Tuning::study_interval, once the stream is complete.
  [[nodiscard]] virtual std::vector<hm::GateSample> gate_samples() const = 0;
  /// Once the stream is complete.
  [[nodiscard]] virtual hm::Work work() const = 0;
};

namespace encoder {

/// For the tools that tune the presets.
struct Tuning {
  std::optional<hm::Efforts> efforts;  ///< in place of the preset's
  int study_interval = 0;              ///< one CU in so many gives samples for the gates
};

std::unique_ptr<Encoder::Impl> make_pipeline(const Config& config, const Tuning& tuning = {});

}  // namespace encoder
}  // namespace wavetile
