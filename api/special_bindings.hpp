// Bindings for the keys that have a syntax of their own.
#pragma once

#include "api/binding.hpp"

namespace wavetile::api {

inline constexpr int kMaxGopSize = 64;

Binding frame_rate();
Binding sample_aspect();
Binding aspect_ratio_idc();
/// SarWidth or SarHeight.
Binding sample_aspect_term(int Rational::*term);
Binding intra_period();
/// Makes room in Config::gop; entries that no FrameN line fills keep a poc of 0.
Binding gop_size();
Binding gop_line();
Binding crf();
Binding filter_strength();
Binding cost_mode();
Binding tiles();
/// A count that HM gives less one.
Binding minus_one(int Config::*member, int most);
Binding search_phases();
Binding fast_search();
Binding device();

}  // namespace wavetile::api
