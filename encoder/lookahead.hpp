// Searches half-size source pictures ahead of the coding, to find scene cuts and what predicts from what.
#pragma once

#include <map>
#include <memory>

#include "encoder/propagation.hpp"
#include "hm/table/table_search.hpp"
#include "wtp/scheduler.hpp"

namespace wavetile::encoder {

template <class Pixel>
class Lookahead {
 public:
  Lookahead(const hm::Dsp<Pixel>& dsp, hm::TableSearch<Pixel>& search, wtp::Scheduler& scheduler)
      : dsp_(dsp), search_(search), scheduler_(scheduler) {}

  /// Takes the next frame, whose margin is extended by 8, and says whether it starts a new scene.
  bool add(std::int64_t frame, const hm::Plane<Pixel>& luma);
  /// Measures a picture against the first entry of each of its lists.
  BlockCosts analyse(const PlannedPicture& planned);
  /// Drops the frames before `first_needed` that the picture does not keep.
  void forget(const PlannedPicture& last_planned, std::int64_t first_needed);

  /// Of the tasks run since the last call.
  std::vector<TaskRecord> take_records() { return std::exchange(records_, {}); }

 private:
  /// One block's best match in another picture.
  struct Match {
    hm::Mv mv;
    std::uint32_t satd = 0;
  };
  using Matches = std::vector<Match>;

  struct Reduced {
    hm::Plane<Pixel> plane;
    std::unique_ptr<hm::ResidentPlane> resident;
    std::vector<std::uint32_t> intra;
    Matches previous;  ///< in the frame before
  };

  template <class Work>
  void for_each_band(const Work& work);
  void measure_intra(Reduced& picture, int band) const;
  void match(const Reduced& picture, const Reduced& reference, int distance, int band, int worker,
             Matches& out) const;
  Match refine(const Reduced& picture, const Reduced& reference, int x, int y, hm::Mv mv) const;
  void predict(const Reduced& reference, int x, int y, hm::Mv mv, Pixel* to) const;

  const hm::Dsp<Pixel>& dsp_;
  hm::TableSearch<Pixel>& search_;
  wtp::Scheduler& scheduler_;
  int columns_ = 0;  ///< blocks
  int rows_ = 0;
  std::map<std::int64_t, Reduced> pictures_;
  double last_novelty_ = 0;
  std::vector<TaskRecord> records_;
};

}  // namespace wavetile::encoder
