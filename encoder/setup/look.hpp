// What each Tune means for the keys that are left to it.
#pragma once

#include "wavetile/config.hpp"

namespace wavetile::encoder {

inline void settle_look(Config& config) {
  struct Look {
    int aq_mode;
    double aq_strength;
    double psy_rd;
    double psy_rdoq;
  };
  constexpr Look kByTune[] = {{3, 1, 2, 0}, {0, 1, 0, 0}, {3, 0.5, 5, 8}, {3, 0.6, 0.4, 0}};
  const Look& look = kByTune[static_cast<int>(config.tune)];
  if (config.aq_mode < 0) config.aq_mode = look.aq_mode;
  if (config.aq_strength < 0) config.aq_strength = look.aq_strength;
  // Texture that the decoder makes need not be kept.
  const bool keeps_texture = !config.lossless && !config.film_grain;
  const Preset preset = config.preset;
  const bool is_slow = preset == Preset::slow || preset == Preset::reference || preset >= Preset::slower;
  const bool has_time = is_slow || config.tune == Tune::grain;  // it takes a twentieth
  if (config.psy_rd < 0 || config.lossless) config.psy_rd = keeps_texture && has_time ? look.psy_rd : 0;
  if (config.psy_rdoq < 0 || config.lossless) config.psy_rdoq = keeps_texture ? look.psy_rdoq : 0;
}

}  // namespace wavetile::encoder
