// What the host and the kernels exchange. This file is both C++ and OpenCL C.
#ifndef WAVETILE_GPU_KERNELS_LAYOUT_H
#define WAVETILE_GPU_KERNELS_LAYOUT_H

#ifdef __cplusplus
namespace wavetile::gpu::layout {
#endif

enum {
  kEntries = 593,
  kPhaseLimit = 8,
  kPlaneArguments = 16,  // planes that one launch can read
  kTileWidth = 16,       // positions across one work-group of an exhaustive search
  kSumsPitch = 17,       // of a summed-area table of 16x16 blocks
  kLookups = 768,        // three for each of 256 work-items
  kIdle = 0xFFFF,
};

/// The constants of a descent, as in hm/motion/descent.hpp.
enum { kMostCrosses = 12, kPullGain = 7, kLeastLeaning = 256 };

/// A table's first entry for the squares of each size.
enum { kFirst16x16 = 544, kFirst32x32 = 584, kFirst64x64 = 592 };

/// One CTU against one reference. Places are in samples from a buffer's start, so they include the margin.
struct Task {
  int source;  // numbers of plane arguments
  int reference;
  int pitch;  // of both planes, in groups of four samples
  int x;
  int y;
  int width;  // of the CTU's part of the picture
  int height;
  int centre_x;  // whole samples
  int centre_y;
  int min_x;  // bounds on a position, from the centre
  int min_y;
  int max_x;
  int max_y;
  unsigned int lambda;
  int hadamard;
  int phase_count;
  short area[kPhaseLimit];
  short step[kPhaseLimit];
  unsigned int seeds[5];  // of a descent, in quarter samples with x in the low half
  int first_step;
};

/// Where a PU's corners are in a summed-area table.
struct Lookup {
  unsigned short entry;  // or kIdle
  unsigned short top_left;
  unsigned short across;  // from a left corner to a right one
  unsigned short down;
};

/// The PU that holds a 4x4 block in one tiling of the CTU.
struct Owner {
  unsigned short entry;
  unsigned short first_block;  // the PU's top left block, of 256 in raster order
  unsigned short width;
  unsigned short height;
};

#ifdef __cplusplus
}  // namespace wavetile::gpu::layout
#endif

#endif
