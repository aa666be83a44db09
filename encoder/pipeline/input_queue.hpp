// Holds source pictures from their arrival until they can be started, in coding order.
#pragma once

#include <deque>
#include <optional>
#include <set>

#include "encoder/lookahead/lead.hpp"
#include "encoder/pipeline/picture_job.hpp"

namespace wavetile::encoder {

/// What is ready, and when, depends on the number of pictures sent and on nothing else. Once the queue is
/// full, one picture is ready for each that is sent, so that reading and coding overlap.
template <class Pixel>
class InputQueue {
 public:
  /// `lead` is null, but for the lower rungs of a ladder.
  InputQueue(const hm::StreamCoding<Pixel>& stream, GopPlanner planner, wtp::Scheduler& scheduler,
             std::shared_ptr<Lead> lead);
  void add_follower(std::shared_ptr<Lead> lead) { followers_.push_back(std::move(lead)); }

  /// `seconds` have passed since the picture before.
  void add(const Picture& picture, double seconds, bool is_keyframe);
  /// See GopPlanner::forget_from().
  bool forget_from(std::int64_t frame) { return planner_.forget_from(frame); }
  void close();

  [[nodiscard]] bool is_closed() const { return is_closed_; }
  [[nodiscard]] std::int64_t end_frame() const { return first_frame_ + std::ssize(sources_); }
  /// How many pictures are sent before the first is ready.
  [[nodiscard]] int depth() const { return depth_; }
  [[nodiscard]] bool has_ready() const {
    return !upcoming_.empty() && (is_closed_ || end_frame() >= taken_ + depth_);
  }
  /// In coding order, with their QP shifts brought up to date.
  std::deque<Upcoming>& upcoming(double base_qp);
  /// Takes the first of upcoming() away, with its plan and pictures.
  JobOrder<Pixel> take(double base_qp);
  /// Of the tasks finished since the last call.
  std::vector<TaskRecord> take_records() { return tasks_.take_records(); }
  [[nodiscard]] int gop_size() const { return static_cast<int>(planner_.gop().size()); }

 private:
  struct Source {
    SourcePointer<Pixel> frame;
    std::int64_t pts = 0;
    double seconds = 0;
    bool is_keyframe = false;
    hm::QpOffsets qp_offsets;  ///< the caller's, or empty
    std::vector<Message> messages;
  };
  using Frames = std::set<SourcePointer<Pixel>>;

  [[nodiscard]] const Source& source(std::int64_t frame) const { return sources_[frame - first_frame_]; }
  void plan();
  std::vector<PlannedPicture> plan_next();
  Division divide();
  void share(const Division& division);
  Division follow_lead();
  void queue(std::vector<PlannedPicture> group);
  void analyse(std::vector<PlannedPicture> group);
  void unpack(const Frames& frames, int components, bool for_good);

  const hm::StreamCoding<Pixel>& stream_;
  const Config& config_ = stream_.config;
  const hm::Sps& sps_ = stream_.sps;
  GopPlanner planner_;
  const int margin_;  ///< the frames after a group that its planning waits for
  const int depth_;
  int group_length_;  ///< the most frames of the next group
  InputTasks tasks_;
  std::shared_ptr<Lead> lead_;
  std::vector<std::shared_ptr<Lead>> followers_;
  std::int64_t shared_frames_ = 1;  ///< whose motion the followers have; the first has none
  bool cut_follows_ = false;        ///< the frames that are planned
  std::optional<Lookahead<Pixel>> lookahead_;
  std::optional<Scenes<Pixel>> scenes_;
  std::deque<Source> sources_;  ///< those not planned, and the few before them that the temporal filter reads
  std::int64_t first_frame_ = 0;
  std::map<std::int64_t, std::weak_ptr<SourceFrame<Pixel>>> packed_;  ///< by frame
  std::deque<Upcoming> upcoming_;
  std::deque<JobOrder<Pixel>> waiting_;  ///< the pictures that go with each of upcoming_
  std::int64_t taken_ = 0;
  double noise_ = 0;
  bool shifts_are_stale_ = false;
  bool is_closed_ = false;
};

}  // namespace wavetile::encoder
