// The descent: a coarse-to-fine search for the motion of a CTU's 16x16 squares. This is the kernel's twin.
//
// It searches the 64x64 square, then its quarters, then theirs. A vector costs its SAD and its rate against
// the vector of the square's parent, which for the CTU is its seed. Every candidate is clamped to the window,
// and must be cheaper than the best so far. By the SAD of its even rows, a square tries:
//
//   1. the whole samples nearest to its parent's vector, to its seed, and to the centre;
//   2. those nearest to the four quarters' seeds or, at 16x16, to their vectors;
//   3. a cross of one sample around the best, until that stays or has moved kMostMoves times.
//
// A larger square that ends nearest to its parent's vector takes that, fraction and all. A 16x16 square goes
// on by the SAD of all rows, with predictions by chroma's four taps. It tries:
//
//   4. its parent's vector, and its own unless that is the nearest to the parent's;
//   5. a quarter sample left or, failing that, right; then up or down; kMostSlides times if it moves.
//
// A square that the picture's edge cuts has its parent's vector at no cost, but a 16x16 one is searched by the
// part that is inside. All other entries of the table are the centre, at no cost.
#pragma once

#include "hm/dsp/dsp.hpp"
#include "hm/motion/search_plan.hpp"

namespace wavetile::hm {

inline constexpr int kMostMoves = 12;
inline constexpr int kMostSlides = 2;

template <class Pixel>
void descend(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan, int reference,
             MotionTable& table);

/// Whether the 16x16 square at (x, y) of the CTU, which is in the picture, costs what the table says.
template <class Pixel>
bool has_true_cost(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
                   int reference, const MotionTable& table, int x, int y);

}  // namespace wavetile::hm
