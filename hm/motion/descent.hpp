// The descent: a coarse-to-fine search for the motion of a CTU's 21 squares. This is the kernel's twin.
//
// A whole-sample vector costs a square the SAD of its even rows, plus the rate against the first seed. Cells,
// the 16x16 squares, count whole if the picture touches them, and else not at all. To *visit* a square with a
// vector is to offer that, clamped to the window, to it and to all squares inside it. Each keeps its
// cheapest, and on a tie the earliest. A square *walks* by visiting a cross around its best vector, with a
// step that halves whenever the best stays, until it stays at a step of one or kMostCrosses have been
// visited.
//
//   1. The CTU is visited with each seed, then with the centre. It walks.
//   2. Each quarter that prefers another vector than the CTU walks. Then the CTU is visited with each
//   quarter's.
//   3. Each cell that prefers another vector than its quarter walks, with a step of one.
//   4. From the CTU down, each square adds the fraction at which the source's gradients expect the least
//   error
//      (Lucas and Kanade). It asks those of its cells whose vectors are within a sample of its own, and leans
//      towards its parent's result the worse it matches.
//
// All other entries of a table are the centre, at no cost.
#pragma once

#include "hm/dsp/dsp.hpp"
#include "hm/motion/motion_field.hpp"
#include "hm/motion/search_plan.hpp"

namespace wavetile::hm {

inline constexpr int kMostCrosses = 12;
/// 8 would be exact for smooth pictures, and overshoot for detailed ones.
inline constexpr int kPullGain = 7;
inline constexpr int kLeastLeaning = 256;

/// Fills one result for each of the request's references.
template <class Pixel>
void descend(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
             CtuMotion* results);

/// Whether the cell at (x, y) of the CTU, which is in the picture, costs what the table says.
template <class Pixel>
bool has_true_cost(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, const SearchPlan& plan,
                   int reference, const MotionTable& table, int x, int y);

}  // namespace wavetile::hm
