// The 4x4 transforms, each block in one register.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/transform.hpp"

namespace wavetile::hm::avx2 {
namespace {

template <Transform Kind, bool Inverse>
struct Matrix {
  static constexpr int weight(int output, int input) {
    return Inverse ? transform_weight(Kind, input, output) : transform_weight(Kind, output, input);
  }
  constexpr Matrix() {
    for (int pair = 0; pair < 2; ++pair) {
      across[pair] = make_weights([=](int, int x, int which) { return weight(x, 2 * pair + which); });
      for (int y = 0; y < 2; ++y)
        down[y][pair] =
            make_weights([=](int lane, int, int which) { return weight(2 * lane + y, 2 * pair + which); });
    }
  }
  Weights down[2][2]{};
  Weights across[2]{};
};

template <Transform Kind, bool Inverse>
Vec transform(Vec block, int column_shift, int row_shift) {
  static constexpr Matrix<Kind, Inverse> kMatrix;
  const Vec interleaved = shuffle(block, word_order(0, 4, 1, 5, 2, 6, 3, 7));
  const Vec upper = _mm256_permute4x64_epi64(interleaved, 0x44);
  const Vec lower = _mm256_permute4x64_epi64(interleaved, 0xEE);
  const auto down = [&](int y) {
    return add_dot(add_dot(rounding(column_shift), upper, kMatrix.down[y][0]), lower, kMatrix.down[y][1]);
  };
  const Vec columns = shift_pack(down(0), down(1), column_shift);
  const auto across = [&](int y) {
    return add_dot(add_dot(rounding(row_shift), spread_pair(columns, 2 * y), kMatrix.across[0]),
                   spread_pair(columns, 2 * y + 1), kMatrix.across[1]);
  };
  return shift_pack(across(0), across(1), row_shift);
}

template <class Pixel, Transform Kind>
[[gnu::flatten]] void forward(Coeff* to, BlockView<const Pixel> source, BlockView<const Pixel> prediction) {
  const Vec residual = sub16(load_words_4x4(source), load_words_4x4(prediction));
  store(to, transform<Kind, false>(residual, forward_column_shift<Pixel>(2), forward_row_shift(2)));
}

template <class Pixel, Transform Kind>
[[gnu::flatten]] void inverse(BlockView<Coeff> residual, const Coeff* coeffs, int /*extent*/) {
  store(residual.data, transform<Kind, true>(load(coeffs), kInverseColumnShift, kInverseRowShift<Pixel>));
}

template <class Pixel, Transform Kind>
[[gnu::flatten]] void inverse_add(BlockView<Pixel> samples, const Coeff* coeffs, int /*extent*/) {
  const Vec residual = transform<Kind, true>(load(coeffs), kInverseColumnShift, kInverseRowShift<Pixel>);
  store_words_4x4(samples, _mm256_adds_epi16(load_words_4x4<Pixel>(samples), residual));
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_small_transforms(Dsp<Pixel>& dsp) {
  for_each_constant<kDct4, kDst4>([&](auto kind) {
    dsp.forward[kind] = forward<Pixel, kind>;
    dsp.inverse[kind] = inverse<Pixel, kind>;
    dsp.inverse_add[kind] = inverse_add<Pixel, kind>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_small_transforms);

}  // namespace wavetile::hm::avx2
