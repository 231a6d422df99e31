// The twin of cpu/columns.py. A thread takes a node's distances to four others at a time.
//
// Within a sweep, it may or may not see what another has just found. Either is the length of some way, and only a
// sweep in which nothing changes is the last.

#include "network.cuh"
#include "reductions.cuh"
#include "tiles.cuh"

constexpr int QUADS_A_BLOCK = LANES / GROUP_SIZE;

template <typename Visit>
__device__ inline void for_own_quads(int block, Visit visit) {
  for (int quad = threadIdx.x; quad < QUADS_A_BLOCK * problem.node_count; quad += blockDim.x) {
    int node = quad / QUADS_A_BLOCK, column = block * LANES + quad % QUADS_A_BLOCK * GROUP_SIZE;
    visit(node, column, annealer.kept_distance + (node * problem.stride + column));
  }
}

__device__ inline void begin_block(int block) {
  for_own_quads(block, [](int node, int column, int* own) {
    Quad ways;
    for (int place = 0; place < GROUP_SIZE; place++)
      ways.at[place] = column + place == node || column + place >= problem.node_count ? 0 : UNREACHABLE;
    store(own, ways);
  });
}

// Returns whether any of this thread's ways grew shorter.
__device__ inline bool sweep(int block) {
  bool has_changed = false;
  for_own_quads(block, [&](int node, int column, int* own) {
    Quad old = load(own), ways = old;
    for (int place = 0; place < annealer.degree[node]; place++) {
      int neighbour = neighbours_of(node)[place];
      ways = least(ways, plus(built_length(node, neighbour), kept_matrix().quad(neighbour, column)));
    }
    if (bits_below(ways, old)) store(own, ways), has_changed = true;
  });
  return has_changed;
}

__device__ __noinline__ void recompute_block(int block) {
  begin_block(block);
  for (bool has_changed = true; any_thread(has_changed);) has_changed = sweep(block);
  int64 twice_cost = 0;
  for_own_quads(block, [&](int node, int column, int* own) {
    Quad ways = load(own), weights = weight_matrix().quad(node, column);
    for (int place = 0; place < GROUP_SIZE; place++) {
      ways.at[place] = within(ways.at[place], problem.horizon);
      twice_cost += (int64)weights.at[place] * ways.at[place];
    }
    store(own, ways);
  });
  twice_cost = sum_of_warps(warp_sum(twice_cost));
  if (is_leader()) annealer.block_costs[block] = twice_cost;
}
