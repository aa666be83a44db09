#include "hm/search/ctu_tables.hpp"

namespace wavetile::hm {

template <class Pixel>
void CtuTables<Pixel>::start(const PictureCoding<Pixel>& picture, const CtuSite& site, int worker) {
  picture_ = &picture;
  site_ = &site;
  worker_ = worker;
  tables_ = {};
  wanted_trees_ = trees_of(picture);
  job_ = std::move(picture.work->jobs[site.address]);
  CtuState& state = picture.work->ctus[site.address];
  state.has_tables = false;
  state.searches = {table_count(picture) + wanted_trees_.count()};
  nanoseconds_ = picture.stream->config.trace ? &state.searches.nanoseconds : nullptr;
  if (picture.stream->motion_search == MotionSearch::frame_full)
    tables_ = frame_tables(picture, site.address, 1);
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
  if (wanted_trees_.count() > 0) {
    trees_.start(picture.stream->dsp, job.request(index), tables);
    job.read_trees(worker_, index, trees_);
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
  if (nanoseconds_ != nullptr && !tables_.empty()) {
    picture_->work->ctus[site_->address].searches.used =
        static_cast<double>(tables_.size()) + (wanted_trees_.count() > 0 ? trees_.progress() : 0);
  }
  job_.reset();
}

template class CtuTables<std::uint8_t>;
template class CtuTables<std::uint16_t>;
template class CtuTables<Pixel12>;

}  // namespace wavetile::hm
