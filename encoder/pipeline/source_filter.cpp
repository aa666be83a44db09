#include "encoder/pipeline/source_filter.hpp"

#include "encoder/lookahead/block_probe.hpp"
#include "hm/base/stopwatch.hpp"
#include "hm/denoise/temporal_filter.hpp"
#include "hm/search/table_requests.hpp"

namespace wavetile::encoder {
namespace {

constexpr int kSide = hm::kTemporalFilterBandRows;
constexpr std::uint32_t kLambda = 256;

}  // namespace

template <class Pixel>
SourceFilter<Pixel>::SourceFilter(const hm::StreamCoding<Pixel>& stream, SourceFrame<Pixel>& source,
                                  const FilterOrder<Pixel>& order)
    : stream_(stream), source_(source), order_(order), records_(bands()) {
  if (order.neighbours.empty() || !stream.table_search->is_device()) return;
  jobs_.resize(hm::round_up(bands(), hm::kLaunchRows) / hm::kLaunchRows);
}

template <class Pixel>
int SourceFilter<Pixel>::bands() const {
  return order_.result ? hm::round_up(stream_.sps.height, kSide) / kSide : 0;
}

template <class Pixel>
hm::TableRequest<Pixel> SourceFilter<Pixel>::request_at(int x, int y) const {
  const hm::Plane<Pixel>& luma = source_.image()[0];
  hm::TableRequest<Pixel> request;
  request.source = {&luma};
  request.x = x;
  request.y = y;
  request.is_descent = true;  // smaller blocks, and far vectors, would follow the noise
  request.lambda = kLambda << (hm::kBitDepth<Pixel> - 8);
  const hm::MvWindow window = window_of(luma, x, y, kSide);
  for (const auto& neighbour : order_.neighbours) {
    // A quarter may belong to what moves in the block diagonally beside it.
    const auto seed = [&](int right, int down) {
      return neighbour.motion.at(std::clamp(x + right * kSide, 0, luma.width() - 1),
                                 std::clamp(y + down * kSide, 0, luma.height() - 1));
    };
    request.references[request.reference_count++] = {
        {&neighbour.frame->image()[0]},
        {},
        window,
        {seed(0, 0), seed(-1, -1), seed(1, -1), seed(-1, 1), seed(1, 1)}};
  }
  return request;
}

template <class Pixel>
std::vector<hm::TableRequest<Pixel>> SourceFilter<Pixel>::requests(int first_band, int count) const {
  std::vector<hm::TableRequest<Pixel>> all;
  for (int band = first_band; band < std::min(first_band + count, bands()); ++band) {
    for (int x = 0; x < stream_.sps.width; x += kSide) all.push_back(request_at(x, band * kSide));
  }
  return all;
}

template <class Pixel>
void SourceFilter<Pixel>::launch(int index, int worker, std::function<void()> done) {
  hm::TableSearch<Pixel>& search = *stream_.table_search;
  std::vector<hm::TableRequest<Pixel>> all = requests(index * hm::kLaunchRows, hm::kLaunchRows);
  for (hm::TableRequest<Pixel>& request : all) {
    request.source.resident = source_.resident(search, worker).get();
    for (int i = 0; i < request.reference_count; ++i)
      request.references[i].plane.resident = order_.neighbours[i].frame->resident(search, worker).get();
  }
  jobs_[index] = search.launch(worker, std::move(all), std::move(done));
}

template <class Pixel>
void SourceFilter<Pixel>::filter_band(int band, int qp, int worker) {
  const int top = band * kSide;
  const int rows = std::min(kSide, stream_.sps.height - top);
  const int columns = hm::round_up(stream_.sps.width, kSide) / kSide;
  const auto own_job = jobs_.empty() ? stream_.table_search->launch(worker, requests(band, 1)) : nullptr;
  hm::TableJob<Pixel>& job = own_job ? *own_job : *jobs_[band / hm::kLaunchRows];
  const int first_request = own_job ? 0 : band % hm::kLaunchRows * columns;
  hm::SearchRecord& record = records_[band];
  record.used = record.wanted = columns * static_cast<int>(order_.neighbours.size());
  std::vector<hm::MotionTable> tables(order_.neighbours.size());
  const auto motion = [&](int x) -> std::span<const hm::MotionTable> {
    const hm::Stopwatch stopwatch(stream_.config.trace ? &record.nanoseconds : nullptr);
    job.read(worker, first_request + x / kSide, tables);
    return tables;
  };

  std::vector<hm::FilterNeighbour<Pixel>> neighbours;
  for (const auto& neighbour : order_.neighbours)
    neighbours.push_back({&neighbour.frame->image(), neighbour.offset});
  hm::temporal_filter_band<Pixel>(stream_.dsp, *order_.result, source_.image(), neighbours, qp,
                                  order_.strength, top, rows, motion);
  if (order_.texture.is_on())
    hm::add_texture((*order_.result)[0], source_.image()[0], order_.texture, top, rows);
}

WAVETILE_INSTANTIATE_CLASS(SourceFilter);

}  // namespace wavetile::encoder
