// A CTU's part of the fine motion field, towards the nearest picture of each list.
#pragma once

#include "hm/motion/descent.hpp"
#include "hm/motion/field_search.hpp"
#include "hm/search/ctu_scope.hpp"

namespace wavetile::hm {

/// What the look-ahead has not measured is searched when a CU first asks, so a CTU that skips costs no
/// search.
template <class Pixel>
class CtuField {
 public:
  explicit CtuField(const CtuScope<Pixel>& scope) : scope_(scope) {}

  /// Two only if the lists begin with different pictures.
  [[nodiscard]] int lists() const {
    const auto& pictures = scope_.picture.reference_of;
    return scope_.header.type == SliceType::b && pictures[0][0] != pictures[1][0] ? 2 : 1;
  }
  [[nodiscard]] bool is_known() const { return motion_[0] != nullptr; }
  const CtuMotion& operator[](int list) const { return *motion_[list]; }

  /// `guess` is some likely motion.
  void fetch(const Motion& guess) {
    if (is_known()) return;
    const auto& [x, y, width, height] = scope_.site.inside;
    TableRequest<Pixel> request = descent_at<Pixel>({&(*scope_.picture.original)[0]}, x, y);
    request.lambda = scope_.whole_scale.sad_lambda * 5 / 8;  // it measures half of the rows, by SAD
    for (int list = 0; list < lists(); ++list) {
      const Reference<Pixel>& reference = scope_.picture.reference(list, 0);
      if (reference.field != nullptr && !reference.field->fine.empty()) {
        motion_[list] = &reference.field->fine.at(x, y);
        continue;
      }
      motion_[list] = &searched_[request.reference_count];
      ReferenceQuery<Pixel>& query = request.references[request.reference_count++] = {
          {&reference.frame->image[0]},
          {},
          AllowedVectors(scope_.site, reference.reach, scope_.site.inside).window()};
      if (reference.field != nullptr)
        query.seeds = seeds_at(reference.field->coarse, x, y, scope_.sps.width, scope_.sps.height);
      if (guess.ref[list] == 0) query.seeds[reference.field != nullptr ? 4 : 0] = guess.mv[list];
      query.first_step = reference.field != nullptr ? 1 : 4;
    }
    if (request.reference_count > 0) descend(scope_.dsp, request, plan_search(request), searched_.data());
    scope_.work[kSamplesMatched] += std::int64_t{kUsualVisits} * request.reference_count * width * height;
  }

 private:
  static constexpr int kUsualVisits = 8;

  const CtuScope<Pixel>& scope_;
  std::array<const CtuMotion*, 2> motion_{};
  std::array<CtuMotion, 2> searched_;
};

}  // namespace wavetile::hm
