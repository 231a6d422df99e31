// The twin of rules/memory.py. Only the first warp reads an annealer's memory, and only the leader writes it.

#include "random.cuh"

__device__ inline int64 pair_code(Link pair) { return pair.u << 16 | pair.v; }
__device__ inline Link pair_of(int code) { return {(unsigned short)(code >> 16), (unsigned short)code}; }
__device__ inline int64 gain_key(Link pair) { return mix(pair_code(pair)); }
__device__ inline int64 loss_key(Link pair) { return mix(-pair_code(pair)); }
__device__ inline int64 refill_key(Link pair) { return mix(pair_code(pair) << 32); }
__device__ inline int64 sample_key(Link pair) { return mix(-(pair_code(pair) << 32)); }

__device__ inline int64 move_key(const Move& move) {
  int64 key = 0;
  if (move.growth) key = mix(move.growth * (pair_code((move.growth > 0 ? move.added : move.removed)[move.size]) << 31));
  for (int index = 0; index < move.size; index++) key ^= gain_key(move.added[index]) ^ loss_key(move.removed[index]);
  return key;
}

__device__ inline int key_tag(int64 key) { return (key >> TAG_SHIFT & 0xfff) | 1; }
__device__ inline int memory_slot(int64 key) { return key & ((1 << problem.memory_bits) - 1); }

__device__ inline int recall_value(int64 key) {
  int entry = annealer.memory[memory_slot(key)];
  return entry >> VALUE_BITS == key_tag(key) ? entry & MAX_VALUE : FORGOTTEN;
}

__device__ inline void remember_value(int64 key, int64 value) {
  if (!is_leader()) return;
  int entry = key_tag(key) << VALUE_BITS | min(value, (int64)MAX_VALUE);
  if (problem.volley_steps)
    atomicMax(annealer.notes + memory_slot(key), entry);
  else
    annealer.memory[memory_slot(key)] = entry;
}

__device__ inline int64 recall(int64 key) {
  int64 value = recall_value(key);
  return value == FORGOTTEN ? FORGOTTEN : value << problem.memory_shift;
}

__device__ inline void remember(int64 key, int64 rise) { remember_value(key, max(rise, 0LL) >> problem.memory_shift); }
