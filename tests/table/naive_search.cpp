#include "tests/table/naive_search.hpp"

#include <cstdlib>

namespace wavetile::test {
namespace {

using hm::Mv;

int code_length(int difference) {
  const int number = difference > 0 ? 2 * difference - 1 : -2 * difference;
  int length = 1;
  for (int rest = number + 1; rest > 1; rest /= 2) length += 2;
  return length;
}

/// H.265 8.5.3.3.3.1 and 8.5.3.3.4.2, case by case.
template <class Pixel>
int predict(const hm::Plane<Pixel>& plane, int x, int y, Mv mv) {
  static constexpr int kFilter[3][8] = {
      {-1, 4, -10, 58, 17, -5, 1, 0}, {-1, 4, -11, 40, 40, -11, 4, -1}, {0, 1, -5, 17, 58, -10, 4, -1}};
  constexpr int kDepth = hm::kBitDepth<Pixel>;
  const auto filter = [](int fraction, auto sample) {
    int sum = 0;
    for (int i = 0; i < 8; ++i) sum += kFilter[fraction - 1][i] * sample(i - 3);
    return sum;
  };
  const Pixel* at = plane.row(y + (mv.y >> 2)) + x + (mv.x >> 2);
  const hm::Stride stride = plane.stride();
  const auto across = [&](int row) {
    return filter(mv.x & 3, [&](int i) { return at[row * stride + i]; }) >> (kDepth - 8);
  };
  int value = *at << (14 - kDepth);
  if (mv.x & 3) {
    value = mv.y & 3 ? filter(mv.y & 3, across) >> 6 : across(0);
  } else if (mv.y & 3) {
    value = filter(mv.y & 3, [&](int i) { return at[i * stride]; }) >> (kDepth - 8);
  }
  return std::clamp((value + (1 << (13 - kDepth))) >> (14 - kDepth), 0, hm::kMaxSample<Pixel>);
}

/// The sum of magnitudes of H * block * H, with Sylvester's matrix H.
int hadamard_sum(const int (&block)[8][8], unsigned size) {
  const auto sign = [](unsigned row, unsigned column) { return (0x96 >> (row & column)) & 1 ? -1 : 1; };
  int sum = 0;
  for (unsigned u = 0; u < size; ++u) {
    int row[8] = {};
    for (unsigned y = 0; y < size; ++y)
      for (unsigned x = 0; x < size; ++x) row[x] += sign(u, y) * block[y][x];
    for (unsigned v = 0; v < size; ++v) {
      int coefficient = 0;
      for (unsigned x = 0; x < size; ++x) coefficient += sign(v, x) * row[x];
      sum += std::abs(coefficient);
    }
  }
  return sum;
}

template <class Pixel>
class NaiveSearch {
 public:
  NaiveSearch(const hm::TableRequest<Pixel>& request, const hm::ReferenceQuery<Pixel>& query)
      : request_(request), query_(query), source_(*request.source.host), pus_(table_rectangles()) {
    for (Rectangle& pu : pus_) {
      pu.x += request.x;
      pu.y += request.y;
      pu.width = std::min(pu.width, source_.width() - pu.x);
      pu.height = std::min(pu.height, source_.height() - pu.y);
    }
    table_.cost.fill(~0U);
  }

  hm::MotionTable run() {
    for (int y = -request_.range; request_.phases.empty() && y < request_.range; ++y)
      for (int x = -request_.range; x < request_.range; ++x) try_whole(query_.centre + Mv(x, y) * 4);
    Mv middle = query_.centre;
    for (const SearchPhase phase : request_.phases) {
      const int area = request_.phases[0].area;
      const Mv first = query_.centre - Mv(area / 2, area / 2) * 4;
      const hm::MvWindow first_area{first, first + Mv(area - 1, area - 1) * 4};
      for (int y = 0; y < phase.area; y += phase.step)
        for (int x = 0; x < phase.area; x += phase.step)
          try_whole(first_area.clamp(middle + Mv(x - phase.area / 2, y - phase.area / 2) * 4));
      middle = table_.mv.back();
    }
    for (int entry = 0; request_.subpel && entry < hm::kTableSize; ++entry) refine(entry);
    return table_;
  }

 private:
  void offer(int entry, Mv mv, int distortion) {
    const int bits = code_length(mv.x - query_.centre.x) + code_length(mv.y - query_.centre.y);
    const std::uint32_t cost = distortion + request_.lambda * bits / 256;
    if (cost >= table_.cost[entry]) return;
    table_.cost[entry] = cost;
    table_.mv[entry] = mv;
  }

  void try_whole(Mv unclamped) {
    const Mv mv = query_.window.clamp(unclamped);
    for (int entry = 0; entry < hm::kTableSize; ++entry) {
      const Rectangle pu = pus_[entry];
      int sad = 0;
      for (int y = pu.y; y < pu.y + pu.height; ++y) {
        const Pixel* a = source_.row(y);
        const Pixel* b = query_.plane.host->row(y + mv.y / 4) + mv.x / 4;
        for (int x = pu.x; x < pu.x + pu.width; ++x) sad += std::abs(a[x] - b[x]);
      }
      offer(entry, mv, sad);
    }
  }

  [[nodiscard]] int block_distortion(int left, int top, int size, Mv mv) const {
    int residual[8][8];
    int sad = 0;
    for (int y = 0; y < size; ++y) {
      for (int x = 0; x < size; ++x) {
        residual[y][x] = source_.row(top + y)[left + x] - predict(*query_.plane.host, left + x, top + y, mv);
        sad += std::abs(residual[y][x]);
      }
    }
    return request_.hadamard ? (hadamard_sum(residual, size) + size / 4) / (size / 2) : sad;
  }

  void try_fraction(int entry, Mv mv) {
    const Rectangle pu = pus_[entry];
    const int size = pu.width % 8 == 0 && pu.height % 8 == 0 ? 8 : 4;
    int distortion = 0;
    for (int y = pu.y; y < pu.y + pu.height; y += size)
      for (int x = pu.x; x < pu.x + pu.width; x += size) distortion += block_distortion(x, y, size, mv);
    offer(entry, mv, distortion);
  }

  void refine(int entry) {
    table_.cost[entry] = ~0U;
    try_fraction(entry, table_.mv[entry]);
    for (const int step : {2, 1}) {
      const Mv middle = table_.mv[entry];
      for (int i = 0; i < 9; ++i) try_fraction(entry, middle + Mv(i % 3 - 1, i / 3 - 1) * step);
    }
  }

  const hm::TableRequest<Pixel>& request_;
  const hm::ReferenceQuery<Pixel>& query_;
  const hm::Plane<Pixel>& source_;
  std::vector<Rectangle> pus_;
  hm::MotionTable table_;
};

}  // namespace

std::vector<Rectangle> table_rectangles() {
  std::vector<Rectangle> all;
  const auto raster = [&](int width, int height) {
    for (int y = 0; y < 64; y += height)
      for (int x = 0; x < 64; x += width) all.push_back({x, y, width, height});
  };
  const auto asymmetric = [&](int cu) {
    const int q = cu / 4;
    for (const Rectangle part : {Rectangle{0, 0, cu, q},
                                 {0, 3 * q, cu, q},
                                 {0, 0, cu, 3 * q},
                                 {0, q, cu, 3 * q},
                                 {0, 0, q, cu},
                                 {3 * q, 0, q, cu},
                                 {0, 0, 3 * q, cu},
                                 {q, 0, 3 * q, cu}}) {
      for (int y = 0; y < 64; y += cu)
        for (int x = 0; x < 64; x += cu) all.push_back({x + part.x, y + part.y, part.width, part.height});
    }
  };
  for (int cu = 8; cu <= 64; cu *= 2) {
    raster(cu, cu / 2);
    raster(cu / 2, cu);
    if (cu < 64) asymmetric(2 * cu);
    raster(cu, cu);
  }
  return all;
}

template <class Pixel>
std::vector<hm::MotionTable> naive_search(const std::vector<hm::TableRequest<Pixel>>& requests) {
  std::vector<hm::MotionTable> tables;
  for (const hm::TableRequest<Pixel>& request : requests)
    for (int i = 0; i < request.reference_count; ++i)
      tables.push_back(NaiveSearch(request, request.references[i]).run());
  return tables;
}

template std::vector<hm::MotionTable> naive_search(const std::vector<hm::TableRequest<std::uint8_t>>&);
template std::vector<hm::MotionTable> naive_search(const std::vector<hm::TableRequest<std::uint16_t>>&);

}  // namespace wavetile::test
