// A motion search that shares no code with the real ones: each PU alone, sample by sample.
#pragma once

#include <vector>

#include "hm/motion/table_search.hpp"

namespace wavetile::test {

struct Rectangle {
  int x, y, width, height;
};

/// The table's PUs, listed from its description in docs/motion-search.md.
std::vector<Rectangle> table_rectangles();

/// One table for each request and reference.
template <class Pixel>
std::vector<hm::MotionTable> naive_search(const std::vector<hm::TableRequest<Pixel>>& requests);

}  // namespace wavetile::test
