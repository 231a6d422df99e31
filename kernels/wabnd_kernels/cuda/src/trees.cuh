// The twin of cpu/trees.py. Each thread keeps the same columns of `outflow`, so only `parent` needs barriers.
//
// No subtree is listed. In its own row, a node with demand across its link is positive inside and negative outside, and
// rows sum to zero. So shared(b) is a sum over the positive columns, or for b inside, minus that over the negative
// ones.

#include "bridges.cuh"
#include "moves.cuh"

struct Cycle {
  int inner, outer, moved, top;
};

__device__ inline int* outflow_at(int node, int column) { return annealer.outflow + node * problem.stride + column; }

__device__ inline void add_rows(Quad row, int column, int bottom, int top) {
  for (; bottom != top; bottom = annealer.parent[bottom])
    store(outflow_at(bottom, column), plus(load(outflow_at(bottom, column)), row));
}

__device__ __noinline__ void plant_tree() {
  int nodes = problem.node_count;
  Tree tree{work.search, annealer.parent, work.search + nodes};
  int levels = grow_tree(tree);
  for (int column = GROUP_SIZE * threadIdx.x; column < problem.stride; column += GROUP_SIZE * blockDim.x) {
    Quad own = splat(0);
    for (int node = 0; node < nodes; node++) {
      Quad weights = weight_matrix().quad(node, column);
      store(outflow_at(node, column), minus(splat(0), weights));
      own = plus(own, weights);
    }
    for (int place = 0; place < GROUP_SIZE; place++)
      if (column + place < nodes) *outflow_at(column + place, column + place) = own.at[place];
    for (int depth = levels - 1; depth > 0; depth--)
      for (int node = 0; node < nodes; node++)
        if (tree.depth[node] == depth) {
          int parent = annealer.parent[node];
          add_rows(load(outflow_at(node, column)), column, parent, annealer.parent[parent]);
        }
  }
}

__device__ inline int depth_of(int node) {
  int depth = 0;
  for (; node != NO_NODE; node = annealer.parent[node]) depth++;
  return depth;
}

__device__ __noinline__ Cycle find_cycle(Link pair, const Link* old_links, int count) {
  Cycle cycle{pair.u, pair.v, NO_NODE, pair.u};
  for (int gap = depth_of(pair.u) - depth_of(pair.v), right = pair.v; cycle.top != right; gap += gap > 0 ? -1 : 1) {
    int node = gap > 0 ? cycle.top : right, parent = annealer.parent[node];
    if (find_link(old_links, count, ordered(node, parent)) < count)
      cycle = {gap > 0 ? pair.u : pair.v, gap > 0 ? pair.v : pair.u, node, cycle.top};
    (gap > 0 ? cycle.top : right) = parent;
  }
  return cycle;
}

// A branch's rise, as far as it comes from four columns: `moved_load` and the `columns` to sum are their share.
__device__ inline int64 branch_rise(int node, int top, int column, unsigned columns, int64 moved_load, int sign) {
  int64 rise = 0;
  for (int parent; node != top && (columns || moved_load); node = parent) {
    parent = annealer.parent[node];
    rise += length_of(node, parent) * (moved_load + 2 * sign * sum_where(columns, load(outflow_at(node, column))));
  }
  return rise;
}

__device__ __noinline__ int64 exchange_rise(Cycle cycle) {
  int64 rise = 0;
  for (int column = GROUP_SIZE * threadIdx.x; column < problem.stride; column += GROUP_SIZE * blockDim.x) {
    Quad row = load(outflow_at(cycle.moved, column));
    unsigned inside = bits_below(splat(0), row), outside = bits_below(row, splat(0));
    int64 moved_load = sum_where(inside, row);
    rise += length_of(cycle.inner, cycle.outer) * moved_load;
    rise += branch_rise(cycle.inner, cycle.moved, column, outside, moved_load, 1);
    rise += branch_rise(cycle.moved, cycle.top, column, inside, moved_load, -1);
    rise += branch_rise(cycle.outer, cycle.top, column, inside, moved_load, 1);
  }
  return sum_of_warps(warp_sum(rise));
}

// The links themselves are left to the caller.
__device__ __noinline__ void move_subtree(Cycle cycle) {
  int old_parent = annealer.parent[cycle.moved];
  for (int column = GROUP_SIZE * threadIdx.x; column < problem.stride; column += GROUP_SIZE * blockDim.x) {
    Quad row = load(outflow_at(cycle.moved, column)), carried = splat(0);
    add_rows(minus(splat(0), row), column, old_parent, cycle.top);
    add_rows(row, column, cycle.outer, cycle.top);
    for (int below = cycle.inner; below != old_parent; below = annealer.parent[below]) {
      Quad own = load(outflow_at(below, column));
      store(outflow_at(below, column), minus(row, carried));
      carried = own;
    }
  }
  __syncthreads();
  for (int node = cycle.inner, parent = cycle.outer; is_leader() && parent != cycle.moved;) {
    int above = annealer.parent[node];
    annealer.parent[node] = parent;
    parent = node;
    node = above;
  }
  __syncthreads();
}

__device__ inline void make_on_tree(const Link* old_links, const Link* new_links, int count) {
  for (int index = 0; index < count; index++) {
    Link pair = new_links[index];
    if (annealer.parent[pair.u] != pair.v && annealer.parent[pair.v] != pair.u)
      move_subtree(find_cycle(pair, old_links, count));
  }
}

__device__ inline int64 rise_on_tree(const Move& move) {
  int64 rise = 0;
  for (int index = 0; index < move.size && rise != TOO_COSTLY; index++) {
    Cycle cycle = find_cycle(move.added[index], move.removed, move.size);
    rise = cycle.moved == NO_NODE ? TOO_COSTLY : rise + exchange_rise(cycle);
    if (rise != TOO_COSTLY && index < move.size - 1) move_subtree(cycle);
  }
  make_on_tree(move.added, move.removed, move.size);
  return rise;
}
