// Motion trees. Work-group (reference, task, cut) fills one tree, or (0, task, cut) the two of a pair. Pairs
// need an earlier run for their singles, and parts one for their squares.
//
// The nodes of a level walk in step. Work-items measure their candidates, each one 8x8 cell at a time.

uint measure(const Level* level, Plane source, Plane first, Plane second, local const uint* motion,
             bool by_sad) {
  const int pitch = level->task->pitch;
  if (by_sad) return cell_sad(source, first, pitch, unpack_pair(motion[0]), level->log2_size > 3);
  short8 rows[8] = {0, 0, 0, 0, 0, 0, 0, 0};
#pragma unroll 1
  for (int side = 0; side < level->halves; ++side)
    add_prediction(rows, side == 0 ? first : second, pitch, unpack_pair(motion[side]));
  return cell_satd(source, pitch, rows, level->halves);
}

GROUP_KERNEL void search_trees(global const TreeTask* tasks, global Tree* trees, global const Table* tables,
                               int of_pairs, int of_parts, PLANE_PARAMETERS) {
  local Walk walks[kCells];
  local uint squares[2 * kSquares];

  global const TreeTask* task = tasks + get_group_id(1);
  const int own = of_pairs ? task->references : get_group_id(0);
  const int cut = of_parts + get_group_id(2);
  const bool has_pair = task->pair[0] != task->pair[1];
  // A work-group for which the task has no tree still passes every barrier.
  const int halves = of_parts > task->has_parts ? 0 : of_pairs ? 2 * has_pair : own < task->references;
  global Tree* uncut = trees + task->first_tree;
  global Tree* of_cut = uncut + cut * (task->references + 2 * has_pair);
  Level level = {task,
                 tables + task->first_table,
                 of_cut,
                 halves,
                 halves == 2 ? vload2(0, task->pair) : (int2)(own * halves),
                 cut};
  const int origin = task->y * task->pitch + task->x / 4;
  const Plane source = PLANE(task->source) + origin;
  const Plane first = PLANE(task->of[level.references.x].plane) + origin;
  const Plane second = PLANE(task->of[level.references.y].plane) + origin;

  FOR_SHARE(i, of_parts * 2 * kSquares) {
    const int side = i / kSquares;
    const int index = i % kSquares;
    squares[i] = side < halves ? uncut[own + side].mv[index] : 0;
    if (side < halves && index >= kParts) of_cut[own + side].cost[index] = of_cut[own + side].mv[index] = 0;
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  // Rounds below zero are those by SAD.
  const int first_round = of_pairs ? 0 : -(2 + kMostPasses * 2 * task->rings + kMostMoves);
  const int last_round = of_pairs ? task->pair_moves * kRoundsOfMove : 2 + kRoundsOfMove;
  for (int number = 0; number < (of_parts ? 7 : 4); ++number) {
    enter_level(&level, number);
    const int nodes = node_count(&level);
    FOR_SHARE(node, nodes) start_walk(walks + node, &level, node, squares);

    int round = first_round;
    do {
      FOR_SHARE(node, nodes) {
        local Walk* walk = walks + node;
        walk->count = 0;
        if (!walk->is_searched) continue;
        if (round > 0) {
          offer_slide(walk, &level, index_of(&level, node), round - (of_pairs ? 1 : 3));
        } else if (round == 0) {
          offer_fine_starts(walk, &level, index_of(&level, node));
        } else if (round < first_round + 2) {
          offer_starts(walk, &level, square_of(&level, node), round - first_round, squares);
        } else {
          offer_whole_samples(walk, &level, round - first_round - 2);
        }
      }
      barrier(CLK_LOCAL_MEM_FENCE);

      FOR_SHARE(i, (round < 0 ? 4 : 2) * kCells) {
        const int candidate = i / kCells;
        const int2 cell = place_of(i % kCells, 3);
        local Walk* walk = walks + node_at(&level, cell);
        if (candidate >= walk->count) continue;
        const int at = cell.y * task->pitch + cell.x / 4;
        atomic_add(walk->distortions + candidate, measure(&level, source + at, first + at, second + at,
                                                          walk->candidates[candidate], round < 0));
      }
      barrier(CLK_LOCAL_MEM_FENCE);

      FOR_SHARE(node, nodes) keep_cheaper(walks + node, &level, round > 0);
    } while (++round <= last_round);

    FOR_SHARE(node, nodes) {
      const int index = index_of(&level, node);
      for (int side = 0; side < 2; ++side) {
        if (!of_parts) squares[side * kSquares + index] = walks[node].best[side];
        if (side >= halves) continue;
        of_cut[own + side].cost[index] = walks[node].cost;
        of_cut[own + side].mv[index] = walks[node].best[side];
      }
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }
}
