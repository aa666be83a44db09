// The gates' network, two inputs at a time.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

[[gnu::flatten]] int evaluate(const Network& network, const std::uint8_t* inputs) {
  static_assert(kNetworkUnits == 32);
  Vec sums[2] = {load(network.biases), load(network.biases + 16)};
#pragma GCC unroll 24
  for (int pair = 0; pair < kNetworkInputs / 2; ++pair) {
    const Vec both = _mm256_broadcastw_epi16(_mm_loadu_si16(inputs + 2 * pair));
    for (int i = 0; i < 2; ++i) sums[i] = add16(sums[i], dot8(both, load(network.weights[pair][16 * i])));
  }
  const auto weighted = [&](int i) {
    return dot16(_mm256_max_epi16(sums[i], zero()), load(network.outputs + 16 * i));
  };
  return static_cast<int>(sum32(add32(weighted(0), weighted(1))));
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_network(Dsp<Pixel>& dsp) {
  dsp.evaluate = evaluate;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_network);

}  // namespace wavetile::hm::avx2
