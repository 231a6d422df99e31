// The twin of rules/gains.py.

#include "addition.cuh"
#include "memory.cuh"

__device__ inline int64 carried_key(Link pair) {
  int64 key = gain_key(pair);
  int clock = annealer.sample_count[0] + (int)(key >> MOST_MEMORY_BITS & MAX_VALUE);
  return key ^ (int64)(clock / (CARRIED_LIFE * problem.sample_rows) & MAX_VALUE) << (TAG_SHIFT + 1);
}

__device__ inline int saving_of(Link pair) {
  return max(min(distance_of(pair.u, pair.v), problem.horizon) - length_of(pair.u, pair.v), 0);
}

__device__ inline int recall_carried(Link pair) { return saving_of(pair) ? recall_value(carried_key(pair)) : 0; }

// The work of the first warp.
__device__ __noinline__ int renew_carried(Link pair) {
  int carried = min(addition_gain(pair) / saving_of(pair) >> CARRIED_SHIFT, (int64)MAX_VALUE);
  remember_value(carried_key(pair), carried);
  __syncwarp();
  return carried;
}

__device__ inline int64 gain_from(Link pair, int carried) {
  return (int64)max(carried, 0) * saving_of(pair) << CARRIED_SHIFT;
}
