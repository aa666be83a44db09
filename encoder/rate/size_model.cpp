#include "encoder/rate/size_model.hpp"

#include <cmath>

#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

/// Bits for each sample and unit of cost at QP 0, by kind, and for sharpening.
constexpr double kUsualScales[] = {0.52, 1.2, 1.1, 0.75, 0.45, 0.6};

double sharpening_load(const Stretch& picture, double base, double fineness) {
  return picture.inherited *
         std::max(picture.fineness * hm::portable::exp2(-base / kIntraHalving) - fineness, 0.0);
}

}  // namespace

auto SizeModel::load_of(const Upcoming& picture, double offset) const -> Load {
  const PlannedPicture& plan = picture.plan;
  const double fineness = hm::portable::exp2(-offset / kIntraHalving);
  Stretch load{
      .seconds = picture.seconds, .fineness = plan.entry.temporal_id == 0 ? fineness : 0, .renewal = 1};
  if (plan.is_intra()) {
    load.intra = samples_ * picture.complexity * fineness;
    return {0, load};
  }
  load.inter = samples_ * picture.complexity * hm::portable::exp2(-offset / kInterHalving);
  if (picture.intra_complexity > picture.complexity) {
    const double share = picture.complexity / picture.intra_complexity;
    load.inherited = samples_ * (picture.intra_complexity - picture.complexity);
    load.renewal = share * share;
  }
  return {plan.is_anchor ? 1 : plan.entry.qp_offset <= 2 ? 2 : plan.referenced ? 3 : 4, load};
}

/// Half of the surprise of the nearest kind that has been measured carries over.
double SizeModel::first_guess(int kind) const {
  for (int known = kind == kSharpening ? 0 : kind - 1; known >= 0; --known) {
    if (evidence_[known].load > 0)
      return kUsualScales[kind] *
             std::sqrt(evidence_[known].bits / evidence_[known].load / kUsualScales[known]);
  }
  return kUsualScales[kind];
}

/// Small pictures say little of one with a much larger `load`.
double SizeModel::scale(int kind, double load) const {
  constexpr double kDoubt = 0.1;
  const double doubt = kDoubt * load + 1e-9;
  return (evidence_[kind].bits + doubt * first_guess(kind)) / (evidence_[kind].load + doubt);
}

Stretch SizeModel::predict(const Load& load, double base) const {
  Stretch size = load.unscaled;
  const double own = scale(load.kind, size.bits_at(base));
  size.intra *= own;
  size.inter *= own;
  size.inherited *=
      scale(kSharpening, size.inherited * size.fineness * hm::portable::exp2(-base / kIntraHalving));
  return size;
}

double SizeModel::bits(const Load& load, double base, double fineness) const {
  const Stretch size = predict(load, base);
  return size.bits_at(base) + sharpening_load(size, base, fineness);
}

/// The two parts of a picture share its surprise.
void SizeModel::learn(const Load& load, double base, double fineness, double bits) {
  constexpr double kMemory = 0.8;
  const Stretch size = predict(load, base);
  const double own = size.bits_at(base);
  const double share = own / (own + sharpening_load(size, base, fineness));
  const auto add = [&](int kind, double part, double part_load) {
    const double memory = 1 - (1 - kMemory) * part;
    evidence_[kind] = {memory * evidence_[kind].bits + part * bits,
                       memory * evidence_[kind].load + part_load};
  };
  add(load.kind, share, load.unscaled.bits_at(base));
  add(kSharpening, 1 - share, sharpening_load(load.unscaled, base, fineness));
}

}  // namespace wavetile::encoder
