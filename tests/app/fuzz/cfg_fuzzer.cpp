// Any bytes are either refused with an Error, or give settings that describe() can hand back unchanged.
#include <cstdint>
#include <cstdlib>

#include "wavetile/options.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  wavetile::Settings settings;
  try {
    wavetile::Options options;
    options.load_text({reinterpret_cast<const char*>(data), size}, "fuzz.cfg");
    settings = options.resolve();
  } catch (const wavetile::Error&) {
    return 0;
  }
  const auto described = wavetile::describe(settings);
  wavetile::Options again;
  again.load_text("", "empty.cfg");
  for (const auto& [key, value] : described) again.set(key, value);
  if (wavetile::describe(again.resolve()) != described) std::abort();
  return 0;
}
