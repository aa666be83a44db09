#include "encoder/rate/outlook.hpp"

#include "encoder/base/picture_clock.hpp"
#include "encoder/rate/size_model.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

double keyframes_per_second(const Config& config) {
  if (config.intra_refresh) return 0;
  return std::max(config.intra_period > 0 ? 1 / (config.intra_period * frame_seconds(config)) : 0,
                  config.keyframe_seconds > 0 ? 1 / config.keyframe_seconds : 0);
}

/// Video often opens on black or a title, so a history starts with some of this. The longer a clip is, the
/// less its opening says of the rest.
Stretch ordinary_footage(const Config& config) {
  if (config.intra_period == 1) return {};
  constexpr double kBitsOf360p = 420e3;  // of a picture, at a base QP of zero
  const double scale =
      hm::portable::exp2(0.75 * hm::portable::log2(config.width * config.height / (640.0 * 360)));
  return Stretch{0, kBitsOf360p * scale, frame_seconds(config)}.lasting(
      std::clamp(known_seconds(config) / 10, 0.5, 10.0));
}

}  // namespace

Stretch as_stretch(bool is_intra, double base, double bits, double seconds) {
  const double at_zero = bits * hm::portable::exp2(base / halving_of(is_intra));
  return {is_intra ? at_zero : 0, is_intra ? 0 : at_zero, seconds};
}

History::History(const Config& config)
    : keyframes_per_second_(keyframes_per_second(config)), source_(config), past_(ordinary_footage(config)) {}

void History::start(const Stretch& picture, std::size_t gop_size) {
  last_gop_.push_back(picture);
  if (last_gop_.size() > gop_size) last_gop_.pop_front();
}

void History::hear(const Stretch& picture, double memory) {
  const double hardness = source_.hardness(heard_seconds_, picture.seconds);
  heard_seconds_ += picture.seconds;
  if (picture.intra > 0) {
    const bool is_first = keyframe_ == 0;
    keyframe_ = is_first ? picture.intra : (3 * keyframe_ + picture.intra) / 4;
    if (is_first) return;
  }
  past_ = past_.lasting(past_.seconds * memory / (memory + picture.seconds));
  past_.add({picture.intra, picture.inter, hardness * picture.seconds});
}

Stretch History::with_keyframes(Stretch inter, std::span<const Stretch> seen, double seconds) const {
  double keyframe = keyframe_;
  for (const Stretch& picture : seen) {
    if (picture.intra > 0 && keyframe_ == 0) keyframe = picture.intra;
  }
  // With no inter picture yet, one is taken to have an eighth of a keyframe's size at an ordinary QP.
  if (inter.seconds == 0) inter = {0, keyframe * 0.3, seen.front().seconds};
  Stretch result = inter.lasting(seconds * std::max(1 - keyframes_per_second_ * seen.front().seconds, 0.0));
  result.intra =
      std::max(result.intra, keyframe * std::min(keyframes_per_second_, 1 / seen.front().seconds) * seconds);
  result.seconds = seconds;
  return result;
}

Stretch History::recent(std::span<const Stretch> seen, double seconds) const {
  Stretch inter;
  for (const Stretch& picture : last_gop_) inter.add(picture, picture.intra == 0 ? 1 : 0);
  for (const Stretch& picture : seen) inter.add(picture, picture.intra == 0 ? 1 : 0);
  return with_keyframes(inter, seen, seconds);
}

Stretch History::typical(std::span<const Stretch> seen, double start, double seconds) const {
  Stretch like = past_;
  double time = heard_seconds_;
  for (const Stretch& picture : seen) {
    if (picture.intra == 0)
      like.add({0, picture.inter, source_.hardness(time, picture.seconds) * picture.seconds});
    time += picture.seconds;
  }
  like.seconds /= source_.hardness(start, seconds);
  return with_keyframes(like, seen, seconds);
}

FirstPassOutlook::FirstPassOutlook(const Config& config)
    : samples_(static_cast<double>(config.width) * config.height) {
  if (config.pass != 2) return;
  constexpr std::size_t kMostChunks = 1000;
  records_ = parse_pass(config, SizeModel::kKinds);
  chunk_size_ = std::max<std::size_t>(kBuiltInGopSize, records_.size() / kMostChunks);
  centre_on(config.qp);
}

/// Sizes double with each halving of the quantiser's step only while they are small. In the end, each adds a
/// bit to every sample.
Stretch FirstPassOutlook::near_centre(const PassRecord& record) const {
  constexpr double kHeaderBits = 128;
  const double unit = 1.4 * samples_;
  const double header = std::min(static_cast<double>(record.bits), kHeaderBits);
  const double grown =
      hm::portable::exp2(std::min((static_cast<double>(record.bits) - header) / unit, 30.0)) - 1;
  const double factor = hm::portable::exp2((record.base - centre_) / halving_of(record.kind == 0));
  return as_stretch(record.kind == 0, centre_, header + unit * hm::portable::log2(1 + grown * factor),
                    record.seconds);
}

void FirstPassOutlook::centre_on(double base) {
  centre_ = base;
  chunks_.clear();
  whole_ = {};
  for (std::size_t i = 0; i < records_.size(); ++i) {
    const Stretch picture = near_centre(records_[i]);
    whole_.add(picture);
    if (i == next_ || (i > next_ && i % chunk_size_ == 0)) chunks_.emplace_back();
    if (i >= next_) chunks_.back().add(picture);
  }
}

bool FirstPassOutlook::knows(std::int64_t frame) {
  has_strayed_ |= next_ == records_.size() || records_[next_].frame != frame;
  return !has_strayed_;
}

Stretch FirstPassOutlook::start() {
  const Stretch picture = near_centre(records_[next_++]);
  chunks_.front().add(picture, -1);
  if (next_ % chunk_size_ == 0) chunks_.pop_front();
  return picture;
}

/// The less there is left to correct with, the more the latest pictures count.
void FirstPassOutlook::hear(const Stretch& foreseen, double base, double bits) {
  const double memory = 1 - 2.0 / static_cast<double>(std::max<std::size_t>(records_.size() - next_, 8));
  Agreement& own = agreement_[foreseen.intra > 0 ? 1 : 0];
  own = {memory * own.bits + bits, memory * own.foreseen + foreseen.bits_at(base)};
  constexpr double kTrust = 0.1;  // of what is left
  trust_ = kTrust * whole_.bits_at(base) *
               (1 - static_cast<double>(next_) / static_cast<double>(records_.size())) +
           1;
}

Stretch FirstPassOutlook::corrected(Stretch foreseen) const {
  const auto ratio = [&](const Agreement& own) { return (own.bits + trust_) / (own.foreseen + trust_); };
  foreseen.inter *= ratio(agreement_[0]);
  foreseen.intra *= ratio(agreement_[1]);
  return foreseen;
}

std::vector<Stretch> FirstPassOutlook::rest() const {
  std::vector<Stretch> stretches;
  for (const Stretch& chunk : chunks_) stretches.push_back(corrected(chunk));
  return stretches;
}

}  // namespace wavetile::encoder
