// The descent, as hm/motion/descent.hpp defines it. One work-group fills one table.
//
// The squares of a size walk in step. In a round, each names its candidates; work-items measure them, one cell at
// a time; and each square inside keeps what is cheaper.

enum {
  kSquares = 21,
  kFirstCell = 5,
  kCells = 16,
  kMostCandidates = 6,
  kQuarterWalks = 1 + kMostCrosses,  // the rounds at which each part begins
  kExchange = kQuarterWalks + kMostCrosses,
  kRounds = kExchange + 1 + kMostCrosses,
};

typedef struct {
  uint best;
  uint cost;
  uint centre;  // of its last cross
  int step;
  int count;  // of this round's candidates
  uint candidates[kMostCandidates];
} Walk;

int log2_size_of(int square) { return square == 0 ? 6 : square < kFirstCell ? 5 : 4; }

int parent_of(int square) {
  const int cell = square - kFirstCell;
  return cell < 0 ? 0 : 1 + cell / 8 * 2 + cell % 4 / 2;
}

/// The square of this size that holds another.
int holder_of(int square, int log2_size) {
  return log2_size == 6 ? 0 : log2_size == log2_size_of(square) ? square : parent_of(square);
}

bool has_cell(global const Task* task, int cell) {
  return cell % 4 * 16 < task->width && cell / 4 * 16 < task->height;
}

int2 in_window(global const Task* task, int2 mv) {
  return clamp(mv, 4 * (centre_of(task) + (int2)(task->min_x, task->min_y)),
               4 * (centre_of(task) + (int2)(task->max_x, task->max_y)));
}

int2 seed_of(global const Task* task, int i) { return (in_window(task, unpack_pair(task->seeds[i])) + 2) & ~3; }

uint rate_of(global const Task* task, uint mv) { return rate_cost(task->lambda, unpack_pair(mv) - seed_of(task, 0)); }

void name_candidates(local Walk* walks, global const Task* task, int square, int round) {
  local Walk* walk = walks + square;
  walk->count = 0;
  if (round == 0) {
    for (int i = 0; i < 5; ++i) walk->candidates[walk->count++] = pack_pair(seed_of(task, i));
    walk->candidates[walk->count++] = pack_pair(4 * centre_of(task));
    return;
  }
  if (round == kExchange) {
    for (int i = 0; i < 4; ++i) walk->candidates[walk->count++] = walks[1 + i].best;
    return;
  }
  if (round == 1 || round == kQuarterWalks || round == kExchange + 1) {
    const bool stays = square > 0 && walk->best == walks[parent_of(square)].best;
    walk->step = stays ? 0 : square < kFirstCell ? task->first_step : has_cell(task, square - kFirstCell);
  } else if (walk->best == walk->centre) {
    walk->step /= 2;
  }
  walk->centre = walk->best;
  for (int i = 0; i < 4 && walk->step > 0; ++i) {
    const int2 arm = (i == 0 || i == 3 ? (int2)(0, 4) : (int2)(4, 0)) * (i < 2 ? -walk->step : walk->step);
    walk->candidates[walk->count++] = pack_pair(in_window(task, unpack_pair(walk->best) + arm));
  }
}

void keep_cheaper(local Walk* walks, global const Task* task, local const uint* sads, int square, int log2_size) {
  local const Walk* holder = walks + holder_of(square, log2_size);
  for (int i = 0; i < holder->count; ++i) {
    uint cost = rate_of(task, holder->candidates[i]);
    if (square >= kFirstCell) cost += sads[i * kCells + square - kFirstCell];
    for (int cell = 0; cell < kCells && square < kFirstCell; ++cell)
      cost += holder_of(kFirstCell + cell, log2_size_of(square)) == square ? sads[i * kCells + cell] : 0;
    if (cost >= walks[square].cost) continue;
    walks[square].cost = cost;
    walks[square].best = holder->candidates[i];
  }
}

/// Rounded, and at most three.
int small_quotient(long dividend, long divisor) {
  const long twice = 2 * max(dividend, -dividend);
  const int size = (twice > divisor) + (twice > 3 * divisor) + (twice > 5 * divisor);
  return dividend < 0 ? -size : size;
}

/// A square's vector with its fraction. `parent` has its own already.
int2 add_fraction(local const Walk* walks, global const Task* task, local const Slopes* slopes, int square,
                  int2 parent) {
  const int2 whole = unpack_pair(walks[square].best);
  const long error = (walks[square].cost - rate_of(task, walks[square].best)) >> (2 * log2_size_of(square) + BIT_DEPTH - 13);
  const long leaning = error * error + kLeastLeaning;
  long xx = leaning;
  long xy = 0;
  long yy = leaning;
  long2 pull = all(abs(parent - whole) <= 4U) ? leaning * convert_long2(parent - whole) : 0;
  for (int cell = 0; cell < kCells; ++cell) {
    const int2 apart = unpack_pair(walks[kFirstCell + cell].best) - whole;
    if (holder_of(kFirstCell + cell, log2_size_of(square)) != square || any(abs(apart) > 4U)) continue;
    const Slopes own = slopes[cell];
    xx += own.xx;
    xy += own.xy;
    yy += own.yy;
    pull += ((long2)(own.pull_x, own.pull_y) * (long)kPullGain >> (BIT_DEPTH - 8)) +
            (long2)(own.xx, own.xy) * apart.x + (long2)(own.xy, own.yy) * apart.y;
  }
  const long determinant = xx * yy - xy * xy;
  return in_window(task, whole + (int2)(small_quotient(yy * pull.x - xy * pull.y, determinant),
                                        small_quotient(xx * pull.y - xy * pull.x, determinant)));
}

GROUP_KERNEL void descend(global const Task* tasks, global Table* tables, PLANE_PARAMETERS) {
  local Walk walks[kSquares];
  local uint sads[kMostCandidates * kCells];
  local Slopes slopes[kCells];
  local uint results[kSquares];

  global const Task* task = tasks + get_group_id(0);
  const int pitch = task->pitch;
  const Plane source = PLANE(task->source) + task->y * pitch + task->x / 4;
  const Plane reference = PLANE(task->reference) + task->y * pitch + task->x / 4;

  FOR_SHARE(square, kSquares) walks[square].cost = UINT_MAX;
  for (int round = 0; round < kRounds; ++round) {
    const int log2_size = round < kQuarterWalks || round == kExchange ? 6 : round < kExchange ? 5 : 4;
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_SHARE(square, kSquares) {
      if (log2_size_of(square) == log2_size) name_candidates(walks, task, square, round);
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_SHARE(i, kMostCandidates * kCells) {
      const int cell = i % kCells;
      local const Walk* holder = walks + holder_of(kFirstCell + cell, log2_size);
      const int at = cell / 4 * 16 * pitch + cell % 4 * 4;
      sads[i] = i / kCells < holder->count && has_cell(task, cell)
                    ? even_rows_sad(source + at, reference + at, pitch, unpack_pair(holder->candidates[i / kCells]))
                    : 0;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_SHARE(square, kSquares) {
      if (log2_size_of(square) <= log2_size) keep_cheaper(walks, task, sads, square, log2_size);
    }
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  FOR_SHARE(cell, kCells) {
    const Slopes none = {0, 0, 0, 0, 0};
    slopes[cell] = has_cell(task, cell) ? slopes_of(source, reference, task, cell, unpack_pair(walks[kFirstCell + cell].best)) : none;
  }
  for (int log2_size = 6; log2_size >= 4; --log2_size) {
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_SHARE(square, kSquares) {
      if (log2_size_of(square) != log2_size) continue;
      const uint parent = square == 0 ? walks[0].best : results[parent_of(square)];
      results[square] = pack_pair(add_fraction(walks, task, slopes, square, unpack_pair(parent)));
    }
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  global Table* table = tables + get_group_id(0);
  FOR_SHARE(entry, kEntries) {
    const int square = entry == kFirst64x64                              ? 0
                       : entry >= kFirst32x32 && entry < kFirst32x32 + 4 ? 1 + entry - kFirst32x32
                       : entry >= kFirst16x16 && entry < kFirst16x16 + 16 ? kFirstCell + entry - kFirst16x16
                                                                          : -1;
    table->cost[entry] = square < 0 ? 0 : walks[square].cost;
    table->mv[entry] = square < 0 ? pack_pair(4 * centre_of(task)) : results[square];
  }
}
