// The descent, as hm/motion/descent.hpp defines it. One work-group fills one table.
//
// The squares of a size walk in step. In a round, each names up to four candidates; work-items measure them,
// one 8x8 cell at a time; and each square keeps what is cheaper.

enum {
  kCells = 64,
  kSquares = 21,
  kFirstCross = 2,                          // rounds
  kFirstFraction = kFirstCross + kMostMoves,
  kRounds = kFirstFraction + 1 + 2 * kMostSlides,
};

/// The state of one square's search.
typedef struct {
  uint parent;
  uint best;
  uint cost;
  uint mark;  // the best vector when the last cross or slide began
  int is_searched;
  int count;  // of this round's candidates
  uint candidates[4];
  uint sads[4];
} Walk;

/// The number, among those of its size, of the square that holds a sample of the CTU.
int square_at(int2 place, int log2_size) {
  return (place.y >> log2_size << (6 - log2_size)) + (place.x >> log2_size);
}

int2 place_of(int square, int log2_size) {
  return (int2)((square << log2_size) % 64, (square << log2_size) / 64 << log2_size);
}

/// Walks are kept from the largest square down.
int first_walk(int log2_size) { return ((1 << 2 * (6 - log2_size)) - 1) / 3; }

int2 nearest_whole(int2 mv) { return (mv + 2) & ~3; }

int2 in_window(global const Task* task, int2 mv) {
  return clamp(mv, 4 * (centre_of(task) + (int2)(task->min_x, task->min_y)),
               4 * (centre_of(task) + (int2)(task->max_x, task->max_y)));
}

void offer(local Walk* walk, global const Task* task, int2 mv) {
  walk->candidates[walk->count] = pack_pair(in_window(task, mv));
  walk->sads[walk->count++] = 0;
}

void offer_start(local Walk* walk, global const Task* task, uint mv) {
  offer(walk, task, nearest_whole(in_window(task, unpack_pair(mv))));
}

void start_walk(local Walk* walks, global const Task* task, int square, int log2_size) {
  local Walk* walk = walks + first_walk(log2_size) + square;
  const int2 place = place_of(square, log2_size);
  const int2 end = place + (log2_size == 4 ? 1 : 1 << log2_size);
  walk->best = walk->parent = log2_size == 6
                                  ? pack_pair(in_window(task, unpack_pair(task->seeds[0])))
                                  : walks[first_walk(log2_size + 1) + square_at(place, log2_size + 1)].best;
  walk->is_searched = end.x <= task->width && end.y <= task->height;
  walk->cost = walk->is_searched ? UINT_MAX : 0;
}

void offer_candidates(local Walk* walks, global const Task* task, int square, int log2_size, int round) {
  local Walk* walk = walks + first_walk(log2_size) + square;
  const int2 best = unpack_pair(walk->best);
  const int slide_round = round - kFirstFraction - 1;
  walk->count = 0;
  if (!walk->is_searched) return;
  if (round == 0) {
    offer_start(walk, task, walk->parent);
    offer_start(walk, task, task->seeds[log2_size == 6 ? 0 : 1 + square_at(place_of(square, log2_size), 5)]);
    offer(walk, task, 4 * centre_of(task));
  } else if (round == 1) {
    for (int i = 0; i < 4; ++i) offer_start(walk, task, log2_size == 4 ? walks[1 + i].best : task->seeds[1 + i]);
  } else if (round < kFirstFraction) {
    if (round > kFirstCross && walk->mark == walk->best) return;
    walk->mark = walk->best;
    offer(walk, task, best - (int2)(0, 4));
    offer(walk, task, best - (int2)(4, 0));
    offer(walk, task, best + (int2)(4, 0));
    offer(walk, task, best + (int2)(0, 4));
  } else if (round == kFirstFraction) {
    walk->cost = UINT_MAX;
    offer(walk, task, unpack_pair(walk->parent));
    if (walk->best != pack_pair(nearest_whole(unpack_pair(walk->parent)))) offer(walk, task, best);
  } else {
    // A square that the first slide has not moved finds nothing in the second.
    const int2 step = (int2)(1 - slide_round % 2, slide_round % 2);
    offer(walk, task, best - step);
    offer(walk, task, best + step);
  }
}

/// A slide takes the first candidate that is cheaper, and any other round the cheapest.
void keep_cheaper(local Walk* walk, global const Task* task, bool is_slide) {
  for (int i = 0; i < walk->count; ++i) {
    const uint cost =
        walk->sads[i] + rate_cost(task->lambda, unpack_pair(walk->candidates[i]) - unpack_pair(walk->parent));
    if (cost >= walk->cost) continue;
    walk->cost = cost;
    walk->best = walk->candidates[i];
    if (is_slide) break;
  }
}

GROUP_KERNEL void descend(global const Task* tasks, global Table* tables, PLANE_PARAMETERS) {
  local Walk walks[kSquares];

  global const Task* task = tasks + get_group_id(0);
  const int pitch = task->pitch;
  const Plane source = PLANE(task->source) + task->y * pitch + task->x / 4;
  const Plane reference = PLANE(task->reference) + task->y * pitch + task->x / 4;

  for (int log2_size = 6; log2_size >= 4; --log2_size) {
    const int squares = 1 << 2 * (6 - log2_size);
    local Walk* own = walks + first_walk(log2_size);
    FOR_SHARE(square, squares) start_walk(walks, task, square, log2_size);
    for (int round = 0; round < (log2_size == 4 ? kRounds : kFirstFraction); ++round) {
      FOR_SHARE(square, squares) offer_candidates(walks, task, square, log2_size, round);
      barrier(CLK_LOCAL_MEM_FENCE);

      FOR_SHARE(i, 4 * kCells) {
        const int candidate = i / kCells;
        const int2 cell = place_of(i % kCells, 3);
        local Walk* walk = own + square_at(cell, log2_size);
        if (candidate >= walk->count || cell.x >= task->width || cell.y >= task->height) continue;
        const int at = cell.y * pitch + cell.x / 4;
        const int2 mv = unpack_pair(walk->candidates[candidate]);
        atomic_add(walk->sads + candidate, round < kFirstFraction
                                               ? even_rows_sad(source + at, reference + at, pitch, mv)
                                               : predicted_sad(source + at, reference + at, pitch, mv));
      }
      barrier(CLK_LOCAL_MEM_FENCE);

      FOR_SHARE(square, squares) keep_cheaper(own + square, task, round > kFirstFraction);
    }
    FOR_SHARE(square, log2_size > 4 ? squares : 0) {
      if (own[square].best == pack_pair(nearest_whole(unpack_pair(own[square].parent))))
        own[square].best = own[square].parent;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }

  global Table* table = tables + get_group_id(0);
  FOR_SHARE(entry, kEntries) {
    const int walk = entry == kFirst64x64                              ? 0
                     : entry >= kFirst32x32 && entry < kFirst32x32 + 4 ? first_walk(5) + entry - kFirst32x32
                     : entry >= kFirst16x16 && entry < kFirst16x16 + 16 ? first_walk(4) + entry - kFirst16x16
                                                                        : -1;
    table->cost[entry] = walk < 0 ? 0 : walks[walk].cost;
    table->mv[entry] = walk < 0 ? pack_pair(4 * centre_of(task)) : walks[walk].best;
  }
}
