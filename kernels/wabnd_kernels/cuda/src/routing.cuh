// The twin of cpu/routing.py. A thread routes the traffic to one goal, as a lane does there.

#include "roads.cuh"

constexpr int NO_ROAD = -1;

struct Goal {
  int number, stop, failed;  // The last is a road.
};

__device__ inline int64& own(int64* table, int stop) { return table[stop * column_count() + threadIdx.x]; }
__device__ inline int stop_of_goal(int number) { return roads.stop_numbers[problem.goals[number]]; }
__device__ inline int goal_width() { return (problem.goal_count + LANES - 1) & -LANES; }
__device__ inline int head_rank(int arc) { return problem.ranks[roads.stops[roads.ends[arc ^ 1]]]; }

__device__ inline int64 true_sum(int64 left, int64 right) {
  return __double_as_longlong(__longlong_as_double(left) + __longlong_as_double(right));
}

__device__ inline int64 over_arc(int arc, Goal goal) {
  int head = roads.ends[arc ^ 1];
  bool is_barred = arc >> 1 == goal.failed || (roads.stops[head] >= problem.transit_count && head != goal.stop);
  return is_barred ? NO_PATH : true_sum(own(roads.distances, head), roads.lengths[arc >> 1]);
}

__device__ __noinline__ bool sweep_distances(Goal goal, bool is_upward) {
  bool has_changed = false;
  for (int place = 0, last = 2 * roads.road_count - 2; place <= last; place += 2) {
    int arc = is_upward ? place + 1 : last - place;
    int64 onward = over_arc(arc, goal), &distance = own(roads.distances, roads.ends[arc]);
    if (onward < distance) distance = onward, has_changed = true;
  }
  return has_changed;
}

__device__ inline void find_distances(Goal goal) {
  for (int stop = 0; stop < roads.stop_count; stop++)
    own(roads.distances, stop) = own(roads.ways, stop) = stop == goal.stop ? 0 : NO_PATH;
  sweep_distances(goal, false);
  for (bool is_upward = true; sweep_distances(goal, is_upward);) is_upward = !is_upward;
}

__device__ __noinline__ bool offer_ways(Goal goal, int64 begun) {
  bool is_put_off = false;
  for (int arc = 0; arc < 2 * roads.road_count; arc++) {
    int tail = roads.ends[arc], head = roads.ends[arc ^ 1];
    int64 distance = own(roads.distances, tail), &way = own(roads.ways, tail);
    if (distance == NO_PATH || over_arc(arc, goal) != distance) continue;
    if (own(roads.distances, head) < distance || own(roads.ways, head) < begun)
      way = min(way, begun + head_rank(arc));
    else
      is_put_off |= way == NO_PATH;
  }
  return is_put_off;
}

__device__ __noinline__ bool send_on(bool is_upward) {
  bool has_moved = false;
  for (int place = 0, last = 2 * roads.road_count - 1; place < last; place += 2) {
    int arc = is_upward ? place : last - place, tail = roads.ends[arc];
    int64 moved = own(roads.waiting, tail);
    if (!moved || (own(roads.ways, tail) & ((1 << RANK_BITS) - 1)) != head_rank(arc)) continue;
    own(roads.waiting, tail) = 0;
    own(roads.waiting, roads.ends[arc ^ 1]) += moved;
    atomicAdd(reinterpret_cast<uint64*>(roads.loads + (arc >> 1)), (uint64)moved);
    has_moved = true;
  }
  return has_moved;
}

__device__ inline void carry_traffic(Goal goal) {
  for (int64 begun = 1 << RANK_BITS; offer_ways(goal, begun);) begun += 1 << RANK_BITS;
  for (int stop = 0; stop < roads.stop_count; stop++) own(roads.waiting, stop) = 0;
  for (int source = 0; source < problem.goal_count; source++)
    own(roads.waiting, stop_of_goal(source)) = problem.amounts[source * goal_width() + goal.number];
  send_on(false);
  while (send_on(true) && send_on(false)) continue;
}
