#include "encoder/pipeline/source_filter.hpp"

#include "hm/base/stopwatch.hpp"
#include "hm/denoise/temporal_filter.hpp"
#include "hm/search/table_requests.hpp"

namespace wavetile::encoder {

template <class Pixel>
SourceFilter<Pixel>::SourceFilter(const hm::StreamCoding<Pixel>& stream, SourceFrame<Pixel>& source,
                                  FilterOrder<Pixel>& order)
    : stream_(stream), source_(source), order_(order), records_(bands()) {
  for (auto& neighbour : order.neighbours) neighbour.field.fine = {stream.sps.width, stream.sps.height};
  if (order.neighbours.empty() || !stream.table_search->is_device()) return;
  searches_.resize(hm::round_up(bands(), hm::kLaunchRows) / hm::kLaunchRows);
}

template <class Pixel>
int SourceFilter<Pixel>::bands() const {
  return order_.result ? hm::round_up(stream_.sps.height, hm::kMaxCtuSize) / hm::kMaxCtuSize : 0;
}

template <class Pixel>
hm::FieldSearch<Pixel> SourceFilter<Pixel>::search(int first_band, int count, int worker,
                                                   std::function<void()> done) const {
  hm::TableSearch<Pixel>& device = *stream_.table_search;
  std::vector<typename hm::FieldSearch<Pixel>::Reference> references;
  for (auto& [offset, frame, field] : order_.neighbours)
    references.push_back({frame->searched(device, worker), &field, std::abs(offset)});
  return {device, source_.searched(device, worker), references, first_band, count, worker, std::move(done)};
}

template <class Pixel>
void SourceFilter<Pixel>::launch(int index, int worker, std::function<void()> done) {
  searches_[index] = search(index * hm::kLaunchRows, hm::kLaunchRows, worker, std::move(done));
}

template <class Pixel>
void SourceFilter<Pixel>::filter_band(int band, double qp, int worker) {
  const int top = band * hm::kMaxCtuSize;
  const int rows = std::min(hm::kMaxCtuSize, stream_.sps.height - top);
  std::vector<hm::FilterNeighbour<Pixel>> neighbours;
  for (const auto& [offset, frame, field] : order_.neighbours)
    neighbours.push_back({&frame->image(), offset, &field});
  if (!neighbours.empty()) {
    hm::SearchRecord& record = records_[band];
    record.used = record.wanted = hm::round_up(stream_.sps.width, hm::kMaxCtuSize) / hm::kMaxCtuSize *
                                  static_cast<int>(neighbours.size());
    const hm::Stopwatch stopwatch(stream_.config.trace ? &record.nanoseconds : nullptr);
    searches_.empty() ? search(band, 1, worker, {}).read(band, worker)
                      : searches_[band / hm::kLaunchRows].value().read(band, worker);
  }
  hm::temporal_filter_band<Pixel>(stream_.dsp, *order_.result, source_.image(), neighbours, qp,
                                  order_.strength, top, rows, !stream_.config.temporal_filter);
  if (order_.texture.is_on())
    hm::add_texture((*order_.result)[0], source_.image()[0], order_.texture, top, rows);
}

WAVETILE_INSTANTIATE_CLASS(SourceFilter);

}  // namespace wavetile::encoder
