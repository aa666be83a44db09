#include "hm/search/ctu_tables.hpp"

namespace wavetile::hm {

template <class Pixel>
void CtuTables<Pixel>::start(const PictureCoding<Pixel>& picture, const CtuSite& site, int worker,
                             Work& work) {
  picture_ = &picture;
  site_ = &site;
  worker_ = worker;
  work_ = &work;
  tables_ = {};
  job_ = std::move(picture.work->jobs[site.address]);
  CtuState& state = picture.work->ctus[site.address];
  state.has_tables = false;
  state.searches = {table_count(picture)};
  nanoseconds_ = picture.stream->config.trace ? &state.searches.nanoseconds : nullptr;
  if (picture.stream->search.has_exhaustive_tables()) tables_ = frame_tables(picture, site.address, 1);
}

template <class Pixel>
std::unique_ptr<TableJob<Pixel>> CtuTables<Pixel>::launch(int column) const {
  return picture_->stream->table_search->launch(worker_,
                                                table_requests(*picture_, {column, site_->row, 1, 1}));
}

template <class Pixel>
std::span<const MotionTable> CtuTables<Pixel>::fetch() {
  const PictureCoding<Pixel>& picture = *picture_;
  const std::span<MotionTable> tables = std::span(storage_).first(table_count(picture));
  if (!tables_.empty() || tables.empty()) return tables_;

  const Stopwatch stopwatch(nanoseconds_);
  const Layout& layout = picture.stream->layout;
  const bool is_in_band = !picture.launches.empty();
  if (!is_in_band && !job_) job_ = launch(site_->column);
  TableJob<Pixel>& job = is_in_band ? *picture.launches[site_->row / kLaunchRows] : *job_;
  const int index = is_in_band ? site_->row % kLaunchRows * layout.columns() + site_->column : 0;
  job.read(worker_, index, tables);
  for (const SearchPhase phase : picture.effort().search.phases) {
    const int across = phase.area / phase.step;
    (*work_)[kSamplesMatched] +=
        std::ssize(tables) * across * across * site_->inside.width * site_->inside.height;
  }

  CtuState& state = picture.work->ctus[site_->address];
  state.has_tables = true;
  for (std::size_t i = 0; i < tables.size(); ++i) state.table_seeds[i] = tables[i].mv[kWholeCtu];
  // The next CTU's seeds are final now, so a device can search it while this one is decided.
  const bool has_next = site_->column + 1 < layout.tiles()[site_->tile].right();
  if (!is_in_band && has_next && picture.stream->table_search->is_device())
    picture.work->jobs[site_->address + 1] = launch(site_->column + 1);
  return tables_ = tables;
}

template <class Pixel>
void CtuTables<Pixel>::finish() {
  picture_->work->ctus[site_->address].searches.used = static_cast<int>(tables_.size());
  job_.reset();
}

WAVETILE_INSTANTIATE_CLASS(CtuTables);

}  // namespace wavetile::hm
