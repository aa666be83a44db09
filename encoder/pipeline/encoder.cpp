#include "encoder/pipeline/pipeline.hpp"

namespace wavetile {

Encoder::Encoder(const Config& config) : impl_(encoder::make_pipeline(config)) {}
Encoder::Encoder(const Config& config, Encoder& leader) : impl_(leader.impl_->open_follower(config)) {}
Encoder::Encoder(Encoder&&) noexcept = default;
Encoder& Encoder::operator=(Encoder&&) noexcept = default;
Encoder::~Encoder() = default;

void Encoder::send(const Picture& picture) { impl_->send(picture); }
void Encoder::force_keyframe() { impl_->force_keyframe(); }
void Encoder::set_bitrate(std::int64_t target, std::int64_t max) { impl_->set_bitrate(target, max); }
void Encoder::report_loss(std::int64_t frame) { impl_->report_loss(frame); }
void Encoder::catch_up() { impl_->catch_up(); }
std::string Encoder::pass_statistics() const { return impl_->pass_statistics(); }
void Encoder::flush() { impl_->flush(); }
std::optional<Packet> Encoder::receive() { return impl_->receive(); }
const StreamInfo& Encoder::info() const { return impl_->info(); }
Statistics Encoder::statistics() const { return impl_->statistics(); }
std::vector<std::string> Encoder::take_notices() { return impl_->take_notices(); }

}  // namespace wavetile
