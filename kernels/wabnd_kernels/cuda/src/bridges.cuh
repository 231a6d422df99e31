// The twin of `has_bridge` in rules/network.py, by a method that a block can share: a link of a spanning tree is a
// bridge unless some other way closes a cycle through it.

#include "network.cuh"
#include "reductions.cuh"

struct Tree {
  int *depth, *parent, *is_on_cycle;  // The last is of the link to the parent.
};

// Breadth first from node 0. Where several nodes claim a child, any of them will do. Returns the levels.
__device__ inline int grow_tree(Tree tree) {
  for (int node = threadIdx.x; node < problem.node_count; node += blockDim.x) {
    tree.depth[node] = node == 0 ? 0 : UNREACHABLE;
    tree.parent[node] = NO_NODE;
    tree.is_on_cycle[node] = node == 0;
  }
  bool has_grown = true;
  int depth = 0;
  for (; any_thread(has_grown); depth++) {
    has_grown = false;
    for (int node = threadIdx.x; node < problem.node_count; node += blockDim.x)
      for (int place = 0, degree = tree.depth[node] == depth ? chain.degree[node] : 0; place < degree; place++) {
        int child = neighbours_of(node)[place];
        if (tree.depth[child] <= depth) continue;
        tree.depth[child] = depth + 1;
        tree.parent[child] = node;
        has_grown = true;
      }
  }
  return depth;
}

__device__ inline void close_cycle(Tree tree, int u, int v) {
  for (int gap = tree.depth[u] - tree.depth[v]; u != v; gap += gap > 0 ? -1 : 1) {
    int deeper = gap > 0 ? u : v;
    tree.is_on_cycle[deeper] = true;
    (gap > 0 ? u : v) = tree.parent[deeper];
  }
}

// The network must be connected.
__device__ __noinline__ bool has_bridge() {
  int nodes = problem.node_count;
  Tree tree{work.search, work.search + nodes, work.search + 2 * nodes};
  grow_tree(tree);
  for (int node = threadIdx.x; node < nodes; node += blockDim.x) {
    for (int place = 0; place < chain.degree[node]; place++) {
      int other = neighbours_of(node)[place];
      if (other < node && tree.parent[node] != other && tree.parent[other] != node) close_cycle(tree, node, other);
    }
    close_cycle(tree, node, problem.outside[2 * node]);
  }
  __syncthreads();
  bool is_found = false;
  for (int node = threadIdx.x; node < nodes; node += blockDim.x) is_found |= !tree.is_on_cycle[node];
  return any_thread(is_found);
}
