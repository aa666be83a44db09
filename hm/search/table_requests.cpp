#include "hm/search/table_requests.hpp"

#include "hm/search/search_seeds.hpp"

namespace wavetile::hm {
namespace {

constexpr int kMaxExhaustiveRange = 128;

template <class Pixel>
TableRequest<Pixel> make_request(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  const StreamCoding<Pixel>& stream = *picture.stream;
  const Plane<Pixel>& source = (stream.search.compares_sources ? *picture.original : *picture.source)[0];
  TableRequest<Pixel> request;
  request.source = {&source, picture.resident_source};
  request.x = site.area.x;
  request.y = site.area.y;
  request.lambda = picture.scale.sad_lambda;
  if (!stream.search.has_exhaustive_tables()) request.phases = picture.effort().search.phases;
  request.range = std::clamp(picture.references[0].search_range, 1, kMaxExhaustiveRange);
  request.subpel = stream.search.has_fractions;
  request.hadamard = picture.effort().search.by_satd;
  request.reference_count = table_count(picture);
  for (int i = 0; i < request.reference_count; ++i) {
    const Reference<Pixel>& reference = picture.references[i];
    const MvWindow allowed = AllowedVectors(site, reference.reach, site.inside).window();
    const Mv room = site.is_confined ? Mv{} : Mv{4, 4};  // for fractions, which a confined table never has
    ReferenceQuery<Pixel>& query = request.references[i];
    // A reference's upload is ordered before this task only if this picture is on the device too.
    query.plane = {reference.searched, picture.resident_source ? reference.frame->resident.get() : nullptr};
    query.window = {allowed.min + room, allowed.max - room};
    query.centre = choose_centre(picture, source, site, i, query.window);
  }
  return request;
}

}  // namespace

template <class Pixel>
std::vector<TableRequest<Pixel>> table_requests(const PictureCoding<Pixel>& picture, const Rect& ctus) {
  const Layout& layout = picture.stream->layout;
  std::vector<TableRequest<Pixel>> requests;
  requests.reserve(static_cast<std::size_t>(ctus.width) * ctus.height);
  for (int row = ctus.y; row < std::min(ctus.bottom(), layout.rows()); ++row) {
    for (int column = ctus.x; column < ctus.right(); ++column)
      requests.push_back(make_request(picture, layout.site(column, row)));
  }
  return requests;
}

WAVETILE_INSTANTIATE_FUNCTION(table_requests);

}  // namespace wavetile::hm
