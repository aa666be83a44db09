// The mode decision of a CTU.
#pragma once

#include <memory>

#include "hm/coding/picture_coding.hpp"
#include "hm/coding/work.hpp"
#include "hm/decide/gate_study.hpp"

namespace wavetile::hm {

template <class Pixel>
struct DecisionScratch;

/// One worker's means of deciding CTUs. Nothing in it carries over from one CTU to the next.
template <class Pixel>
class CtuDecider {
 public:
  explicit CtuDecider(int worker);
  ~CtuDecider();

  /// The CTUs to the left and above right in the tile are decided, and the references are filtered as
  /// far as they may be read. If given, `search_nanoseconds` is added to.
  void decide(const PictureCoding<Pixel>& picture, const CtuSite& site, std::int64_t* search_nanoseconds);

  Work work{};                     ///< of all its decisions so far
  std::optional<GateStudy> study;  ///< only for fitting the gates

 private:
  int worker_;
  std::unique_ptr<DecisionScratch<Pixel>> scratch_;
};

}  // namespace wavetile::hm
