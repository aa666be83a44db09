#include "hm/transform/quantiser.hpp"

#include <cstdlib>
#include <limits>

#include "hm/transform/quick_quantiser.hpp"

namespace wavetile::hm {
namespace {

constexpr int kMaxLevel = std::numeric_limits<Coeff>::max();

/// The bits by which weights below the flat one could make a forward scale overflow.
int headroom(const ScalingMatrix& matrix) {
  return static_cast<int>(std::bit_width((kFlatWeight - 1U) / matrix.least));
}

/// Rate and change of distortion, from the block's end up to some position.
struct Tally {
  std::int64_t error = 0;  ///< SSE in 1/2^20, which is also the unit of lambda times bits
  Bits bits = 0;
};

/// The contexts and Rice parameter that the levels of a group run through.
class LevelModel {
 public:
  LevelModel(const Contexts& contexts, const BlockShape& shape, int set)
      : contexts_(contexts), shape_(shape), set_(set), rice_(shape.first_rice(contexts)) {}

  /// Of a level above zero, with its sign.
  [[nodiscard]] Bits bits(int level) const {
    if (count_ >= kGreater1Flags) return kOneBit + escape(level - 1);
    const Bits flag = kOneBit + contexts_.cost(ctx::kGreater1 + 4 * set_ + greater1_context_, level > 1);
    if (level == 1) return flag;
    if (greater1_context_ == 0) return flag + escape(level - 2);
    return flag + contexts_.cost(ctx::kGreater2 + set_, level > 2) + (level > 2 ? escape(level - 3) : 0);
  }
  /// Free of branches, since whether a one stays is a matter of chance.
  void add_one_if(bool stays) {
    greater1_context_ += int{stays} & int{greater1_context_ == 1 || greater1_context_ == 2};
    count_ += int{stays};
  }
  void add(int level) {
    if (count_++ < kGreater1Flags && greater1_context_ > 0)
      greater1_context_ = level > 1 ? 0 : std::min(greater1_context_ + 1, 3);
    rice_ = shape_.next_rice(rice_, level);
  }
  [[nodiscard]] bool had_greater1() const { return greater1_context_ == 0; }

 private:
  [[nodiscard]] Bits escape(int value) const { return kOneBit * remaining_level_code(value, rice_).length; }

  const Contexts& contexts_;
  const BlockShape& shape_;
  int set_;
  int count_ = 0;
  int greater1_context_ = 1;
  int rice_;
};

/// One pass from the last coefficient to the first chooses each level, drops groups that do not pay, and
/// notes the best place to end the block.
template <class Pixel, bool Weighted>
class BlockQuantiser {
 public:
  BlockQuantiser(const Dsp<Pixel>& dsp, CoefficientRates& rates, const QuantRequest& request)
      : dsp_(dsp),
        rates_(rates),
        contexts_(rates.contexts),
        last_rates_(rates.last_position(request.shape)),
        request_(request),
        shape_(request.shape),
        lambda_(request.step->lambda),
        inverse_scale_(request.step->inverse_scale),
        coeff_shift_(kBitDepth<Pixel> + shape_.log2_size - 5),
        quant_shift_(24 + request.step->qp_per - coeff_shift_ - (Weighted ? headroom(*request.matrix) : 0)),
        rounding_((request.optimise ? 256
                   : request.intra  ? 171
                                    : 85)
                  << (quant_shift_ - 9)) {}

  Quantised run(const Coeff* coeffs, std::uint64_t candidates, Coeff* levels) {
    for (int index = highest_bit(candidates); index >= 0; --index) {
      const int neighbours = coded_.neighbours(shape_.groups().x[index], shape_.groups().y[index]);
      if ((candidates >> index) & 1 && load(coeffs, index) != 0) {
        choose_group(index, neighbours);
      } else if (kept_ != 0) {
        total_.bits += empty_group_bits(index, neighbours);
      }
    }
    if (kept_ == 0) return {};

    total_.error -= ending_.saved.error;
    total_.bits -= ending_.saved.bits;
    kept_ &= ~std::uint64_t{0} >> (63 - ending_.group);
    Group& last = groups_[ending_.group];
    last.mask &= (2U << ending_.position) - 1;
    for (int i = 0; i < 16; ++i) last.level[i] = i > ending_.position ? 0 : last.level[i];
    if (request_.optimise && cost(total_) > lambda_ * kOneBit) return {};  // the caller weighs close cases

    std::fill_n(levels, 1 << 2 * shape_.log2_size, Coeff{0});
    for (std::uint64_t rest = kept_; rest != 0; rest &= rest - 1) {
      const int index = std::countr_zero(rest);
      if (request_.sign_hiding && hides_sign(groups_[index].mask)) hide_sign(index);
      store(index, levels);
    }
    return {true, total_.bits, -total_.error >> 20};
  }

 private:
  struct Group : ScannedGroup {
    unsigned mask;
    const CoefficientRates::Significance* rates;
    int context_set;
    bool has_greater1;
  };
  /// A choice of the last position, with what it takes off the total.
  struct Ending {
    std::int64_t saving = std::numeric_limits<std::int64_t>::min();
    Tally saved;
    int group = 0;
    int position = 0;
  };

  [[nodiscard]] std::int64_t cost(const Tally& tally) const { return tally.error + lambda_ * tally.bits; }
  [[nodiscard]] int cell_x(int index, int i) const {
    return 4 * shape_.groups().x[index] + shape_.cells().x[i];
  }
  [[nodiscard]] int cell_y(int index, int i) const {
    return 4 * shape_.groups().y[index] + shape_.cells().y[i];
  }
  [[nodiscard]] int weight(int index, int i) const {
    return Weighted ? request_.matrix->at(cell_x(index, i), cell_y(index, i), shape_.log2_size) : kFlatWeight;
  }

  /// A coefficient's distortion at any level, less its distortion at zero.
  struct ErrorCurve {
    std::int64_t step;
    std::int64_t twice_value;
    std::int64_t operator()(int level) const { return level * step * (level * step - twice_value); }
  };
  [[nodiscard]] ErrorCurve error_curve(int index, int i) const {
    const std::int64_t step = inverse_scale_ * weight(index, i);
    const std::int64_t bias = index > 0 || i > 2 ? step * request_.texture_bias >> 7 : 0;
    return {step, (std::int64_t{std::abs(groups_[index].coeff[i])} << (coeff_shift_ + 1)) + bias};
  }

  unsigned load(const Coeff* coeffs, int index) {
    const std::uint16_t* scales = request_.step->scales.data();
    std::uint16_t weighted[16];
    if constexpr (Weighted) {
      for (int i = 0; i < 16; ++i)
        weighted[i] = scales[i] * (kFlatWeight >> headroom(*request_.matrix)) / weight(index, i);
      scales = weighted;
    }
    Group& group = groups_[index];
    return group.mask = dsp_.quantise_group(group, coeffs + shape_.group_offset(index), shape_.size(),
                                            shape_.scan, scales, rounding_, quant_shift_);
  }

  [[nodiscard]] Bits empty_group_bits(int index, int neighbours) const {
    if (index > 0) return contexts_.cost(shape_.coded_group_context(neighbours), false);
    return rates_.significance(shape_, 0, neighbours).zeros(0, 16);
  }

  void choose_group(int index, int neighbours) {
    Group& group = groups_[index];
    const CoefficientRates::Significance& significance = rates_.significance(shape_, index, neighbours);
    group.rates = &significance;
    group.context_set = shape_.level_context_set(index, had_greater1_);
    LevelModel model(contexts_, shape_, group.context_set);
    const bool is_last = kept_ == 0;
    Tally tally = total_;
    Ending ending = ending_;
    bool end_is_open = end_is_open_;
    if (!is_last && index > 0) tally.bits += contexts_.cost(shape_.coded_group_context(neighbours), true);

    // The tally starts with every flag zero, and each level that stays adds what it changes.
    unsigned mask = group.mask;
    const int end = is_last ? highest_bit(mask) + 1 : 16;
    tally.bits += significance.zeros(0, end);
    const unsigned fixed = !request_.optimise ? mask
                           : is_last          ? 1U << (end - 1)
                                              : 0;  // see consider_ending()
    for (unsigned rest = mask; rest != 0;) {
      const int i = highest_bit(rest);
      rest ^= 1U << i;
      const ErrorCurve error = error_curve(index, i);
      const auto change = [&](int level) {
        return Tally{error(level), significance.extra[i] + model.bits(level)};
      };
      const Tally behind{tally.error, tally.bits - significance.zeros(0, i) + significance.extra[i]};
      int level = group.level[i];
      Tally own;
      if (level == 1) {
        own = change(1);
        level = int{cost(own) <= 0} | ((fixed >> i) & 1);
        own = {own.error * level, own.bits * level};
        mask ^= (1U - level) << i;
        model.add_one_if(level);
      } else {
        own = change(level);
        const Tally lower = change(level - 1);
        if (request_.optimise && cost(lower) < cost(own)) {
          own = lower;
          --level;
        }
        model.add(level);
      }
      group.level[i] = level;
      if (end_is_open) {
        consider_ending(ending, behind, index, i, level > 0);
        end_is_open = level <= 1 && request_.optimise;
      }
      tally.error += own.error;
      tally.bits += own.bits;
    }

    if (!is_last) {
      const Tally empty{total_.error, total_.bits + empty_group_bits(index, neighbours)};
      if (mask == 0 ||
          (request_.optimise && cost(empty) < cost(tally) && !ends_better(ending, tally, empty))) {
        total_ = empty;
        return;
      }
    }
    group.mask = mask;
    total_ = tally;
    ending_ = ending;
    end_is_open_ = end_is_open;
    had_greater1_ = group.has_greater1 = model.had_greater1();
    kept_ |= std::uint64_t{1} << index;
    coded_.add(shape_.groups().x[index], shape_.groups().y[index]);
  }

  /// Whether a group that does not pay in the middle of the block still pays as its end.
  [[nodiscard]] bool ends_better(const Ending& ending, const Tally& kept, const Tally& empty) const {
    return cost(kept) - ending.saving < cost(empty) - ending_.saving;
  }

  /// Ending here saves all that is `behind`, and costs the position.
  void consider_ending(Ending& best, Tally behind, int index, int i, bool stays) const {
    const bool swapped = shape_.scan == kVerticalScan;
    behind.bits -= last_rates_[swapped][last_prefix(cell_x(index, i))] +
                   last_rates_[!swapped][last_prefix(cell_y(index, i))];
    if (stays & (cost(behind) > best.saving)) best = {cost(behind), behind, index, i};
  }

  /// Makes the parity of the group's levels give its first sign, by the cheapest change of one level.
  void hide_sign(int index) {
    Group& group = groups_[index];
    const int first = std::countr_zero(group.mask);
    const int last = highest_bit(group.mask);
    int sum = 0;
    for (const int level : group.level) sum += level;
    total_.bits -= kOneBit;
    const bool negative = group.coeff[first] < 0;
    if (negative == static_cast<bool>(sum & 1)) return;

    const int greater1 = ctx::kGreater1 + 4 * group.context_set + (group.has_greater1 ? 0 : 2);
    const Bits for_one = kOneBit + contexts_.cost(greater1, false);
    const Bits for_two = kOneBit + contexts_.cost(greater1, true) - contexts_.cost(greater1, false);
    const auto change_at = [&](int i, int& changed) {
      const ErrorCurve error = error_curve(index, i);
      const int level = group.level[i];
      // Only the neighbouring level on the coefficient's side can be cheap.
      const bool raise = (level == 0) | ((error.twice_value > 2 * level * error.step) & (level < kMaxLevel)) |
                         ((level == 1) & (i == first));
      const int direction = 2 * int{raise} - 1;
      const Bits step_bits[] = {for_one + group.rates->extra[i], for_two, kOneBit};
      changed = level + direction;
      return Tally{error(changed) - error(level), direction * step_bits[std::min(level - int{!raise}, 2)]};
    };

    // Of the zeros, only the largest coefficient is tried. One before the first must have its sign.
    int largest = 0;
    const int end = index == ending_.group ? last + 1 : 16;
    for (std::int16_t i = 0; i < 16; ++i) {
      const bool may_rise =
          (group.level[i] == 0) & (i < end) & ((i > first) | ((group.coeff[i] < 0) == negative));
      largest = std::max(largest, may_rise * (std::abs(group.coeff[i]) << 4 | i));
    }
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    int changed = 0;
    for (unsigned rest = group.mask | unsigned{largest > 0} << (largest & 15); rest != 0; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      least = std::min(least, (cost(change_at(i, changed)) & ~15) | i);
    }
    const int i = least & 15;
    const Tally best = change_at(i, changed);
    group.level[i] = changed;
    group.mask |= 1U << i;
    total_.error += best.error;
    total_.bits += best.bits;
  }

  void store(int index, Coeff* levels) const {
    const Group& group = groups_[index];
    Coeff* origin = levels + shape_.group_offset(index);
    for (unsigned rest = group.mask; rest != 0; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      const int sign = (group.coeff[i] >> 15) | 1;
      origin[(shape_.cells().y[i] << shape_.log2_size) + shape_.cells().x[i]] =
          static_cast<Coeff>(sign * group.level[i]);
    }
  }

  const Dsp<Pixel>& dsp_;
  CoefficientRates& rates_;
  const Contexts& contexts_;
  const CoefficientRates::LastPosition& last_rates_;
  const QuantRequest& request_;
  const BlockShape shape_;
  const std::int64_t lambda_;
  const std::int64_t inverse_scale_;
  const int coeff_shift_;  ///< bdShift of the scaling process
  const int quant_shift_;
  const int rounding_;

  Tally total_;
  Ending ending_;
  bool end_is_open_ = true;  ///< the block never ends before a level above one
  bool had_greater1_ = false;
  std::uint64_t kept_ = 0;  ///< groups, in scan order
  CodedGroups coded_;
  Group groups_[64];
};

}  // namespace

template <class Pixel>
Quantised quantise(const Dsp<Pixel>& dsp, CoefficientRates& rates, const QuantRequest& request,
                   const Coeff* coeffs, Coeff* levels) {
  const int log2_size = request.shape.log2_size;
  const int sixty_fourths = request.optimise ? request.group_threshold : 42;
  int threshold = (request.step->inverse_scale * sixty_fourths) >> (kBitDepth<Pixel> + log2_size - 3);
  if (request.matrix != nullptr) threshold = threshold * request.matrix->least / kFlatWeight;
  const std::uint64_t groups =
      dsp.significant_groups[log2_size - 2](coeffs, std::clamp(threshold, 1, kMaxLevel));
  if (groups == 0) return {};
  if (request.is_quick && request.optimise && request.matrix == nullptr && !request.sign_hiding)
    return quantise_quickly(dsp, request, coeffs, groups, levels);
  const std::uint64_t candidates = request.shape.in_scan_order(groups);
  if (request.matrix != nullptr)
    return BlockQuantiser<Pixel, true>(dsp, rates, request).run(coeffs, candidates, levels);
  return BlockQuantiser<Pixel, false>(dsp, rates, request).run(coeffs, candidates, levels);
}

template <class Pixel>
void scale_levels(const Dsp<Pixel>& dsp, const QuantRequest& request, const Coeff* levels, Coeff* coeffs) {
  const int log2_size = request.shape.log2_size;
  const int count = 1 << 2 * log2_size;
  const int shift = kBitDepth<Pixel> + log2_size - 5;
  const int scale = request.step->inverse_scale;
  if (request.matrix != nullptr) {
    for (int i = 0; i < count; ++i) {
      const std::int64_t scaled =
          std::int64_t{levels[i]} * scale *
          request.matrix->at(i & (request.shape.size() - 1), i >> log2_size, log2_size);
      coeffs[i] = static_cast<Coeff>(
          std::clamp<std::int64_t>((scaled + (1 << (shift - 1))) >> shift, -kMaxLevel - 1, kMaxLevel));
    }
  } else {
    const auto excess = static_cast<int>(std::bit_width(static_cast<unsigned>(scale) >> 15));
    dsp.dequantise(coeffs, levels, count, scale >> excess, shift - 4 - excess);
  }
}

template <class Pixel>
int extent_of(const Dsp<Pixel>& dsp, const Coeff* levels, int log2_size) {
  int last_group = 0;
  if (log2_size > 2) {
    const int log2_side = log2_size - 2;
    for (std::uint64_t rest = dsp.significant_groups[log2_side](levels, 1); rest != 0; rest &= rest - 1) {
      const int group = std::countr_zero(rest);
      last_group = std::max({last_group, group >> log2_side, group & ((1 << log2_side) - 1)});
    }
  }
  return 4 * (last_group + 1);
}

WAVETILE_INSTANTIATE_FUNCTION(quantise);
WAVETILE_INSTANTIATE_FUNCTION(scale_levels);
WAVETILE_INSTANTIATE_FUNCTION(extent_of);

}  // namespace wavetile::hm
