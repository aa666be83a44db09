#include "hm/motion/field_search.hpp"

namespace wavetile::hm {

std::array<Mv, 5> seeds_at(const CoarseMotion& coarse, int x, int y, int width, int height) {
  std::array<Mv, 5> seeds;
  for (int i = 0; i < 4; ++i)
    seeds[1 + i] = coarse.at(std::min(x + i % 2 * 32, width - 1), std::min(y + i / 2 * 32, height - 1));
  const auto median = [&](std::int16_t Mv::*part) {
    const auto [least, most] = std::minmax({seeds[1].*part, seeds[2].*part, seeds[3].*part, seeds[4].*part});
    return (seeds[1].*part + seeds[2].*part + seeds[3].*part + seeds[4].*part - least - most) / 2;
  };
  seeds[0] = {median(&Mv::x), median(&Mv::y)};
  return seeds;
}

template <class Pixel>
FieldSearch<Pixel>::FieldSearch(TableSearch<Pixel>& search, SearchPlane<Pixel> source,
                                std::span<const Reference> references, int first_row, int count, int worker,
                                std::function<void()> done)
    : first_row_(first_row), columns_(round_up(source.host->width(), kMaxCtuSize) / kMaxCtuSize) {
  const Plane<Pixel>& luma = *source.host;
  for (const Reference& reference : references) fields_.push_back(reference.field);
  std::vector<TableRequest<Pixel>> requests;
  const int bottom = std::min((first_row + count) * kMaxCtuSize, luma.height());
  requests.reserve(std::size_t{1} * columns_ * count);
  for (int y = first_row * kMaxCtuSize; y < bottom; y += kMaxCtuSize) {
    for (int x = 0; x < luma.width(); x += kMaxCtuSize) {
      TableRequest<Pixel>& request = requests.emplace_back(descent_at(source, x, y));
      for (const auto& [plane, field, distance] : references)
        request.references[request.reference_count++] = {
            plane,
            {},
            window_of(luma, x, y, kMaxCtuSize),
            seeds_at(field->coarse, x, y, luma.width(), luma.height()),
            distance > 4   ? 4
            : distance > 2 ? 2
                           : 1};
    }
  }
  job_ = search.launch(worker, std::move(requests), std::move(done));
}

template <class Pixel>
void FieldSearch<Pixel>::read(int row, int worker) const {
  std::array<CtuMotion, kMaxTableReferences> results;
  for (int column = 0; column < columns_; ++column) {
    job_->read_squares(worker, (row - first_row_) * columns_ + column,
                       std::span(results).first(fields_.size()));
    for (std::size_t i = 0; i < fields_.size(); ++i)
      fields_[i]->fine.at(column * kMaxCtuSize, row * kMaxCtuSize) = results[i];
  }
}

WAVETILE_INSTANTIATE_CLASS(FieldSearch);

}  // namespace wavetile::hm
