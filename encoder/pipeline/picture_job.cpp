#include "encoder/pipeline/picture_job.hpp"

#include "encoder/pipeline/lost_grain.hpp"
#include "hm/filter/filter.hpp"
#include "hm/search/ctu_tables.hpp"

namespace wavetile::encoder {

template <class Pixel>
PictureJob<Pixel>::PictureJob(const hm::StreamCoding<Pixel>& stream, wtp::Scheduler& scheduler,
                              std::span<const std::unique_ptr<hm::CtuDecider<Pixel>>> deciders,
                              JobOrder<Pixel> order)
    : stream_(stream),
      scheduler_(scheduler),
      deciders_(deciders),
      order_(std::move(order)),
      filter_(stream, *order_.source, order_.filter) {
  picture_.stream = &stream;
  picture_.original = &order_.source->image();
  picture_.source = order_.filter.result ? order_.filter.result.get() : picture_.original;
  picture_.is_screen = order_.hints.is_screen;
  picture_.work = order_.work.get();
  picture_.frame = order_.frame.get();
  if (!order_.qp_offsets.empty()) picture_.qp_offsets = &order_.qp_offsets;
  for (const std::int64_t frame : describe_picture(order_, picture_))
    references_.push_back(&order_.references.at(frame));

  order_.frame->resident.reset();
  if (stream.search.has_exhaustive_tables())
    order_.work->frame_tables.resize(static_cast<std::size_t>(stream.layout.ctu_count()) *
                                     hm::table_count(picture_));
  packet().pts = order_.pts;
  packet().frame = order_.plan.frame;
  packet().coding_index = order_.coding_index;
  packet().referenced = order_.plan.referenced;
  packet().references = order_.plan.lists;
  coded_.frame = order_.frame;
  if (stream.search.compares_sources && stream.has_tables()) coded_.source = order_.source;
  coded_.qp = picture_.header.qp;
  coded_.graph = std::make_shared<wtp::TaskGraph>(
      [this](const wtp::TaskLabel& task, int worker) { return run(task, worker); });
  add_tasks();
}

template <class Pixel>
void PictureJob<Pixel>::add_tasks() {
  const Config& config = stream_.config;
  const hm::Layout& layout = stream_.layout;
  wtp::TaskGraph& tasks = graph();
  const wtp::TaskIndex prepared = add_preparation();

  std::vector<wtp::Tile> tiles;
  for (const hm::Rect& tile : layout.tiles()) tiles.push_back({tile.x, tile.y, tile.width, tile.height});
  const wtp::Policy policy{config.wavefront, config.schedule, config.tile_order,
                           static_cast<std::uint32_t>(order_.coding_index + 1)};
  const wtp::Wavefronts decisions = wtp::add_wavefronts(tasks, kDecide, first_rank(kDecide), tiles, policy);
  for (const wtp::Tile& tile : tiles) tasks.order(prepared, decisions.ctus.at(tile.x, tile.y));

  coded_.filters = wtp::add_sweep(tasks, kFilter, first_rank(kFilter), layout.columns(), layout.rows());
  const bool searches_ahead = stream_.search.has_exhaustive_tables() && !references_.empty();
  for (int y = 0; y < layout.rows(); ++y) {
    if (searches_ahead) {
      const wtp::TaskIndex search = tasks.add({kFrameSearch, -1, -1, y}, first_rank(kFrameSearch) + y);
      tasks.order(prepared, search);
      wait_for_references(search, layout.columns() - 1, y);
      for (const wtp::Tile& tile : tiles) {
        if (y >= tile.y && y < tile.y + tile.height) tasks.order(search, decisions.ctus.at(tile.x, y));
      }
    }
    for (int x = 0; x < layout.columns(); ++x) {
      wait_for_references(decisions.entrances.at(x, y), x, y);
      tasks.order(decisions.ctus.at(x, y), coded_.filters.at(x, y));
    }
  }
  if (stream_.pps.cu_qp_delta_enabled) add_qp_tasks(decisions.ctus);

  add_writing();
  if (!stream_.table_search->is_device() || !stream_.has_tables()) return;
  if (stream_.search.compares_sources) return add_launches(decisions.entrances);
  if (order_.plan.referenced && config.intra_period != 1) {
    coded_.upload = tasks.add({kUpload}, first_rank(kUpload));
    tasks.order(coded_.filters.tasks.back(), coded_.upload);
  }
}

template <class Pixel>
void PictureJob<Pixel>::add_writing() {
  const wtp::TaskGrid& filters = coded_.filters;
  const wtp::TaskIndex finish = graph().add({kFinish}, first_rank(kFinish));
  const std::vector<hm::Rect>& tiles = stream_.layout.tiles();
  for (int index = 0; index < std::ssize(tiles); ++index) {
    const hm::Rect& tile = tiles[index];
    wtp::TaskIndex above = -1;
    for (int y = tile.y; y < tile.bottom(); ++y) {
      const wtp::TaskIndex task = graph().add({kWrite, index, -1, y}, first_rank(kWrite) + y);
      graph().order(writer_.follows_filters() ? filters.at(tile.right() - 1, y) : filters.tasks.back(), task);
      if (above >= 0) graph().order(above, task);
      above = task;
    }
    graph().order(above, finish);
  }
}

template <class Pixel>
wtp::TaskIndex PictureJob<Pixel>::add_launch(Stage stage, int band) {
  const int turn = stage == kLaunch ? filter_.launches() + 1 + band : band;
  const wtp::TaskIndex launch = graph().add({stage, -1, -1, band}, (order_.coding_index << 16) + turn);
  graph().hurry(launch);
  graph().await_signal(launch);
  return launch;
}

/// The device gets the picture's searches at once, and works on them while earlier pictures are coded.
template <class Pixel>
void PictureJob<Pixel>::add_launches(const wtp::TaskGrid& entrances) {
  wtp::TaskGraph& tasks = graph();
  coded_.upload = tasks.add({kUpload}, (order_.coding_index << 16) + filter_.launches());
  tasks.hurry(coded_.upload);
  for (int top = 0; top < entrances.rows && hm::table_count(picture_) > 0; top += hm::kLaunchRows) {
    picture_.launches.emplace_back();
    const wtp::TaskIndex launch = launches_.emplace_back(add_launch(kLaunch, top / hm::kLaunchRows));
    tasks.order(coded_.upload, launch);
    for (const CodedPicture<Pixel>* reference : references_) {
      if (reference->upload >= 0) tasks.order(*reference->graph, reference->upload, launch);
    }
    for (const hm::Rect& tile : stream_.layout.tiles()) {
      const int y = std::max(top, tile.y);
      if (y < std::min(top + hm::kLaunchRows, tile.bottom())) tasks.order(launch, entrances.at(tile.x, y));
    }
  }
}

template <class Pixel>
wtp::TaskIndex PictureJob<Pixel>::add_preparation() {
  for (int index = 0; index < filter_.launches(); ++index)
    filter_launches_.push_back(add_launch(kFilterLaunch, index));
  const wtp::TaskIndex prepared = graph().add({kPrepare}, first_rank(kPrepare));
  for (int band = 0; band < filter_.bands(); ++band) {
    const wtp::TaskIndex filter = graph().add({kDenoise, -1, -1, band}, first_rank(kDenoise) + band);
    if (filter_.launches() > 0) graph().order(filter_launches_[band / hm::kLaunchRows], filter);
    graph().order(filter, prepared);
  }
  if (stream_.search.compares_sources) return prepared;
  // A device reads whole pictures. Everything else in this picture comes after this task.
  for (const CodedPicture<Pixel>* reference : references_) {
    if (reference->upload >= 0) graph().order(*reference->graph, reference->upload, prepared);
  }
  return prepared;
}

template <class Pixel>
void PictureJob<Pixel>::wait_for_references(wtp::TaskIndex task, int column, int row) {
  // Vector routines load up to 32 bytes more than they use, which in chroma is 64 luma samples.
  const int overread = 64 >> stream_.sps.log2_ctu_size;
  for (std::size_t i = 0; i < references_.size(); ++i) {
    const wtp::TaskGrid& filters = references_[i]->filters;
    hm::Reach reach = picture_.references[i].reach;
    if (const hm::CtuSite& site = stream_.layout.site(column, row); site.is_confined) {
      // The CTU after a tile's last settles that one.
      const hm::Rect& tile = stream_.layout.tiles()[site.tile];
      reach = {std::min(reach.columns, tile.right() - column), std::min(reach.rows, tile.bottom() - row)};
    }
    const wtp::TaskIndex filter = filters.at(std::min(column + reach.columns + overread, filters.columns - 1),
                                             std::min(row + reach.rows, filters.rows - 1));
    graph().order(*references_[i]->graph, filter, task);
  }
}

template <class Pixel>
void PictureJob<Pixel>::add_qp_tasks(const wtp::TaskGrid& decisions) {
  const std::vector<hm::Rect>& tiles = stream_.layout.tiles();
  for (int index = 0; index < std::ssize(tiles); ++index) {
    const hm::Rect& tile = tiles[index];
    wtp::TaskIndex above = -1;
    for (int y = tile.y; y < tile.bottom(); ++y) {
      const wtp::TaskIndex task = graph().add({kQp, index, -1, y}, first_rank(kQp) + y);
      if (above >= 0) graph().order(above, task);
      above = task;
      graph().order(decisions.at(tile.right() - 1, y), task);
      graph().order(task, coded_.filters.at(tile.x, y));
    }
  }
}

template <class Pixel>
std::int64_t PictureJob<Pixel>::run(const wtp::TaskLabel& task, int worker) {
  const hm::Layout& layout = stream_.layout;
  const auto signal_of = [this](wtp::TaskIndex launch) {
    return [this, launch] { scheduler_.signal(graph(), launch); };
  };
  const auto launch_rows = [&](int first, int count, std::function<void()> done) {
    return stream_.table_search->launch(
        worker, hm::table_requests(picture_, {0, first, layout.columns(), count}), std::move(done));
  };
  std::int64_t search_ns = 0;
  switch (static_cast<Stage>(task.stage)) {
    case kDecide:
      deciders_[worker]->decide(picture_, layout.site(task.x, task.y),
                                stream_.config.time_stages || stream_.config.trace ? &search_ns : nullptr);
      break;
    case kFilter: hm::filter_ctu(picture_, layout.site(task.x, task.y)); break;
    case kDenoise: filter_.filter_band(task.y, order_.base_qp, worker); break;
    case kPrepare: prepare(worker); break;
    case kFrameSearch:
      hm::read_all(*launch_rows(task.y, 1, {}), worker,
                   hm::frame_tables(picture_, task.y * layout.columns(), layout.columns()));
      break;
    case kQp:
      hm::resolve_qps(stream_.sps, stream_.pps, picture_.header.qp, layout, task.tile, task.y,
                      picture_.work->decisions);
      break;
    case kUpload: upload(worker); break;
    case kLaunch:
      picture_.launches[task.y] =
          launch_rows(task.y * hm::kLaunchRows, hm::kLaunchRows, signal_of(launches_[task.y]));
      break;
    case kFilterLaunch: filter_.launch(task.y, worker, signal_of(filter_launches_[task.y])); break;
    case kWrite: writer_.write(task.tile, task.y); break;
    case kFinish:
      writer_.finish(order_.plan.refresh.recovery_frames,
                     stream_.config.film_grain
                         ? lost_grain(*picture_.original, picture_.frame->image, order_.most_grain)
                         : std::nullopt,
                     order_.messages);
      packet().seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
      break;
    case kImport:
    case kLookahead: break;  // these have graphs of their own
  }
  return search_ns;
}

template <class Pixel>
void PictureJob<Pixel>::prepare(int worker) {
  start_ = std::chrono::steady_clock::now();
  if (order_.filter.result) (*order_.filter.result)[0].extend(1);
  if (hm::table_count(picture_) == 0 || stream_.search.compares_sources) return;
  resident_source_ = stream_.table_search->upload(worker, (*picture_.source)[0]);
  picture_.resident_source = resident_source_.get();
}

template <class Pixel>
void PictureJob<Pixel>::upload(int worker) {
  hm::TableSearch<Pixel>& search = *stream_.table_search;
  picture_.frame->resident = coded_.source ? coded_.source->resident(search, worker)
                                           : search.upload(worker, picture_.frame->image[0]);
  if (coded_.source) picture_.resident_source = picture_.frame->resident.get();
}

template <class Pixel>
void PictureJob<Pixel>::collect_records() {
  std::vector<TaskRecord>& records = graph().records();
  for (wtp::TaskIndex i = 0; i < std::ssize(records); ++i) {
    TaskRecord& record = records[i];
    if (record.submission) {
      record.submission->picture = order_.coding_index;
      record.submission->rate_after = order_.rate_after;
    }
    const int stage = graph().label(i).stage;
    if (stage != kDecide && stage != kDenoise) continue;
    const hm::SearchRecord& searches =
        stage == kDenoise ? filter_.record(record.y)
                          : picture_.work->ctus[stream_.layout.site(record.x, record.y).address].searches;
    record.table_ns = searches.nanoseconds;
    record.searches = searches.wanted;
    record.searched = searches.used;
  }
  take_records(graph(), packet().tasks);
}

WAVETILE_INSTANTIATE_CLASS(PictureJob);

}  // namespace wavetile::encoder
