// Forward and inverse transforms (8.6.4.2), as matrix products.
#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/install.hpp"
#include "hm/dsp/tables.hpp"

namespace wavetile::hm {
namespace {

template <Transform Kind>
struct Matrix {
  static constexpr int kSize = 1 << transform_log2_size(Kind);
  constexpr Matrix() {
    for (int frequency = 0; frequency < kSize; ++frequency)
      for (int sample = 0; sample < kSize; ++sample)
        by_frequency[frequency * kSize + sample] = by_sample[sample * kSize + frequency] =
            static_cast<Coeff>(transform_weight(Kind, frequency, sample));
  }
  Coeff by_frequency[kSize * kSize]{};
  Coeff by_sample[kSize * kSize]{};
};

template <Transform Kind>
constexpr Matrix<Kind> kMatrix;

/// to = left * right, rounded and clipped, where only the first `terms` rows of `right` count.
template <int Size>
void multiply(Coeff* to, const Coeff* left, const Coeff* right, int terms, int shift) {
  for (int y = 0; y < Size; ++y) {
    int sums[Size] = {};
    for (int i = 0; i < terms; ++i)
      for (int x = 0; x < Size; ++x) sums[x] += left[y * Size + i] * right[i * Size + x];
    for (int x = 0; x < Size; ++x) to[y * Size + x] = clip_coeff(round_shift(sums[x], shift));
  }
}

template <class Pixel, Transform Kind>
void forward(Coeff* to, BlockView<const Pixel> source, BlockView<const Pixel> prediction) {
  constexpr int kLog2Size = transform_log2_size(Kind);
  constexpr int kSize = 1 << kLog2Size;
  for (int y = 0; y < kSize; ++y)
    for (int x = 0; x < kSize; ++x)
      to[y * kSize + x] = static_cast<Coeff>(source.row(y)[x] - prediction.row(y)[x]);
  Coeff columns[kSize * kSize];
  const auto& matrix = kMatrix<Kind>;
  multiply<kSize>(columns, matrix.by_frequency, to, kSize, forward_column_shift<Pixel>(kLog2Size));
  multiply<kSize>(to, columns, matrix.by_sample, kSize, forward_row_shift(kLog2Size));
}

template <class Pixel, Transform Kind>
void inverse(BlockView<Coeff> residual, const Coeff* coeffs, int extent) {
  constexpr int kSize = 1 << transform_log2_size(Kind);
  Coeff columns[kSize * kSize];
  multiply<kSize>(columns, kMatrix<Kind>.by_sample, coeffs, extent, kInverseColumnShift);
  multiply<kSize>(residual.data, columns, kMatrix<Kind>.by_frequency, extent, kInverseRowShift<Pixel>);
}

template <class Pixel, Transform Kind>
void inverse_add(BlockView<Pixel> samples, const Coeff* coeffs, int extent) {
  constexpr int kSize = 1 << transform_log2_size(Kind);
  Coeff residual[kSize * kSize];
  inverse<Pixel, Kind>({residual, kSize}, coeffs, extent);
  for (int y = 0; y < kSize; ++y)
    for (int x = 0; x < kSize; ++x)
      samples.row(y)[x] = clip_sample<Pixel>(samples.row(y)[x] + residual[y * kSize + x]);
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_transforms(Dsp<Pixel>& dsp) {
  for_each_constant<kDct4, kDct8, kDct16, kDct32, kDst4>([&](auto kind) {
    dsp.forward[kind] = forward<Pixel, kind>;
    dsp.inverse[kind] = inverse<Pixel, kind>;
    dsp.inverse_add[kind] = inverse_add<Pixel, kind>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_transforms);

}  // namespace wavetile::hm
