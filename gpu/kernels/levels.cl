// A level of a motion tree: the nodes that tile the CTU in one way. hm/base/motion_tree.hpp has their order.

typedef struct TreeTask TreeTask;

/// hm::MotionTree.
typedef struct {
  uint cost[kSquares];
  uint mv[kSquares];
} Tree;

enum { kUncut, kAcross, kDown };

typedef struct {
  global const TreeTask* task;
  global const Table* tables;  // of the task
  global const Tree* trees;    // of the task and this cut
  int halves;                  // 2 for a pair; 0 if there is nothing to search
  int2 references;             // of each half
  int cut;
  int quarters;  // of a square, before the cut
  int log2_size;
} Level;

/// Squares come from the largest down. Parts come as halves of three sizes, then as the asymmetric ones.
void enter_level(Level* level, int number) {
  const bool is_asymmetric = level->cut != kUncut && number >= 3;
  level->log2_size = 6 - (is_asymmetric ? (number - 3) % 2 : number);
  level->quarters = !is_asymmetric ? 2 : number < 5 ? 1 : 3;
}

int first_of_size(int log2_size) { return ((1 << 2 * (6 - log2_size)) - 1) / 3; }

/// The number, among those of its size, of the square that holds a sample of the CTU.
int square_at(int2 place, int log2_size) {
  return (place.y >> log2_size << (6 - log2_size)) + (place.x >> log2_size);
}

int index_at(int2 place, int log2_size) { return first_of_size(log2_size) + square_at(place, log2_size); }

int2 place_of(int square, int log2_size) {
  return (int2)((square << log2_size) % 64, (square << log2_size) / 64 << log2_size);
}

int node_count(const Level* level) { return (level->cut == kUncut ? 1 : 2) << 2 * (6 - level->log2_size); }

int square_of(const Level* level, int node) { return level->cut == kUncut ? node : node / 2; }

int node_at(const Level* level, int2 place) {
  const int square = square_at(place, level->log2_size);
  const int quarter = (level->cut == kAcross ? place.y : place.x) >> (level->log2_size - 2) & 3;
  return level->cut == kUncut ? square : 2 * square + (quarter >= level->quarters);
}

int index_of(const Level* level, int node) {
  const int first = first_of_size(level->log2_size);
  if (level->cut == kUncut) return first + node;
  const int asymmetric = level->quarters == 1 ? kFirstAfterQuarter : kFirstAfterThreeQuarters;
  return (level->quarters == 2 ? 0 : asymmetric) + 2 * first + node;
}

bool is_root(const Level* level) { return level->cut == kUncut && level->log2_size == 6; }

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
