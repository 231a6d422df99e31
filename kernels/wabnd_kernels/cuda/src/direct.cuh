// The twin of cpu/direct.py, with `make_directly` at its end.

#include "hops.cuh"
#include "trees.cuh"

__device__ inline void exchange(const Move& move) {
  for (int index = 0; index < move.size; index++) {
    unlink(move.removed[index]);
    link(move.added[index]);
  }
}

__device__ __noinline__ Trial evaluate_directly(const Move& move, int64 allowed, int64 limit) {
  int64 cost = annealer.cost;
  if (problem.evaluation == BY_HOPS) {
    exchange(move);
    int64 new_cost = cost_by_hops(cost + limit);
    return {move.size, move.size, new_cost == TOO_COSTLY ? TOO_COSTLY : new_cost - cost};
  }
  int64 rise = rise_on_tree(move);
  if (rise > allowed) return {0, 0, rise > limit ? TOO_COSTLY : rise};
  make_on_tree(move.removed, move.added, move.size);
  exchange(move);
  return {move.size, move.size, rise};
}
