// The twin of cpu/sides.py. Every warp finds the sides for itself, which takes no barrier, and lets warps evaluate
// different links at once.

#include "tiles.cuh"

struct Side {
  int end, group_count;
  unsigned short* groups;

  __device__ Group group(int index) const { return unpacked(groups[index]); }

  // Each lane offers a group, and those that are not empty are listed.
  __device__ void extend(Group own) {
    unsigned listed = __ballot_sync(ALL_LANES, own.bits != 0);
    if (own.bits) groups[group_count + __popc(listed & lower_lanes())] = own.packed();
    group_count += __popc(listed);
  }
};

struct Sides {
  Side near, far;
};

// The dynamic shared memory begins with two lists of groups for each warp.
__device__ inline unsigned short* group_list(int number) {
  return reinterpret_cast<unsigned short*>(dynamic_shared) + number * (problem.stride / GROUP_SIZE);
}

__device__ inline int list_bytes() { return (warp_count() * problem.stride + 15) & -16; }

// The nodes that a link of `length` brings strictly closer to its other end.
__device__ inline Sides find_sides(Link pair, int length) {
  Side u{pair.u, 0, group_list(2 * warp())}, v{pair.v, 0, group_list(2 * warp() + 1)};
  Matrix distance = distance_matrix();
  int node_count = problem.node_count;
  Quad horizon = splat(problem.horizon);
  __syncwarp();  // Other lanes may still be reading the last link's lists.
  for (int first = 0; first < node_count; first += GROUP_SIZE * WARP_SIZE) {
    int own = first + GROUP_SIZE * lane();
    Quad to_u = own < node_count ? distance.quad(pair.u, own) : splat(0);
    Quad to_v = own < node_count ? distance.quad(pair.v, own) : splat(0);
    u.extend({own, bits_below(plus(length, to_u), least(to_v, horizon))});
    v.extend({own, bits_below(plus(length, to_v), least(to_u, horizon))});
  }
  __syncwarp();
  return v.group_count < u.group_count ? Sides{v, u} : Sides{u, v};
}
