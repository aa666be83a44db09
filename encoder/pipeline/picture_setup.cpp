// From a job's order to the slice header and references that the coding core works with.
#include <cmath>

#include "encoder/pipeline/picture_job.hpp"

#include "encoder/base/config_rules.hpp"
#include "encoder/planning/chroma_qp.hpp"
#include "encoder/planning/quality.hpp"
#include "encoder/rate/planner.hpp"

namespace wavetile::encoder {
namespace {

template <class Pixel>
hm::SliceHeader slice_header(const hm::StreamCoding<Pixel>& stream, const hm::Effort& effort,
                             const JobOrder<Pixel>& order) {
  const PlannedPicture& plan = order.plan;
  hm::SliceHeader header;
  header.nal_type = plan.nal_type;
  header.temporal_id = stream.sps.max_sub_layers > 1 ? plan.entry.temporal_id : 0;
  header.type = plan.entry.type;
  header.poc = plan.poc;
  header.rps = plan.rps;
  header.max_num_merge_cand = std::min(stream.config.merge_candidates, effort.merge.list_length);
  header.sao_luma = stream.sps.sao_enabled && effort.sao.edge_classes > 0;
  header.sao_chroma = header.sao_luma && stream.sps.sampling.has_chroma();
  if (!plan.is_intra()) header.chroma_qp_offset = {plan.entry.cb_qp_offset, plan.entry.cr_qp_offset};
  if (cascades_chroma_qp(stream.config))
    header.chroma_qp_offset = chroma_qp_offsets(stream.config, order.allowance.qp, order.base_qp,
                                                chroma_shift_for_content(stream.dsp, order.source->image()));
  header.qp =
      std::clamp<int>(std::lround(order.allowance.qp), 0, hm::most_qp(stream.sps, stream.pps, header));
  const bool own_offsets = stream.pps.deblocking_filter_override_enabled && !plan.is_intra();
  header.beta_offset_div2 =
      std::clamp(stream.pps.beta_offset_div2 + (own_offsets ? plan.entry.beta_offset_div2 : 0), -6, 6);
  header.tc_offset_div2 =
      std::clamp(stream.pps.tc_offset_div2 + (own_offsets ? plan.entry.tc_offset_div2 : 0), -6, 6);

  for (int list = 0; list < 2; ++list) {
    for (const std::int64_t frame : plan.lists[list]) {
      header.ref_poc[list][header.num_ref_idx_active[list]++] =
          plan.poc + static_cast<int>(frame - plan.frame);
      header.has_later_reference |= frame > plan.frame;
    }
  }
  if (header.type == SliceType::b) {
    header.mvd_l1_zero = plan.lists[0] == plan.lists[1];
    header.collocated_from_l0 =
        order.references.at(plan.lists[0][0]).qp >= order.references.at(plan.lists[1][0]).qp;
  }
  return header;
}

/// Vectors may point 128 samples right and 64 down for each picture of distance, twice that above 1200 lines.
hm::Reach reach_at(const hm::Sps& sps, int distance) {
  constexpr int kMostPictures = 8;
  const int samples =
      64 * std::min(distance, kMostPictures) * (std::min(sps.width, sps.height) > 1200 ? 2 : 1);
  return {2 * samples >> sps.log2_ctu_size, samples >> sps.log2_ctu_size};
}

/// A look-ahead that saw faster motion in a tenth of the picture takes the reach beyond that.
void reach_for(const hm::Sps& sps, const hm::CoarseMotion& seeds, hm::Reach& reach) {
  constexpr int kSlack = 24;  // samples, for filter taps, unsettled samples and the search
  std::vector<int> columns;
  std::vector<int> rows;
  for (int y = 0; y < sps.height; y += 64) {
    for (int x = 0; x < sps.width; x += 64) {
      columns.push_back(seeds.at(x, y).x / 4);
      rows.push_back(seeds.at(x, y).y / 4);
    }
  }
  const auto ctus = [&](std::vector<int>& samples) {
    const auto most = samples.begin() + std::ssize(samples) * 9 / 10;
    std::ranges::nth_element(samples, most);
    return ((*most + kSlack) >> sps.log2_ctu_size) + 1;
  };
  reach = {std::max(reach.columns, ctus(columns)), std::max(reach.rows, ctus(rows))};
}

/// The picture's parameter set is the first that has the tools which it needs.
template <class Pixel>
const hm::Pps* pps_variant_for(const hm::PictureCoding<Pixel>& picture) {
  const bool is_weighted = std::ranges::any_of(picture.references, &hm::Reference<Pixel>::is_weighted);
  for (const hm::Pps& variant : picture.stream->pps_variants) {
    const bool has_weights = variant.weighted_pred || variant.weighted_bipred;
    if (is_weighted ? has_weights : picture.is_screen && !has_weights) return &variant;
  }
  return nullptr;
}

/// A change of QP costs bits, and lambda does most of its work anyway. So a CTU keeps the QP of the one
/// before unless that is far off, and the fewer bits a picture has, the further.
template <class Pixel>
std::vector<std::int8_t> choose_ctu_qps(const hm::PictureCoding<Pixel>& picture, double qp_above_base) {
  constexpr double kInertia = 0.3;  // the share of the way that a change stops short
  const Config& config = picture.stream->config;
  const hm::Layout& layout = picture.stream->layout;
  const double tolerance = std::max(1 + 0.2 * qp_above_base, 0.5);
  std::vector<std::int8_t> qps(layout.ctu_count());
  for (const hm::Rect& tile : layout.tiles()) {
    int qp = picture.header.qp;
    for (int row = tile.y; row < tile.bottom(); ++row) {
      for (int column = tile.x; column < tile.right(); ++column) {
        const hm::CtuSite& site = layout.site(column, row);
        const double wanted = picture.qp + picture.qp_offset(site.inside);
        if (std::abs(wanted - qp) > tolerance)
          qp = std::clamp<int>(std::lround(wanted + kInertia * (qp - wanted)), config.min_qp,
                               std::min(config.max_qp, hm::kMaxQp));
        qps[site.address] = static_cast<std::int8_t>(qp);
      }
    }
  }
  return qps;
}

/// A picture that nothing predicts from takes its texture from those that others do, unless there is grain to
/// keep.
template <class Pixel>
void set_texture_weights(hm::PictureCoding<Pixel>& picture) {
  const Config& config = picture.stream->config;
  const bool inherits = picture.rank == hm::kLeaf && config.tune != Tune::grain;
  picture.psy_rd =
      inherits ? 0 : static_cast<int>(std::lround((config.tune == Tune::grain ? 42 : 14) * config.psy_rd));
  picture.psy_rdoq =
      static_cast<int>(std::lround((picture.rank == hm::kKey ? 4 : 8) * std::min(config.psy_rdoq, 16.0)));
}

/// A slice may have 24 flags for weights, where chroma's count twice (7.4.7.3). The farthest references go
/// without.
template <class Pixel>
hm::Weights affordable_weights(const JobOrder<Pixel>& order, std::int64_t frame, int& flags) {
  const auto found = order.hints.references.find(frame);
  if (found == order.hints.references.end() || found->second.weights == hm::Weights{}) return {};
  for (const std::vector<std::int64_t>& list : order.plan.lists)
    flags += 3 * static_cast<int>(std::ranges::count(list, frame));
  return flags <= 24 ? found->second.weights : hm::Weights{};
}

int search_range_at(const Config& config, int distance) {
  constexpr int kUnbounded = 8192;
  if (config.search_range == 0) return kUnbounded;
  if (!config.adaptive_search_range) return config.search_range;
  const int gop_size = config.gop.empty() ? kBuiltInGopSize : static_cast<int>(config.gop.size());
  const int scaled = (config.search_range * distance + gop_size / 2) / gop_size;
  return std::min(std::max(scaled, config.min_search_window), config.search_range);
}

}  // namespace

template <class Pixel>
std::vector<std::int64_t> describe_picture(const JobOrder<Pixel>& order, hm::PictureCoding<Pixel>& picture) {
  const hm::StreamCoding<Pixel>& stream = *picture.stream;
  const PlannedPicture& plan = order.plan;
  picture.rank = plan.is_intra() || plan.is_anchor ? hm::kKey : plan.referenced ? hm::kMiddle : hm::kLeaf;
  picture.header = slice_header(stream, picture.effort(), order);
  picture.base_qp = static_cast<int>(std::lround(order.base_qp));
  picture.qp = order.allowance.qp;
  picture.lambda = order.lambda;
  set_texture_weights(picture);
  picture.scale = {stream.sps,        stream.pps,   picture.header,
                   picture.header.qp, order.lambda, stream.config.lossless};

  // Without QP deltas, only lambda follows the offsets.
  if (picture.qp_offsets != nullptr && stream.pps.cu_qp_delta_enabled)
    picture.ctu_qps = choose_ctu_qps(picture, order.allowance.qp - order.base_qp);

  picture.fence = plan.refresh.fence;
  if (order.allowance.most_bits > 0) {
    std::vector<double> foreseen = order.ctu_shares;
    for (double& bits : foreseen) bits *= order.allowance.foreseen_bits;
    picture.ceiling = std::make_unique<hm::BitCeiling>(
        stream.layout, std::move(foreseen), order.allowance.most_bits, halving_of(plan.is_intra()));
  }

  std::vector<std::int64_t> frames;
  int weight_flags = 0;
  for (int ref_idx = 0; ref_idx < hm::kMaxReferences; ++ref_idx) {
    for (int list = 0; list < 2; ++list) {
      if (ref_idx >= picture.header.num_ref_idx_active[list]) continue;
      const std::int64_t frame = plan.lists[list][ref_idx];
      const std::size_t index = std::ranges::find(frames, frame) - frames.begin();
      if (index == frames.size()) {
        frames.push_back(frame);
        const auto distance = static_cast<int>(plan.frame - frame);
        const CodedPicture<Pixel>& coded = order.references.at(frame);
        picture.references.push_back({coded.frame.get(), distance,
                                      search_range_at(stream.config, std::abs(distance)),
                                      reach_at(stream.sps, std::abs(distance))});
        picture.references.back().searched = &(coded.source ? coded.source->image() : coded.frame->image)[0];
        picture.references.back().weights = affordable_weights(order, frame, weight_flags);
        picture.references.back().is_weighted = picture.references.back().weights != hm::Weights{};
      }
      hm::Reference<Pixel>& reference = picture.references[index];
      const auto found = order.hints.references.find(frame);
      if (stream.search.is_seeded && found != order.hints.references.end() && reference.field == nullptr) {
        reference.field = &found->second.field;
        reach_for(stream.sps, reference.field->coarse, reference.reach);
      }
      reference.ref_idx[list] = ref_idx;
      picture.header.weights[list][ref_idx] = reference.weights;
      picture.reference_of[list][ref_idx] = index;
    }
  }
  picture.pps_variant = pps_variant_for(picture);
  return frames;
}

WAVETILE_INSTANTIATE_FUNCTION(describe_picture);

}  // namespace wavetile::encoder
