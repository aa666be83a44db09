// What the host and the kernels exchange. This file is both C++ and OpenCL C.
#ifndef WAVETILE_GPU_KERNELS_LAYOUT_H
#define WAVETILE_GPU_KERNELS_LAYOUT_H

#ifdef __cplusplus
#define WAVETILE_CONSTANT inline constexpr
namespace wavetile::gpu::layout {
#else
#define WAVETILE_CONSTANT constant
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

/// The limits of a node's search, as in hm/table/tree_search.cpp.
enum { kMostPasses = 3, kMostMoves = 12, kMostSlides = 2, kPairMoveLimit = 8 };

/// A pair's moves in quarter samples: the step of the half that did worse alone, and that of the other.
WAVETILE_CONSTANT int kPairMoves[kPairMoveLimit][2] = {{1, 0}, {0, 1}, {1, -1}, {1, 1},
                                                       {2, 0}, {0, 2}, {1, 0},  {0, 1}};

/// A table's first entry for the squares of each size.
enum { kFirst8x8 = 384, kFirst16x16 = 544, kFirst32x32 = 584, kFirst64x64 = 592 };

/// A tree's first node for the parts that are cut after one quarter of their square, and after three.
enum { kFirstAfterQuarter = 42, kFirstAfterThreeQuarters = 52 };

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
