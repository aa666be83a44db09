// What the host and the kernels exchange. This file is both C++ and OpenCL C.
#ifndef WAVETILE_GPU_KERNELS_LAYOUT_H
#define WAVETILE_GPU_KERNELS_LAYOUT_H

#ifdef __cplusplus
namespace wavetile::gpu::layout {
#endif

enum {
  kEntries = 593,
  kSquares = 85,
  kParts = 62,
  kPhaseLimit = 8,
  kReferenceLimit = 8,
  kPlaneArguments = 16,  // planes that one launch can read
  kTileWidth = 16,       // positions across one work-group of an exhaustive search
  kSumsPitch = 17,       // of a summed-area table of 16x16 blocks
  kLookups = 768,        // three for each of 256 work-items
  kIdle = 0xFFFF,
};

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
};

/// hm::ReferenceQuery. A vector is in quarter samples, with x in the low half.
struct TreeReference {
  int plane;
  unsigned int least;  // the window's corners
  unsigned int most;
  unsigned int seeds[5];
};

/// The trees of one CTU: a Task's description of it, then hm::TreeRequest.
struct TreeTask {
  int source;
  int pitch;
  int x;
  int y;
  int width;
  int height;
  unsigned int lambda;
  int first_table;  // among those of the launch
  int tables;
  int first_tree;
  int references;
  int least_log2_size;
  int rings;
  int pair[2];
  int pair_moves;
  int has_parts;
  struct TreeReference of[kReferenceLimit];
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
