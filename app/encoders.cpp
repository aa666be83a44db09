#include "app/encoders.hpp"

#include <fmt/core.h>

#include <cmath>

#include "app/report/encoder_info.hpp"

namespace wavetile::app {
namespace {

/// Its cap and buffer are to its bitrate as the top's are.
Config lower_rung(Config config, const ScaledSize& size, std::int64_t bitrate) {
  const double share = static_cast<double>(bitrate) / static_cast<double>(config.target_bitrate);
  for (std::int64_t* bits : {&config.max_bitrate, &config.buffer_size})
    *bits = std::llround(share * static_cast<double>(*bits));
  config.target_bitrate = bitrate;
  config.width = size.width;
  config.height = size.height;
  config.signal.sample_aspect = size.sample_aspect;
  config.keep_reconstruction = config.trace = config.analysis = false;
  return config;
}

}  // namespace

Encoders::Encoders(const Input& input, const Config& top, const std::vector<std::string>& first_passes) {
  const Job& job = input.settings().job;
  configs_.push_back(top);
  for (const ScaledSize& size : input.source().format().lower_rungs)
    configs_.push_back(lower_rung(top, size, job.ladder.at(configs_.size()).bitrate));
  for (Config config : configs_) {
    if (job.encoder_info) infos_.push_back(encoder_info(config));
    if (!first_passes.empty()) config.first_pass = first_passes.at(encoders_.size());
    try {
      encoders_.empty() ? encoders_.emplace_back(config) : encoders_.emplace_back(config, encoders_.front());
    } catch (const std::runtime_error& error) {
      if (encoders_.empty()) throw;
      throw Error(fmt::format("Ladder, at {}x{}: {}", config.width, config.height, error.what()));
    }
  }
}

void Encoders::send(const Frame& frame) {
  for (int rung = 0; rung < size(); ++rung) {
    Picture picture = frame.picture;
    if (rung > 0) {
      picture.planes = frame.lower_rungs[rung - 1].planes;
      picture.strides = frame.lower_rungs[rung - 1].strides;
    }
    if (!infos_.empty()) picture.messages.push_back(infos_[rung]);
    encoders_[rung].send(picture);
  }
  infos_.clear();
}

void Encoders::catch_up() {
  for (Encoder& encoder : encoders_) encoder.catch_up();
}

void Encoders::flush() {
  for (Encoder& encoder : encoders_) encoder.flush();
}

void Encoders::drain(const std::function<bool(Packet, int)>& take) {
  for (int rung = 0, idle = 0; idle < size(); rung = (rung + 1) % size()) {
    std::optional<Packet> packet = encoders_[rung].receive();
    idle = packet ? 0 : idle + 1;
    if (packet && !take(std::move(*packet), rung)) return;
  }
}

std::vector<std::string> Encoders::take_notices() {
  std::vector<std::string> notices;
  for (int rung = 0; rung < size(); ++rung) {
    for (const std::string& notice : encoders_[rung].take_notices())
      notices.push_back(size() > 1 ? fmt::format("at {}x{}: {}", info(rung).width, info(rung).height, notice)
                                   : notice);
  }
  return notices;
}

std::vector<std::string> Encoders::pass_statistics() const {
  std::vector<std::string> texts;
  for (const Encoder& encoder : encoders_) texts.push_back(encoder.pass_statistics());
  return texts;
}

}  // namespace wavetile::app
