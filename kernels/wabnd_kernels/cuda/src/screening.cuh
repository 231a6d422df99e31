// The twin of rules/screening.py. Each lane screens a step of its own.

#include "relocation.cuh"

__device__ inline bool is_dismissed(Random& random, int64 key, int64 allowed, int recheck) {
  return recall(key) > allowed && random.draw_below(recheck) != 0;
}

__device__ inline bool is_long(const Move& move) {
  int64 added = 0, removed = 0;
  for (int index = 0; index < move.size; index++) {
    added += length_of(move.added[index].u, move.added[index].v);
    removed += length_of(move.removed[index].u, move.removed[index].v);
  }
  return 8 * added > problem.long_in_eighths * removed;
}

__device__ inline int screen_refill(Random& random, Move& move, int64 allowed) {
  Link old = link_in(random.draw_below(annealer.link_count));
  if (has_bit(problem.required, old.u, old.v) || is_dismissed(random, refill_key(old), allowed, REFILL_RECHECK))
    return PASS_OVER;
  push_exchange(move, old.u, old.v, old.u, old.v);
  return ESTIMATE;
}

__device__ inline int screen(Random& random, Move& move, int kind, int64 allowed) {
  move.size = move.growth = 0;
  if (kind < FIRST_SAMPLED) return EVALUATE;
  if (kind == REFILL) return screen_refill(random, move, allowed);
  if (kind == RELOCATE)
    propose_relocation(random, move, allowed);
  else
    propose(random, move, kind);
  if (move.size == 0 && move.growth == 0) return PASS_OVER;
  if (kind == JUMP) return is_legal(move) ? EVALUATE : PASS_OVER;
  bool is_small = move.size == 2 || kind == REINSERT || kind == ROTATE;
  if (is_small && is_long(move) && random.draw_below(LONG_MOVE_RECHECK) != 0) return PASS_OVER;
  if (is_dismissed(random, move_key(move), allowed, MOVE_RECHECK)) return PASS_OVER;
  if (!(kind == UPGRADE ? has_room(move) : is_legal(move))) return PASS_OVER;
  return move.size + (move.growth != 0) <= problem.most_estimated && kind < UPGRADE ? ESTIMATE : EVALUATE;
}
