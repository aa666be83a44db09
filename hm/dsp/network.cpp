#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

int evaluate(const Network& network, const std::uint8_t* inputs) {
  int result = 0;
  for (int unit = 0; unit < kNetworkUnits; ++unit) {
    int sum = network.biases[unit];
    for (int i = 0; i < kNetworkInputs; ++i) sum += inputs[i] * network.weights[i / 2][unit][i % 2];
    result += std::max<int>(static_cast<std::int16_t>(sum), 0) * network.outputs[unit];
  }
  return result;
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_network(Dsp<Pixel>& dsp) {
  dsp.evaluate = evaluate;
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_network);

}  // namespace wavetile::hm
