// Values that lie on a regular grid over a picture.
#pragma once

#include <array>
#include <bit>
#include <cstring>

#include "hm/base/geometry.hpp"
#include "hm/base/plane.hpp"

namespace wavetile::hm {

/// One value per square of 2^Log2Cell luma samples, addressed by sample position. They start undefined.
template <class Value, int Log2Cell>
class Grid {
 public:
  Grid() = default;
  Grid(int width, int height)
      : stride_(cells(width)), values_(make_storage<Value>(stride_ * cells(height))) {}

  Value& at(int x, int y) { return values_[(y >> Log2Cell) * stride_ + (x >> Log2Cell)]; }
  [[nodiscard]] const Value& at(int x, int y) const {
    return values_[(y >> Log2Cell) * stride_ + (x >> Log2Cell)];
  }
  [[nodiscard]] bool empty() const { return !values_; }
  void fill(const Rect& area, const Value& value) {
    // As bytes, a Block is one vector store; field by field it is several.
    const auto bytes = std::bit_cast<std::array<char, sizeof(Value)>>(value);
    const Stride stride = stride_;
    const Stride columns = cells(area.width);
    Value* row = &at(area.x, area.y);
    for (Stride rows = cells(area.height); rows > 0; --rows, row += stride) {
      for (Stride i = 0; i < columns; ++i)
        std::memcpy(static_cast<void*>(row + i), bytes.data(), sizeof(Value));
    }
  }

 private:
  static Stride cells(int samples) { return (samples + (1 << Log2Cell) - 1) >> Log2Cell; }

  Stride stride_ = 0;
  Storage<Value> values_;
};

}  // namespace wavetile::hm
