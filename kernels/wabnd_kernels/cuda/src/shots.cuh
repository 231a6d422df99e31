// The twin of rules/shots.py. Each function is the work of one thread.

#include "memory.cuh"
#include "network.cuh"

__device__ inline int* shot_in(int shot) { return annealer.shots + shot * SHOT_WIDTH; }

__device__ __noinline__ void hand_in_shot(const Move& move, int kind, int64 rise) {
  int shot = (annealer.step - 1) % problem.volley_steps, *row = shot_in(shot);
  annealer.shot_rises[shot] = rise;
  row[SHOT_KIND] = kind, row[SHOT_SIZE] = move.size, row[SHOT_GROWTH] = move.growth;
  for (int index = 0; index < added_count(move); index++) row[SHOT_ADDED + index] = pair_code(move.added[index]);
  for (int index = 0; index < removed_count(move); index++) row[SHOT_REMOVED + index] = pair_code(move.removed[index]);
}

__device__ inline void load_shot(Move& move, int shot, bool is_reversed) {
  const int* row = shot_in(shot);
  int added = is_reversed ? SHOT_REMOVED : SHOT_ADDED, removed = is_reversed ? SHOT_ADDED : SHOT_REMOVED;
  move.size = row[SHOT_SIZE], move.growth = is_reversed ? -row[SHOT_GROWTH] : row[SHOT_GROWTH];
  for (int index = 0; index < added_count(move); index++) move.added[index] = pair_of(row[added + index]);
  for (int index = 0; index < removed_count(move); index++) move.removed[index] = pair_of(row[removed + index]);
}
