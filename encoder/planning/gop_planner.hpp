// Turns pictures in display order into coding order, with their types and reference lists.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "encoder/planning/intra_refresh.hpp"
#include "hm/base/parameters.hpp"
#include "wavetile/config.hpp"

namespace wavetile::encoder {

/// The look-ahead's depth counts from the end of a group of this length.
inline constexpr int kBuiltInGopSize = 16;
/// The frames after a group that are seen before it is planned, if the look-ahead has them.
inline constexpr int kPlanningMargin = 4;

/// The most pictures that the built-in hierarchy puts into one group.
int longest_built_in_group(const Config& config);

/// A hierarchy of B pictures in which at most `depth` wait to be shown. Pictures whose bit is set in `unfit`,
/// counted from 1, are kept out of the upper layers.
std::vector<GopEntry> hierarchical_gop(int length, int depth, int list_length, std::uint64_t unfit = 0);

/// Each picture predicts from the nearest that its layer may use, and from the last of better quality. Two
/// older ones are kept, to fall back on after a loss.
std::vector<GopEntry> low_delay_gop(int layers, int list_length);

struct PlannedPicture {
  std::int64_t frame = 0;
  GopEntry entry;  ///< its type is the picture's own
  hm::NalType nal_type = hm::NalType::idr;
  int poc = 0;
  bool referenced = true;
  bool is_anchor = true;  ///< the last of its GOP in display order
  int buffered = 1;       ///< pictures in the decoder, with this one
  hm::Rps rps;
  std::array<std::vector<std::int64_t>, 2> lists;  ///< frames
  RefreshStep refresh{};

  [[nodiscard]] bool is_intra() const { return entry.type == SliceType::i; }
};

/// How a new scene starts, and what is kept for one that comes back. Only the built-in GOP pins pictures.
struct Cut {
  enum class Start : std::uint8_t {
    intra,     ///< a keyframe too, if DecodingRefreshType asks for them and nothing is pinned
    keyframe,  ///< an IDR picture, whatever DecodingRefreshType says
    from_last,
    from_pinned,
  };
  enum class Pin : std::uint8_t { none, last, same };
  Start start = Start::intra;
  Pin pin = Pin::none;
};

/// What a structure asks of a decoder, over every way that a GOP can be cut short.
struct BufferDemand {
  int pictures = 1;
  int reordered = 0;
  int delay = 0;  ///< the most by which a picture's place in coding order exceeds its frame
};

class GopPlanner {
 public:
  /// Throws Error if the FrameN lines do not make a GOP.
  explicit GopPlanner(const Config& config);

  /// From now on, references are dropped rather than let the decoder hold more than this.
  void keep_within(const BufferDemand& demand);

  /// The first frame that is not planned yet.
  [[nodiscard]] std::int64_t next_frame() const { return next_frame_; }
  /// How many frames from there the next group takes, if it can have them.
  [[nodiscard]] int group_size() const;
  /// Plans `count` frames, at most group_size(), and returns them in coding order. `unfit` has a bit for each
  /// that would make a poor reference.
  std::vector<PlannedPicture> plan_group(int count, std::uint64_t unfit = 0);
  /// Plans one frame, and starts the GOP anew. The keyframes of IntraPeriod stay where they are.
  PlannedPicture plan_cut(Cut cut);
  /// Drops the references from `frame` on. Returns whether one of the lowest layer is left.
  bool forget_from(std::int64_t frame);
  [[nodiscard]] std::optional<std::int64_t> pinned() const { return pinned_; }
  [[nodiscard]] int longest_group() const { return reorders_ ? static_cast<int>(gop_.size()) : 1; }

  [[nodiscard]] const std::vector<GopEntry>& gop() const { return gop_; }
  [[nodiscard]] bool is_built_in() const { return is_built_in_; }
  /// Enough bits of POC for all pictures that are in use at once (C.4).
  [[nodiscard]] int poc_bits() const { return poc_bits_; }

 private:
  struct Kept {
    std::int64_t frame;
    int temporal_id;
    Wave wave;
  };

  [[nodiscard]] std::int64_t frames_before_intra() const;
  enum class Intra : std::uint8_t { no, plain, random_access, idr };

  [[nodiscard]] Intra periodic_intra() const {
    return refresh_ == Refresh::none ? Intra::plain : Intra::random_access;
  }
  [[nodiscard]] int depth() const;
  PlannedPicture plan(std::int64_t frame, const GopEntry& entry, bool referenced, Intra intra);
  void choose_references(const PlannedPicture& picture);
  int fit_buffer(std::int64_t frame);
  void make_lists(PlannedPicture& picture) const;

  bool is_built_in_;
  bool paces_output_;
  std::vector<GopEntry> gop_;
  bool reorders_ = false;
  std::optional<IntraRefresh> intra_refresh_;
  int intra_period_;
  int min_keyframe_interval_;
  Refresh refresh_;
  int list_length_;  ///< of the built-in GOP
  std::int64_t next_frame_ = 0;
  std::int64_t last_cut_ = 0;
  std::int64_t last_intra_ = 0;
  std::int64_t last_irap_ = 0;
  std::int64_t last_idr_ = 0;
  int poc_bits_ = 8;
  std::optional<BufferDemand> limit_;
  std::vector<Kept> kept_;
  std::optional<std::int64_t> pinned_;  ///< the end of an earlier scene, which is kept but not used
  std::vector<std::int64_t> unshown_;   ///< frames that are planned, and that the decoder has not output
  std::int64_t next_shown_ = 0;
  std::int64_t planned_ = 0;
};

/// At most `most_pictures`, unless the order of the GOP alone needs more.
BufferDemand buffer_demand(const GopPlanner& planner, int most_pictures);

/// The reference picture sets of the steady state, in coding order.
std::vector<hm::Rps> steady_reference_sets(const Config& config, const BufferDemand& demand);

}  // namespace wavetile::encoder
