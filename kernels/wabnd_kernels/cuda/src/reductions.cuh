// Block-wide results, at one barrier each. None depends on the order of the threads.

#include "block.cuh"

// The higher score wins; between equal scores, the lower lot.
struct Choice {
  int64 score, lot;
  __device__ void consider(Choice other) {
    if (other.score > score || (other.score == score && other.lot < lot)) *this = other;
  }
};

// Two sets in turn, so that a fast warp cannot overwrite what a slow one has yet to read.
__shared__ Choice warp_results[2][MAX_WARPS];
__shared__ unsigned char results_in_use[MAX_THREADS];

// Every warp's `result`, for all to read until the next call but one.
__device__ inline const Choice* share_results(Choice result) {
  Choice* results = warp_results[results_in_use[threadIdx.x] ^= 1];
  if (lane() == 0) results[warp()] = result;
  __syncthreads();
  return results;
}

__device__ inline int64 sum_of_warps(int64 warp_total) {
  const Choice* results = share_results({warp_total, 0});
  int64 total = 0;
#pragma unroll 1
  for (int other = 0; other < warp_count(); other++) total += results[other].score;
  return total;
}

__device__ inline bool any_thread(bool vote) { return sum_of_warps(__ballot_sync(ALL_LANES, vote)) != 0; }

// Which of a group's bits any lane has set.
__device__ inline unsigned any_lane_bits(unsigned bits) {
  unsigned any = 0;
  for (int place = 0; place < GROUP_SIZE; place++) any |= (__ballot_sync(ALL_LANES, bits >> place & 1) != 0) << place;
  return any;
}

__device__ inline Choice best_of_warps(Choice warp_best) {
  const Choice* results = share_results(warp_best);
#pragma unroll 1
  for (int other = 0; other < warp_count(); other++) warp_best.consider(results[other]);
  return warp_best;
}

__device__ inline Choice best_of_lanes(Choice best) {
  for (int reach = WARP_SIZE / 2; reach > 0; reach /= 2) {
    int64 score = __shfl_xor_sync(ALL_LANES, best.score, reach);
    best.consider({score, __shfl_xor_sync(ALL_LANES, best.lot, reach)});
  }
  return best;
}
