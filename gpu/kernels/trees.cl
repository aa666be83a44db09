// Motion trees, as hm/table/tree_search.hpp defines them. Work-group (reference, task) fills one tree, and in
// a second run, work-group (0, task) fills the two of the pair.
//
// The squares of one size walk in step, a round at a time. In a round, each names up to four candidates;
// work-items take one 8x8 cell at one candidate; and each square keeps what is cheaper.

typedef struct TreeTask TreeTask;

/// hm::MotionTree.
typedef struct {
  uint cost[kSquares];
  uint mv[kSquares];
} Tree;

enum { kCells = 64, kMostPasses = 3, kMostMoves = 12, kMostSlides = 2, kRoundsOfMove = 2 * kMostSlides };

/// The step of the half that did worse alone, and that of the other.
constant int kPairMoves[][2] = {{1, 0}, {0, 1}, {1, -1}, {1, 1}, {2, 0}, {0, 2}, {1, 0}, {0, 1}};

/// The search of one square. Of a pair, [0] and [1] are its halves; a single vector is [0].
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

/// What the squares of one size have in common.
typedef struct {
  global const TreeTask* task;
  global const Table* tables;
  global Tree* trees;  // of the task
  int halves;
  int2 references;  // of each half
  int log2_size;
} Level;

int first_of_size(int log2_size) { return ((1 << 2 * (6 - log2_size)) - 1) / 3; }

/// The number, among those of its size, of the square that holds a sample of the CTU.
int square_at(int2 place, int log2_size) {
  return (place.y >> log2_size << (6 - log2_size)) + (place.x >> log2_size);
}

int index_at(int2 place, int log2_size) { return first_of_size(log2_size) + square_at(place, log2_size); }

int2 place_of(int square, int log2_size) {
  return (int2)((square << log2_size) % 64, (square << log2_size) / 64 << log2_size);
}

bool is_inside(global const TreeTask* task, int2 place, int log2_size) {
  const int2 end = ((place >> log2_size) + 1) << log2_size;
  return end.x <= task->width && end.y <= task->height;
}

int reference_of(const Level* level, int side) {
  return side == 0 ? level->references.x : level->references.y;
}

int2 in_window(const Level* level, int side, int2 mv) {
  global const struct TreeReference* of = level->task->of + reference_of(level, side);
  return clamp(mv, unpack_pair(of->least), unpack_pair(of->most));
}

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

void start_walk(local Walk* walk, const Level* level, int square, local const uint* vectors) {
  global const TreeTask* task = level->task;
  const int log2_size = level->log2_size;
  const int2 place = place_of(square, log2_size);
  for (int side = 0; side < 2; ++side) {
    const int reference = reference_of(level, side);
    if (log2_size < 6) {
      walk->parent[side] = vectors[side * kSquares + index_at(place, log2_size + 1)];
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
void offer_starts(local Walk* walk, const Level* level, int square, int round, local const uint* vectors) {
  const int log2_size = level->log2_size;
  const int reference = level->references.x;
  global const uint* seeds = level->task->of[reference].seeds;
  const int2 place = place_of(square, log2_size);
  if (round == 0) {
    const int first_entry = log2_size == 3 ? 384 : log2_size == 4 ? 544 : log2_size == 5 ? 584 : 592;
    offer_start(walk, level, walk->parent[0]);
    offer_start(walk, level, seeds[log2_size == 6 ? 0 : 1 + square_at(place, 5)]);
    offer_start(walk, level,
                reference < level->task->tables ? level->tables[reference].mv[first_entry + square] : 0);
    return;
  }
  for (int i = 0; i < 4; ++i) {
    const int2 quarter = (place & -(4 << log2_size)) + ((int2)(i % 2, i / 2) << (log2_size + 1));
    offer_start(walk, level, log2_size >= 5 ? seeds[1 + i] : vectors[index_at(quarter, log2_size + 1)]);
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
    walk->is_moving = round < 0 ? (walk->best[0] & 0x30003) == 0
                      : round % kRoundsOfMove == 0
                          ? is_pair || level->references.x < level->task->fine_references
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

uint measure(const Level* level, Plane source, Plane first, Plane second, local const uint* motion,
             bool by_sad) {
  const int pitch = level->task->pitch;
  if (by_sad) return cell_sad(source, first, pitch, unpack_pair(motion[0]));
  short8 rows[8] = {0, 0, 0, 0, 0, 0, 0, 0};
#pragma unroll 1
  for (int side = 0; side < level->halves; ++side)
    add_prediction(rows, side == 0 ? first : second, pitch, unpack_pair(motion[side]));
  return cell_satd(source, pitch, rows, level->halves);
}

GROUP_KERNEL void search_trees(global const TreeTask* tasks, global Tree* trees, global const Table* tables,
                               int of_pairs, PLANE_PARAMETERS) {
  local Walk walks[kCells];
  local uint vectors[2 * kSquares];

  global const TreeTask* task = tasks + get_group_id(1);
  const int own = get_group_id(0);
  // A work-group for which the task has no tree still passes every barrier.
  const int halves = of_pairs ? 2 * (task->pair[0] != task->pair[1]) : own < task->references;
  Level level = {task,
                 tables + task->first_table,
                 trees + task->first_tree,
                 halves,
                 halves == 2 ? vload2(0, task->pair) : (int2)(own * halves),
                 6};
  global Tree* filled = level.trees + (of_pairs ? task->references : own);
  const int origin = task->y * task->pitch + task->x / 4;
  const Plane source = PLANE(task->source) + origin;
  const Plane first = PLANE(task->of[level.references.x].plane) + origin;
  const Plane second = PLANE(task->of[level.references.y].plane) + origin;

  // Rounds below zero are those by SAD.
  const int first_round = of_pairs ? 0 : -(2 + kMostPasses * 2 * task->rings + kMostMoves);
  const int last_round = of_pairs ? task->pair_moves * kRoundsOfMove : 2 + kRoundsOfMove;

  for (; level.log2_size >= 3; --level.log2_size) {
    const int squares = 1 << 2 * (6 - level.log2_size);
    const int first_index = first_of_size(level.log2_size);
    FOR_SHARE(square, squares) start_walk(walks + square, &level, square, vectors);

    int round = first_round;
    do {
      FOR_SHARE(square, squares) {
        local Walk* walk = walks + square;
        walk->count = 0;
        if (!walk->is_searched) continue;
        if (round > 0) {
          offer_slide(walk, &level, first_index + square, round - (of_pairs ? 1 : 3));
        } else if (round == 0) {
          offer_fine_starts(walk, &level, first_index + square);
        } else if (round < first_round + 2) {
          offer_starts(walk, &level, square, round - first_round, vectors);
        } else {
          offer_whole_samples(walk, &level, round - first_round - 2);
        }
      }
      barrier(CLK_LOCAL_MEM_FENCE);

      FOR_SHARE(i, (round < 0 ? 4 : 2) * kCells) {
        const int candidate = i / kCells;
        const int2 cell = place_of(i % kCells, 3);
        local Walk* walk = walks + square_at(cell, level.log2_size);
        if (candidate >= walk->count) continue;
        const int at = cell.y * task->pitch + cell.x / 4;
        atomic_add(walk->distortions + candidate, measure(&level, source + at, first + at, second + at,
                                                          walk->candidates[candidate], round < 0));
      }
      barrier(CLK_LOCAL_MEM_FENCE);

      FOR_SHARE(square, squares) keep_cheaper(walks + square, &level, round > 0);
    } while (++round <= last_round);

    FOR_SHARE(square, squares) {
      const int index = first_index + square;
      for (int side = 0; side < 2; ++side) {
        vectors[side * kSquares + index] = walks[square].best[side];
        if (side >= halves) continue;
        filled[side].cost[index] = walks[square].cost;
        filled[side].mv[index] = walks[square].best[side];
      }
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }
}
