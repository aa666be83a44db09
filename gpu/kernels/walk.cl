// The search of one node of a motion tree, as hm/table/tree_search.hpp defines it. In a round it names up to
// four candidates and, once they are measured, keeps what is cheaper. `squares` holds the vectors of the
// uncut tree's squares, for each half.

enum { kCells = 64, kRoundsOfMove = 2 * kMostSlides };

/// The state of one node's search. A pair's halves are [0] and [1]; a single vector is [0].
typedef struct {
  uint parent[2];
  uint best[2];
  uint cost;
  uint mark;  // the centre of a pass or a cross
  int is_searched;
  int is_moving;
  uint marked_cost;  // when a slide began
  int count;         // of this round's candidates
  uint candidates[4][2];
  uint distortions[4];
} Walk;

int2 nearest_whole(int2 mv) { return (mv + 2) & ~3; }

void offer_pair(local Walk* walk, uint first, uint second) {
  walk->candidates[walk->count][0] = first;
  walk->candidates[walk->count][1] = second;
  walk->distortions[walk->count++] = 0;
}

void offer(local Walk* walk, const Level* level, int2 mv) {
  offer_pair(walk, pack_pair(in_window(level, 0, mv)), walk->best[1]);
}

void offer_start(local Walk* walk, const Level* level, uint mv) {
  offer(walk, level, nearest_whole(in_window(level, 0, unpack_pair(mv))));
}

void offer_around_mark(local Walk* walk, const Level* level, int samples, bool is_cross) {
  for (int i = 0; i < 4; ++i) {
    const int2 corner = (int2)(i % 2, i / 2) * 2 - 1;
    const int2 direction = is_cross ? (int2)(corner.y - corner.x, corner.x + corner.y) / 2 : corner;
    offer(walk, level, unpack_pair(walk->mark) + 4 * samples * direction);
  }
}

void start_walk(local Walk* walk, const Level* level, int node, local const uint* squares) {
  global const TreeTask* task = level->task;
  const int log2_size = level->log2_size;
  const int2 place = place_of(square_of(level, node), log2_size);
  for (int side = 0; side < 2; ++side) {
    const int reference = reference_of(level, side);
    if (!is_root(level)) {
      walk->parent[side] = squares[side * kSquares + index_at(place, log2_size + (level->cut == kUncut))];
    } else if (level->halves == 2) {
      walk->parent[side] = level->trees[reference].mv[0];
    } else if (level->halves == 1) {
      walk->parent[side] = pack_pair(in_window(level, 0, unpack_pair(task->of[reference].seeds[0])));
    } else {
      walk->parent[side] = 0;
    }
    walk->best[side] = walk->parent[side];
  }
  walk->is_searched = level->halves > 0 && is_inside(task, place, log2_size) &&
                      (log2_size >= task->least_log2_size || !is_inside(task, place, log2_size + 1));
  walk->cost = walk->is_searched ? UINT_MAX : 0;
}

/// Steps 1 and 2.
void offer_starts(local Walk* walk, const Level* level, int square, int round, local const uint* squares) {
  const int log2_size = level->log2_size;
  const int reference = level->references.x;
  global const uint* seeds = level->task->of[reference].seeds;
  const int2 place = place_of(square, log2_size);
  if (round == 0) {
    const int first_entry = log2_size == 3   ? kFirst8x8
                            : log2_size == 4 ? kFirst16x16
                            : log2_size == 5 ? kFirst32x32
                                             : kFirst64x64;
    offer_start(walk, level, walk->parent[0]);
    offer_start(walk, level, seeds[log2_size == 6 ? 0 : 1 + square_at(place, 5)]);
    offer_start(walk, level,
                reference < level->task->tables ? level->tables[reference].mv[first_entry + square] : 0);
    return;
  }
  const int log2_quarter = level->cut == kUncut ? log2_size + 1 : log2_size - 1;
  for (int i = 0; i < 4; ++i) {
    const int2 quarter = (place & -(2 << log2_quarter)) + ((int2)(i % 2, i / 2) << log2_quarter);
    offer_start(walk, level, log2_quarter > 5 ? seeds[1 + i] : squares[index_at(quarter, log2_quarter)]);
  }
}

/// Steps 3 and 4. A ring takes two rounds.
void offer_whole_samples(local Walk* walk, const Level* level, int round) {
  const int of_pass = 2 * level->task->rings;
  const int move = round - kMostPasses * of_pass;
  const int turn = move < 0 ? round % of_pass : 0;
  if (turn == 0) {
    walk->is_moving = round == 0 || move == 0 || walk->mark != walk->best[0];
    walk->mark = walk->best[0];
  }
  if (!walk->is_moving) return;
  const bool is_cross = turn % 2 == 0;
  offer_around_mark(walk, level, move < 0 ? (1 + is_cross) << turn / 2 : 1, is_cross);
}

/// Step 5, or the starts of a pair.
void offer_fine_starts(local Walk* walk, const Level* level, int index) {
  walk->cost = UINT_MAX;
  offer_pair(walk, walk->parent[0], walk->parent[1]);
  if (level->halves == 2) {
    offer_pair(walk, level->trees[level->references.x].mv[index],
               level->trees[level->references.y].mv[index]);
  } else if (walk->best[0] != pack_pair(nearest_whole(unpack_pair(walk->parent[0])))) {
    offer_pair(walk, walk->best[0], walk->best[1]);
  }
}

/// Step 6, or the moves of a pair. A slide takes two rounds, across and down. A single vector's slide of half
/// a sample is in the rounds below zero.
void offer_slide(local Walk* walk, const Level* level, int index, int round) {
  const bool is_pair = level->halves == 2;
  if ((round & 1) == 0) {
    walk->is_moving = round < 0                    ? (walk->best[0] & 0x30003) == 0
                      : round % kRoundsOfMove == 0 ? is_pair || !is_root(level)
                                                   : walk->cost < walk->marked_cost;
    walk->marked_cost = walk->cost;
  }
  if (!walk->is_moving) return;
  int2 steps = {round < 0 ? 2 : 1, 0};
  if (is_pair) {
    steps = vload2(round / kRoundsOfMove, kPairMoves[0]);
    if (level->trees[level->references.x].cost[index] <= level->trees[level->references.y].cost[index])
      steps = steps.yx;
  }
  for (int sign = -1; sign <= 1; sign += 2) {
    const int2 offset = sign * (int2)(1 - (round & 1), round & 1);
    offer_pair(walk, pack_pair(in_window(level, 0, unpack_pair(walk->best[0]) + steps.x * offset)),
               pack_pair(in_window(level, 1, unpack_pair(walk->best[1]) + steps.y * offset)));
  }
}

/// A slide takes the first candidate that is cheaper, and any other round the cheapest.
void keep_cheaper(local Walk* walk, const Level* level, bool is_slide) {
  for (int i = 0; i < walk->count; ++i) {
    uint cost = walk->distortions[i];
    for (int side = 0; side < level->halves; ++side)
      cost += rate_cost(level->task->lambda,
                        unpack_pair(walk->candidates[i][side]) - unpack_pair(walk->parent[side]));
    if (cost >= walk->cost) continue;
    walk->cost = cost;
    walk->best[0] = walk->candidates[i][0];
    walk->best[1] = walk->candidates[i][1];
    if (is_slide) break;
  }
}
