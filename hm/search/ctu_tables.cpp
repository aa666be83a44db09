#include "hm/search/ctu_tables.hpp"
#include "hm/predict/motion_candidates.hpp"

namespace wavetile::hm {
namespace {

constexpr int kMaxExhaustiveRange = 128;

template <class Pixel>
const Plane<Pixel>& searched_source(const PictureCoding<Pixel>& picture) {
  return (picture.stream->searches_sources ? *picture.original : *picture.source)[0];
}

/// The collocated picture's motion at the middle of the CTU, scaled to a reference.
template <class Pixel>
Mv collocated_seed(const PictureCoding<Pixel>& picture, const CtuSite& site, int distance) {
  const MotionField& field = picture.reference(picture.header.collocated_from_l0 ? 0 : 1, 0).frame->motion;
  const StoredMotion& stored =
      field.at(site.inside.x + site.inside.width / 2, site.inside.y + site.inside.height / 2);
  const int list = stored.distance[0] != 0 ? 0 : 1;
  return stored.distance[list] != 0 ? scale_mv(stored.mv[list], stored.distance[list], distance) : Mv{};
}

/// A neighbour's best 64x64 vector. Without tables, the motion decided at sample (x, y) of it.
template <class Pixel>
Mv neighbour_seed(const PictureCoding<Pixel>& picture, int address, int x, int y, int index) {
  const CtuState& state = picture.work->ctus[address];
  if (state.has_tables) return state.table_seeds[index];
  const Motion& motion = picture.work->decisions.blocks.at(x, y).motion;
  if (!motion.is_inter()) return {};
  const int list = motion.uses(0) ? 0 : 1;
  return scale_mv(motion.mv[list], picture.reference(list, motion.ref[list]).distance,
                  picture.references[index].distance);
}

template <class Pixel>
Mv choose_centre(const PictureCoding<Pixel>& picture, const CtuSite& site, int index,
                 const MvWindow& window) {
  const Reference<Pixel>& reference = picture.references[index];
  const Rect& area = site.inside;
  const auto ahead = [&](int x, int y) {
    return reference.seeds->at(area.x + x * area.width / 4, area.y + y * area.height / 4);
  };
  // The search's range lies around what the look-ahead found.
  const Mv middle = reference.seeds != nullptr ? ahead(2, 2) : Mv{};
  const Mv range = Mv{4, 4} * std::min(reference.search_range, 4000);
  const auto as_centre = [&](Mv seed) {
    return window.clamp(MvWindow{middle - range, middle + range}.clamp(seed).nearest_whole());
  };
  if (picture.stream->motion_search == MotionSearch::four_phase_paper) return window.clamp({});
  const bool waits_for_coding = !picture.stream->searches_sources;
  const Mv collocated = waits_for_coding ? collocated_seed(picture, site, reference.distance) : ahead(3, 3);

  // With a look-ahead, no seed waits for a neighbour's decision.
  std::array<Mv, 4> seeds{Mv{}, Mv{}, collocated, Mv{}};
  if (reference.seeds != nullptr) {
    seeds = {middle, ahead(1, 1), collocated, Mv{}};
  } else if (picture.stream->motion_search == MotionSearch::frame_full) {
    return as_centre(collocated);
  } else {
    const Layout& layout = picture.stream->layout;
    const Rect& tile = layout.tiles()[site.tile];
    if (site.column > tile.x)
      seeds[0] = neighbour_seed(picture, site.address - 1, area.x - 1, area.y + area.height / 2, index);
    if (site.row > tile.y)
      seeds[1] = neighbour_seed(picture, site.address - layout.columns(), area.x + area.width / 2, area.y - 1,
                                index);
  }

  const Plane<Pixel>& plane = *reference.searched;
  const Pixel* blocks[4];
  for (int i = 0; i < 4; ++i) {
    seeds[i] = as_centre(seeds[i]);
    blocks[i] = plane.at(area.x + seeds[i].x / 4, area.y + seeds[i].y / 4).data;
  }
  std::uint32_t sads[4];
  const auto width = static_cast<int>(std::bit_floor(static_cast<unsigned>(area.width)));
  picture.stream->dsp.sad_x4[width](searched_source(picture).at(area.x, area.y), blocks, plane.stride(),
                                    area.height, sads);
  return seeds[std::min_element(sads, sads + 4) - sads];
}

/// A pair is of the first reference of each list.
template <class Pixel>
TreeRequest trees_of(const PictureCoding<Pixel>& picture) {
  const bool is_bi = picture.header.type == SliceType::b && !picture.header.mvd_l1_zero;
  TreeRequest trees = trees_for(picture.effort(), static_cast<int>(picture.references.size()));
  // A tree sees rates against a parent, which are dearer than those against the real predictors.
  trees.lambda = picture.scale.sad_lambda * 3 / 8;
  const std::array<int, 2> nearest = {picture.reference_of[0][0], picture.reference_of[1][0]};
  const auto suits = [&](int i) { return i < trees.references && !picture.references[i].is_weighted; };
  if (is_bi && std::ranges::all_of(nearest, suits)) trees.pair = nearest;
  return trees;
}

std::array<Mv, 5> tree_seeds(const Seeds& seeds, const Rect& ctu) {
  const int right = ctu.right() - 1;
  const int bottom = ctu.bottom() - 1;
  return {seeds.at(right, bottom), seeds.at(ctu.x, ctu.y), seeds.at(right, ctu.y), seeds.at(ctu.x, bottom),
          seeds.at(right, bottom)};
}

/// All but the tables' centres, which take some measuring.
template <class Pixel>
TableRequest<Pixel> outline_request(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  const StreamCoding<Pixel>& stream = *picture.stream;
  TableRequest<Pixel> request;
  request.source = {&searched_source(picture), picture.resident_source};
  request.x = site.area.x;
  request.y = site.area.y;
  request.lambda = picture.scale.sad_lambda;
  if (stream.motion_search != MotionSearch::frame_full) request.phases = picture.effort().phases;
  request.range = std::clamp(picture.references[0].search_range, 1, kMaxExhaustiveRange);
  request.subpel = stream.config.subpel_search == SubpelSearch::device;
  request.hadamard = picture.effort().motion_metric == Metric::satd;
  request.reference_count = table_count(picture);
  request.trees = trees_of(picture);
  for (int i = 0; i < request.planes(); ++i) {
    const Reference<Pixel>& reference = picture.references[i];
    const MvWindow allowed = AllowedVectors(site, reference.reach, site.inside).window();
    const Mv room = site.is_confined ? Mv{} : Mv{4, 4};  // for fractions, which a confined table never has
    ReferenceQuery<Pixel>& query = request.references[i];
    query.plane = {reference.searched, reference.frame->resident.get()};
    query.window = {allowed.min + room, allowed.max - room};
    if (i < request.trees.references) query.seeds = tree_seeds(*reference.seeds, site.inside);
  }
  return request;
}

template <class Pixel>
TableRequest<Pixel> make_request(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  TableRequest<Pixel> request = outline_request(picture, site);
  for (int i = 0; i < request.reference_count; ++i)
    request.references[i].centre = choose_centre(picture, site, i, request.references[i].window);
  return request;
}

template <class Pixel>
std::span<MotionTable> frame_tables(const PictureCoding<Pixel>& picture, int first_ctu, int ctus) {
  const std::size_t count = table_count(picture);
  return std::span(picture.work->frame_tables).subspan(first_ctu * count, ctus * count);
}

template <class Pixel>
std::vector<TableRequest<Pixel>> requests_of_rows(const PictureCoding<Pixel>& picture, int first, int count) {
  const Layout& layout = picture.stream->layout;
  std::vector<TableRequest<Pixel>> requests;
  requests.reserve(static_cast<std::size_t>(layout.columns()) * count);
  for (int row = first; row < std::min(first + count, layout.rows()); ++row) {
    for (int column = 0; column < layout.columns(); ++column)
      requests.push_back(make_request(picture, layout.site(column, row)));
  }
  return requests;
}

}  // namespace

template <class Pixel>
void search_ctu_row(const PictureCoding<Pixel>& picture, int row, int worker) {
  const int columns = picture.stream->layout.columns();
  picture.stream->table_search->search(worker, requests_of_rows(picture, row, 1),
                                       frame_tables(picture, row * columns, columns));
}

template <class Pixel>
void launch_band(const PictureCoding<Pixel>& picture, int band, int worker, std::function<void()> done) {
  picture.stream->table_search->launch(worker, requests_of_rows(picture, band * kLaunchRows, kLaunchRows),
                                       *picture.launches[band], std::move(done));
}

template <class Pixel>
void CtuTables<Pixel>::start(const PictureCoding<Pixel>& picture, const CtuSite& site, int worker) {
  picture_ = &picture;
  site_ = &site;
  worker_ = worker;
  tables_ = {};
  wanted_trees_ = trees_of(picture);
  was_requested_ = site.column > picture.stream->layout.tiles()[site.tile].x &&
                   picture.work->ctus[site.address - 1].next_is_requested;
  CtuState& state = picture.work->ctus[site.address];
  state.has_tables = state.next_is_requested = false;
  state.searches = {table_count(picture) + wanted_trees_.count()};
  nanoseconds_ = picture.stream->config.trace ? &state.searches.nanoseconds : nullptr;
  if (picture.stream->motion_search == MotionSearch::frame_full)
    tables_ = frame_tables(picture, site.address, 1);
}

template <class Pixel>
std::span<const MotionTable> CtuTables<Pixel>::fetch() {
  const PictureCoding<Pixel>& picture = *picture_;
  const std::span<MotionTable> tables = std::span(storage_).first(table_count(picture));
  if (!tables_.empty() || tables.empty()) return tables_;

  const Stopwatch stopwatch(nanoseconds_);
  if (picture.launches.empty()) {
    search_in_turn(tables);
  } else {
    const int request = site_->row % kLaunchRows * picture.stream->layout.columns() + site_->column;
    const TableJob& job = *picture.launches[site_->row / kLaunchRows];
    picture.stream->table_search->read(worker_, job, request, tables);
    if (wanted_trees_.count() > 0) {
      request_ = outline_request(picture, *site_);
      trees_.start(picture.stream->dsp, request_, tables);
      picture.stream->table_search->read_trees(worker_, job, request, trees_);
    }
  }
  return tables_ = tables;
}

/// As the CTU's turn comes, on its worker's queue.
template <class Pixel>
void CtuTables<Pixel>::search_in_turn(std::span<MotionTable> tables) {
  const PictureCoding<Pixel>& picture = *picture_;
  TableSearch<Pixel>& search = *picture.stream->table_search;
  const Layout& layout = picture.stream->layout;
  CtuState& state = picture.work->ctus[site_->address];
  std::unique_ptr<TableJob>& job = row_job();
  if (was_requested_) {
    search.collect(worker_, *job, tables);
  } else {
    request_ = make_request(picture, *site_);
    search.search(worker_, {&request_, 1}, tables);
    if (wanted_trees_.count() > 0) trees_.start(picture.stream->dsp, request_, tables);
  }
  state.has_tables = true;
  for (std::size_t i = 0; i < tables.size(); ++i) state.table_seeds[i] = tables[i].mv[kWholeCtu];

  // The next CTU's seeds are final now, so a device can search it while this one is decided.
  if (search.is_device() && site_->column + 1 < layout.tiles()[site_->tile].right()) {
    if (!job) job = search.make_job();
    search.submit(worker_, make_request(picture, layout.site(site_->column + 1, site_->row)), *job);
    state.next_is_requested = true;
  }
}

template <class Pixel>
void CtuTables<Pixel>::finish() {
  if (nanoseconds_ != nullptr && !tables_.empty()) {
    picture_->work->ctus[site_->address].searches.used =
        static_cast<double>(tables_.size()) + (wanted_trees_.count() > 0 ? trees_.progress() : 0);
  }
  if (!was_requested_ || !tables_.empty()) return;
  picture_->stream->table_search->collect(worker_, *row_job(),
                                          std::span(storage_).first(table_count(*picture_)));
}

template <class Pixel>
std::unique_ptr<TableJob>& CtuTables<Pixel>::row_job() const {
  const Layout& layout = picture_->stream->layout;
  return picture_->work->ctus[layout.site(layout.tiles()[site_->tile].x, site_->row).address].job;
}

template void search_ctu_row(const PictureCoding<std::uint8_t>&, int, int);
template void search_ctu_row(const PictureCoding<std::uint16_t>&, int, int);
template void search_ctu_row(const PictureCoding<Pixel12>&, int, int);
template void launch_band(const PictureCoding<std::uint8_t>&, int, int, std::function<void()>);
template void launch_band(const PictureCoding<std::uint16_t>&, int, int, std::function<void()>);
template void launch_band(const PictureCoding<Pixel12>&, int, int, std::function<void()>);
template class CtuTables<std::uint8_t>;
template class CtuTables<std::uint16_t>;
template class CtuTables<Pixel12>;

}  // namespace wavetile::hm
