#include "hm/transform/rd_scale.hpp"

#include <cmath>

namespace wavetile::hm {
namespace {

/// Fitted corrections of lambda: for the levels of inter pictures, and against SAD and SATD.
constexpr double kInterLevelFactor = 1.2;
constexpr double kSadFactor = 1.35;

// A CTU needs several scales, so these avoid the library's calls.

/// Of a value that is not negative.
long long rounded(double value) { return static_cast<long long>(2 * value + 1) / 2; }

/// 2^(steps / 3), for up to 90 steps of QP either way.
double lambda_ratio(int steps) {
  constexpr double kThirds[] = {1, 1.2599210498948732, 1.5874010519681994};
  return kThirds[(steps + 90) % 3] * static_cast<double>(1LL << (steps + 90) / 3) / (1LL << 30);
}

}  // namespace

RdScale::RdScale(const Sps& sps, const Pps& pps, const SliceHeader& header, int luma_qp, double lambda,
                 bool lossless)
    : qp(luma_qp), sse_limit_(lossless ? 1 : kNoCost) {
  constexpr int kLevelScale[] = {40, 45, 51, 57, 64, 72};
  constexpr std::int64_t kProhibitive = std::int64_t{1} << 52;  // makes any loss dearer than any rate
  const int depth_offset = 6 * (sps.bit_depth - 8);
  lambda = std::clamp(lambda, 0.03, 9e5) * (1 << 2 * (sps.bit_depth - 8));
  sad_lambda = std::min(rounded(kSadFactor * 256 * std::sqrt(lambda)), (1LL << 20) - 1);
  sad_weight_ = rounded(256 * kOneBit / std::sqrt(lambda));

  for (int component = 0; component < 3; ++component) {
    int own_qp = qp;
    if (component > 0) {
      const int offset = pps.chroma_qp_offset[component - 1] + header.chroma_qp_offset[component - 1];
      own_qp = sps.sampling.chroma_qp(std::clamp(qp + offset, -depth_offset, 57));
    }
    const double own_lambda = lambda * lambda_ratio(own_qp - qp);
    weights_[component] = lossless ? kProhibitive : std::max(1LL, rounded(65536.0 * kOneBit / own_lambda));

    QuantStep& step = steps[component];
    const int level_scale = kLevelScale[(own_qp + depth_offset) % 6];
    step.qp_per = (own_qp + depth_offset) / 6;
    step.inverse_scale = level_scale << step.qp_per;
    step.lambda = std::max(1LL, rounded(256 * own_lambda * (header.is_intra() ? 1 : kInterLevelFactor)));
    step.scales.fill(((1 << 20) + level_scale / 2) / level_scale);
  }
}

}  // namespace wavetile::hm
