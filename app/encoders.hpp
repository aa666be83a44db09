// The encoder of a run, or those of a ladder's rungs.
#pragma once

#include <deque>
#include <functional>

#include "app/io/containers.hpp"
#include "app/io/input.hpp"

namespace wavetile::app {

class Encoders {
 public:
  /// `top` is for the input's own size. `first_passes` has each rung's statistics, or nothing.
  Encoders(const Input& input, const Config& top, const std::vector<std::string>& first_passes);

  [[nodiscard]] const Encoder& top() const { return encoders_.front(); }
  [[nodiscard]] const StreamInfo& info(int rung = 0) const { return encoders_[rung].info(); }
  [[nodiscard]] const Config& config(int rung) const { return configs_[rung]; }
  [[nodiscard]] int size() const { return static_cast<int>(encoders_.size()); }

  void send(const Frame& frame);
  void catch_up();
  void flush();
  /// Calls take(packet, rung) with all packets that are ready, the rungs in turn, while it returns true.
  void drain(const std::function<bool(Packet, int)>& take);
  std::vector<std::string> take_notices();
  [[nodiscard]] std::vector<std::string> pass_statistics() const;

 private:
  std::deque<Config> configs_;
  std::deque<Encoder> encoders_;
  std::vector<Message> infos_;  ///< by rung, until the first picture has them
};

}  // namespace wavetile::app
