// Turns pictures in display order into coding order, with their types and reference lists.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "hm/syntax/parameters.hpp"
#include "wavetile/config.hpp"

namespace wavetile::encoder {

struct PlannedPicture {
  std::int64_t frame = 0;
  GopEntry entry;  ///< its type is the picture's own
  hm::NalType nal_type = hm::NalType::idr;
  int poc = 0;
  bool referenced = true;
  bool is_anchor = true;  ///< the last of its GOP in display order
  hm::Rps rps;
  std::array<std::vector<std::int64_t>, 2> lists;  ///< frames

  [[nodiscard]] bool is_intra() const { return entry.type == SliceType::i; }
};

/// The built-in hierarchy of B pictures, for any length up to kBuiltInGopSize.
std::vector<GopEntry> hierarchical_gop(int length);
inline constexpr int kBuiltInGopSize = 16;

class GopPlanner {
 public:
  /// Throws Error if the FrameN lines do not make a GOP.
  explicit GopPlanner(const Config& config);

  /// The first frame that is not planned yet.
  [[nodiscard]] std::int64_t next_frame() const { return next_frame_; }
  /// How many frames from there the next group takes, if it can have them.
  [[nodiscard]] int group_size() const;
  /// Plans `count` frames, at most group_size(), and returns them in coding order.
  std::vector<PlannedPicture> plan_group(int count);
  /// Plans one frame as an intra picture, and starts the GOP and the intra period anew.
  PlannedPicture plan_scene_cut();

  [[nodiscard]] const std::vector<GopEntry>& gop() const { return gop_; }

 private:
  struct Kept {
    std::int64_t frame;
    int temporal_id;
  };

  [[nodiscard]] std::int64_t frames_before_intra() const;
  [[nodiscard]] bool is_referenced(const GopEntry& entry) const;
  PlannedPicture plan(std::int64_t frame, const GopEntry& entry, bool referenced, bool intra);
  void choose_references(PlannedPicture& picture);

  bool is_built_in_;
  std::vector<GopEntry> gop_;
  bool reorders_ = false;
  int intra_period_;
  Refresh refresh_;
  std::int64_t next_frame_ = 0;
  std::int64_t last_intra_ = 0;
  std::int64_t last_irap_ = 0;
  std::int64_t last_idr_ = 0;
  std::vector<Kept> kept_;
};

/// What a structure asks of a decoder, over every way that a GOP can be cut short.
struct BufferDemand {
  int pictures = 1;
  int reordered = 0;
  int delay = 0;  ///< the most by which a picture's place in coding order exceeds its frame
};
BufferDemand buffer_demand(const GopPlanner& planner);

/// The reference picture sets of the steady state, in coding order.
std::vector<hm::Rps> steady_reference_sets(const Config& config);

}  // namespace wavetile::encoder
