// The twin of cpu/sides.py. Every warp finds the sides for itself, which takes no barrier, and lets warps price
// different links at once. A near node is a row; a group of far nodes is 32 columns, one a lane.

#include "state.cuh"

struct Sides {
  int near_end, far_end, length;
  int near_group_count, far_group_count;
  const Group *near_groups, *far_groups;
};

__device__ inline int group_count() { return (problem.node_count + WARP_SIZE - 1) / WARP_SIZE; }
__device__ inline int within_horizon(int distance) { return distance < problem.horizon ? distance : UNREACHABLE; }

// Whether a link of `length` from `end` brings `node` strictly closer to `other_end`.
__device__ inline bool is_behind(int node, int end, int other_end, int length) {
  return distance_of(end, node) + length < min(distance_of(other_end, node), problem.horizon);
}

__device__ inline Sides find_sides(Link pair, int length) {
  Group* u_groups = work.side_groups + 2 * warp() * group_count();
  Group* v_groups = u_groups + group_count();
  int u_group_count = 0, v_group_count = 0, u_count = 0, v_count = 0;
  __syncwarp();  // Other lanes may still be reading the last link's lists.
  for (int first = 0; first < problem.node_count; first += WARP_SIZE) {
    int node = first + lane();
    bool exists = node < problem.node_count;
    unsigned behind_u = __ballot_sync(ALL_LANES, exists && is_behind(node, pair.u, pair.v, length));
    unsigned behind_v = __ballot_sync(ALL_LANES, exists && is_behind(node, pair.v, pair.u, length));
    if (lane() == 0) {
      u_groups[u_group_count] = {first, behind_u};
      v_groups[v_group_count] = {first, behind_v};
    }
    u_group_count += behind_u != 0;
    u_count += __popc(behind_u);
    v_group_count += behind_v != 0;
    v_count += __popc(behind_v);
  }
  __syncwarp();
  if (v_count < u_count) return {pair.v, pair.u, length, v_group_count, u_group_count, v_groups, u_groups};
  return {pair.u, pair.v, length, u_group_count, v_group_count, u_groups, v_groups};
}

// Steps through the near nodes: all of them, or every `stride`-th, so that warps can share them.
struct NearNodes {
  const Group *group, *end;
  unsigned bits;
  int first, stride, to_skip;
  int rank, node;  // Of the current one.

  __device__ NearNodes(const Sides& sides, int offset, int step)
      : group(sides.near_groups),
        end(group + sides.near_group_count),
        bits(0),
        first(0),
        stride(step),
        to_skip(offset),
        rank(-1),
        node(0) {}

  __device__ bool next() {
    for (int left = to_skip; left >= 0; left--, rank++) {
      if (bits == 0) {
        if (group == end) return false;
        first = group->first;
        bits = group->bits;
        group++;
      }
      node = first + pop_lowest_bit(bits);
    }
    to_skip = stride - 1;
    return true;
  }
};

__device__ inline NearNodes share_of_near_nodes(const Sides& sides) { return NearNodes(sides, warp(), warp_count()); }

// This lane's node in a far group, or NO_NODE.
__device__ inline int far_node(const Sides& sides, int group) {
  return sides.far_groups[group].bits >> lane() & 1 ? sides.far_groups[group].first + lane() : NO_NODE;
}
