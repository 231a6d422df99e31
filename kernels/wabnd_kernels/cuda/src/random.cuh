// The twin of rules/random.py.

#include "state.cuh"

__device__ inline int64 skip(int64 state, int64 count) { return (uint64)state + (uint64)count * GOLDEN_GAMMA; }

__device__ inline int64 mix(int64 state) {
  uint64 bits = state;
  bits = (bits ^ bits >> 30) * FIRST_MULTIPLIER;
  bits = (bits ^ bits >> 27) * SECOND_MULTIPLIER;
  return bits ^ bits >> 31;
}

// The numbers of one step. Each lane has its own, where Python has `annealer.random_state`.
struct Random {
  int64 state;

  __device__ unsigned draw_bits() {
    state = skip(state, 1);
    return (uint64)mix(state) >> 32;
  }

  __device__ int draw_below(int bound) { return (uint64)draw_bits() * bound >> 32; }

  __device__ int64 draw_allowed_rise(int64 temperature) {
    int64 factor = problem.rise_table[draw_below(TABLE_SIZE)];
    return (temperature >> 16) * factor + ((temperature & 0xffff) * factor >> 16);
  }
};

__device__ inline Random seed_step(int64 step) { return {mix(skip(annealer.stream, step + 1))}; }

__device__ inline int draw_kind(int64 step) {
  uint64 bits = problem.burst_bits ? skip(0, step >> problem.burst_bits) : mix(skip(annealer.stream, -step));
  return problem.move_table[(bits >> 32) * TABLE_SIZE >> 32];
}
