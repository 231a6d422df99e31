// The twin of cpu/addition.py, cpu/removal.py and cpu/undo_log.py, whose formulas hold here too.

#include "network.cuh"
#include "reductions.cuh"
#include "sides.cuh"

__device__ inline int64 weight_of(int u, int v) { return problem.weights[u * problem.stride + v]; }

__device__ inline void set_distance(int u, int v, int value) {
  chain.distance[u * problem.stride + v] = chain.distance[v * problem.stride + u] = value;
  int entry = atomicAdd(&work.log_count, 1);
  if (entry < problem.log_capacity) work.log_places[entry] = u << 16 | v;
}

__device__ inline void copy_all(int* target, const int* source) {
  for (int place = threadIdx.x; place < problem.node_count * problem.stride; place += blockDim.x)
    target[place] = source[place];
}

// Make the two matrices equal again. The log needs no order, since it holds places and not values.
__device__ inline void copy_changes(int* target, const int* source) {
  int count = work.log_count;
  if (count > problem.log_capacity) return copy_all(target, source);
  for (int entry = threadIdx.x; entry < count; entry += blockDim.x) {
    int u = work.log_places[entry] >> 16, v = work.log_places[entry] & 0xffff;
    target[u * problem.stride + v] = target[v * problem.stride + u] = source[u * problem.stride + v];
  }
}

// The next step's barrier follows both of these, and the log is emptied there.
__device__ inline void keep_distances() { copy_changes(chain.kept_distance, chain.distance); }
__device__ inline void undo_distances() { copy_changes(chain.distance, chain.kept_distance); }

// The gain of a new link over some near nodes, summed over the warp.
template <bool WRITES>
__device__ inline int64 shorten_rows(const Sides& sides, NearNodes near) {
  int64 gain = 0;
  while (near.next()) {
    int to_far_end = distance_of(sides.near_end, near.node) + sides.length;
    for (int group = 0; group < sides.far_group_count; group++) {
      int far = far_node(sides, group);
      if (far == NO_NODE) continue;
      int old = distance_of(near.node, far), way = within_horizon(to_far_end + distance_of(sides.far_end, far));
      if (way >= old) continue;
      gain += weight_of(near.node, far) * (old - way);
      if (WRITES) set_distance(near.node, far, way);
    }
  }
  return warp_sum(gain);
}

// The work of one warp.
__device__ inline int64 addition_gain(Link pair) {
  int length = length_of(pair.u, pair.v);
  if (distance_of(pair.u, pair.v) <= length) return 0;
  Sides sides = find_sides(pair, length);
  return shorten_rows<false>(sides, NearNodes(sides, 0, 1));
}

__device__ __noinline__ int64 add_link(Link pair) {
  Sides sides = find_sides(pair, length_of(pair.u, pair.v));
  __syncthreads();
  link(pair);
  return sum_of_warps(shorten_rows<true>(sides, share_of_near_nodes(sides)));
}

// Where a near node's row of `exit_rows` or `new_rows` holds this lane's column of a far group.
__device__ inline int row_place(const Sides& sides, int rank, int group) {
  return (rank * sides.far_group_count + group) * WARP_SIZE + lane();
}

// Mark the exits, each with its row of R. The result's score is minus the new distance between the ends.
__device__ inline Choice find_exits(const Sides& sides) {
  int between_ends = problem.horizon;
  NearNodes near = share_of_near_nodes(sides);
  while (near.next()) {
    bool is_exit = false;
    for (int place = 0; place < chain.degree[near.node]; place++) {
      int neighbour = neighbours_of(near.node)[place];
      bool is_removed = near.node == sides.near_end && neighbour == sides.far_end;
      if (is_removed || is_behind(neighbour, sides.near_end, sides.far_end, sides.length)) continue;
      int length = length_of(near.node, neighbour);
      between_ends =
          min(between_ends, distance_of(sides.near_end, near.node) + length + distance_of(sides.far_end, neighbour));
      for (int group = 0; group < sides.far_group_count; group++) {
        int far = far_node(sides, group);
        if (far == NO_NODE) continue;
        int way = length + distance_of(neighbour, far);
        int& best = work.exit_rows[row_place(sides, near.rank, group)];
        best = is_exit ? min(best, way) : way;
      }
      is_exit = true;
    }
    if (lane() == 0) work.exits[near.rank] = is_exit ? near.node : NO_NODE;
  }
  return best_of_warps({-between_ends, 0});
}

__device__ inline int near_count(const Sides& sides) {
  int count = 0;
  for (int group = 0; group < sides.near_group_count; group++) count += __popc(sides.near_groups[group].bits);
  return count;
}

// Write a near node's new distances to `new_rows`, and return this lane's share of its loss.
__device__ inline int64 reroute_row(const Sides& sides, const NearNodes& near, int ranks) {
  int64 loss = 0;
  for (int group = 0; group < sides.far_group_count; group++) {
    int far = far_node(sides, group), way = UNREACHABLE;
    // The lanes look up the way to 32 exits at once, then go through those together.
    for (int first = 0; first < ranks; first += WARP_SIZE) {
      int exit = first + lane() < ranks ? work.exits[first + lane()] : NO_NODE;
      int own_way = exit == NO_NODE ? UNREACHABLE : distance_of(near.node, exit);
      for (unsigned exits = __ballot_sync(ALL_LANES, own_way < UNREACHABLE); exits;) {
        int place = pop_lowest_bit(exits), to_exit = __shfl_sync(ALL_LANES, own_way, place);
        if (far != NO_NODE) way = min(way, to_exit + work.exit_rows[row_place(sides, first + place, group)]);
      }
    }
    if (far == NO_NODE) continue;
    way = within_horizon(way);
    work.new_rows[row_place(sides, near.rank, group)] = way;
    loss += weight_of(near.node, far) * (way - distance_of(near.node, far));
  }
  return loss;
}

__device__ inline void apply_removal(const Sides& sides) {
  for (NearNodes near = share_of_near_nodes(sides); near.next();)
    for (int group = 0; group < sides.far_group_count; group++) {
      int far = far_node(sides, group);
      if (far == NO_NODE) continue;
      int way = work.new_rows[row_place(sides, near.rank, group)];
      if (way != distance_of(near.node, far)) set_distance(near.node, far, way);
    }
}

constexpr int64 NEVER = -TOO_COSTLY;

// What removing a built link would cost, or TOO_COSTLY. It is removed on trial if that is at most `remove_up_to`.
__device__ __noinline__ int64 removal_loss(Link pair, int64 limit, int64 remove_up_to) {
  // One unit shorter, so that the sides take in ties. They are empty for a link that no shortest path uses.
  Sides sides = find_sides(pair, length_of(pair.u, pair.v) - 1);
  bool splits = -find_exits(sides).score == problem.horizon && sides.near_group_count > 0;
  if (splits && limit != EVEN_A_SPLIT) return TOO_COSTLY;
  int64 loss = 0;
  int ranks = near_count(sides);
  // A warp whose own share is past the limit has settled the matter.
  for (NearNodes near = share_of_near_nodes(sides); loss <= limit && near.next();)
    loss += warp_sum(reroute_row(sides, near, ranks));
  loss = sum_of_warps(loss);
  if (loss > limit) return TOO_COSTLY;
  if (loss <= remove_up_to) {
    unlink(pair);
    apply_removal(sides);
    __syncthreads();
  }
  return loss;
}

__device__ inline int64 loss_without(Link pair, int64 limit) { return removal_loss(pair, limit, NEVER); }
__device__ inline int64 remove_link(Link pair) { return removal_loss(pair, EVEN_A_SPLIT, EVEN_A_SPLIT); }
