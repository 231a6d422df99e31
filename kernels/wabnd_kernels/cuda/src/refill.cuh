// The twin of rules/refill.py. Each lane draws one try, and the warps share out the gains.

#include "proposals.cuh"

static_assert(REFILL_TRIES <= WARP_SIZE, "one lane draws one try");

__device__ inline Link draw_replacement(Random& random, Link old) {
  int choice = random.draw_below(14);
  int u = choice & 1 ? old.u : old.v, other = choice & 1 ? old.v : old.u;
  return ordered(u, choice < 8    ? draw_target(random, u)
                    : choice < 12 ? draw_nearby(random, other)
                                  : draw_neighbour(random, other));
}

// A lot's low 32 bits are its link.
__device__ inline Link pair_of(int64 lot) { return {(unsigned short)(lot >> 16), (unsigned short)lot}; }

// The best gain less its charge, or -TOO_COSTLY if no try is legal. Ties go to the earlier try.
__device__ __noinline__ Choice choose_replacement(int64 salt, Link old) {
  Random random{mix(skip(salt, -lane() - 1))};
  Link drawn = draw_replacement(random, old);
  bool is_legal = lane() < REFILL_TRIES && can_add(drawn.u, drawn.v) && can_replace(drawn, old) &&
                  may_spend(price_of(drawn) - price_of(old));
  Choice best{-TOO_COSTLY, TOO_COSTLY};
  int turn = 0;
  for (unsigned tries = __ballot_sync(ALL_LANES, is_legal); tries;) {
    int64 attempt = __ffs(tries) - 1;
    int64 lot = attempt << 32 | __shfl_sync(ALL_LANES, pair_code(drawn), attempt);
    tries &= __ballot_sync(ALL_LANES, !(drawn == pair_of(lot)));  // A link that was drawn twice is evaluated once.
    if (turn++ % warp_count() != warp()) continue;
    best.consider({addition_gain(pair_of(lot)) - charge_for(price_of(pair_of(lot)) - price_of(old)), lot});
  }
  return best_of_warps(best);
}

__device__ __noinline__ Trial make_refill(Move& move, int64 salt, int64 allowed) {
  Link old = move.removed[0];
  int64 loss = remove_link(old);
  Choice best = choose_replacement(salt, old);
  int64 rise = best.score == -TOO_COSTLY ? TOO_COSTLY : loss - best.score;
  if (rise > allowed) return {0, 1, rise};
  if (is_leader()) move.added[0] = pair_of(best.lot);
  add_link(pair_of(best.lot));
  return {1, 1, rise};
}
