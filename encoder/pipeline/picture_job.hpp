// The coding of one picture, as a graph of tasks.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <vector>

#include "encoder/base/stages.hpp"
#include "encoder/lookahead/upcoming.hpp"
#include "encoder/pipeline/packet_writer.hpp"
#include "encoder/pipeline/source_filter.hpp"
#include "encoder/rate/allowance.hpp"
#include "hm/decide/ctu_decider.hpp"
#include "wavetile/encoder.hpp"
#include "wtp/scheduler.hpp"
#include "wtp/wavefront.hpp"

namespace wavetile::encoder {

template <class Pixel>
using SourcePointer = std::shared_ptr<SourceFrame<Pixel>>;

/// A picture that others may predict from, finished or not.
template <class Pixel>
struct CodedPicture {
  std::shared_ptr<hm::Frame<Pixel>> frame;
  SourcePointer<Pixel> source;  ///< if motion tables search that
  std::shared_ptr<wtp::TaskGraph> graph;
  wtp::TaskGrid filters;
  wtp::TaskIndex upload = -1;
  int qp = 0;
};

/// All that a job is given.
template <class Pixel>
struct JobOrder {
  PlannedPicture plan;
  std::int64_t coding_index = 0;
  std::int64_t rate_after = -1;  ///< the last picture that rate control needed finished first
  std::int64_t pts = 0;
  std::vector<Message> messages;
  double seconds = 0;  ///< since the picture that is coded before it
  double base_qp = 0;
  Allowance allowance;
  std::vector<double> ctu_shares;  ///< of its bits, under a cap
  double lambda = 0;
  double most_grain = 0;  ///< the deviation that the look-ahead's noise allows for
  PictureHints hints;
  hm::QpOffsets qp_offsets;  ///< from `qp`, or empty
  SourcePointer<Pixel> source;
  std::unique_ptr<hm::Workspace<Pixel>> work;
  std::shared_ptr<hm::Frame<Pixel>> frame;
  std::map<std::int64_t, CodedPicture<Pixel>> references;  ///< by frame
  FilterOrder<Pixel> filter;
};

template <class Pixel>
class PictureJob {
 public:
  PictureJob(const hm::StreamCoding<Pixel>& stream, wtp::Scheduler& scheduler,
             std::span<const std::unique_ptr<hm::CtuDecider<Pixel>>> deciders, JobOrder<Pixel> order);
  PictureJob(const PictureJob&) = delete;
  PictureJob& operator=(const PictureJob&) = delete;

  [[nodiscard]] const CodedPicture<Pixel>& coded() const { return coded_; }
  [[nodiscard]] wtp::TaskGraph& graph() { return *coded_.graph; }
  JobOrder<Pixel>& order() { return order_; }
  /// Complete once the graph is.
  Packet& packet() { return writer_.packet; }
  /// Moves the finished graph's records into the packet.
  void collect_records();
  PacketWriter<Pixel>& writer() { return writer_; }
  /// By how much the finished picture's QP rose, to keep under its ceiling.
  [[nodiscard]] double qp_rise() const { return picture_.ceiling ? picture_.ceiling->mean_rise() : 0; }
  [[nodiscard]] bool has_oversized_ctu() const {
    return std::ranges::any_of(picture_.work->ctus, &hm::CtuState::is_too_large);
  }

 private:
  void add_tasks();
  wtp::TaskIndex add_preparation();
  wtp::TaskIndex add_launch(Stage stage, int band);
  void add_launches(const wtp::TaskGrid& entrances);
  void wait_for_references(wtp::TaskIndex task, int column, int row);
  void add_writing();
  void add_qp_tasks(const wtp::TaskGrid& decisions);

  std::int64_t run(const wtp::TaskLabel& task, int worker);
  void prepare(int worker);
  void upload(int worker);

  const hm::StreamCoding<Pixel>& stream_;
  wtp::Scheduler& scheduler_;
  std::span<const std::unique_ptr<hm::CtuDecider<Pixel>>> deciders_;
  JobOrder<Pixel> order_;
  SourceFilter<Pixel> filter_;
  hm::PictureCoding<Pixel> picture_;
  CodedPicture<Pixel> coded_;
  std::vector<const CodedPicture<Pixel>*> references_;  ///< in the order of picture_.references
  std::unique_ptr<hm::ResidentPlane> resident_source_;
  std::vector<wtp::TaskIndex> filter_launches_;
  std::vector<wtp::TaskIndex> launches_;
  PacketWriter<Pixel> writer_{stream_, picture_};
  std::chrono::steady_clock::time_point start_;
};

/// Fills the header, the scales and the references of `picture`. Returns the frame of each reference.
template <class Pixel>
std::vector<std::int64_t> describe_picture(const JobOrder<Pixel>& order, hm::PictureCoding<Pixel>& picture);

}  // namespace wavetile::encoder
