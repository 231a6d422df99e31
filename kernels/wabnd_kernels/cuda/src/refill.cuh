// The twin of rules/refill.py. Each lane of the first warp draws one try, and estimates it.

#include "estimates.cuh"
#include "proposals.cuh"

static_assert(REFILL_TRIES == WARP_SIZE, "one lane draws one try");

__device__ inline Link draw_replacement(Random& random, Link old) {
  int choice = random.draw_below(14);
  int u = choice & 1 ? old.u : old.v, other = choice & 1 ? old.v : old.u;
  int v = choice < 8    ? draw_target(random, u)
          : choice < 12 ? draw_nearby(random, other)
                        : draw_neighbour(random, other);
  bool is_legal = free_ports(v) > 0 && can_add(u, v) && spare_links(other) > 0;
  return is_legal && may_spend(price_of(ordered(u, v)) - price_of(old)) ? ordered(u, v) : Link{};
}

// The weight that this lane's link carries. The forgotten ones are found in the order of the lanes, and each only once.
__device__ inline int carried_by(Link own) {
  int carried = own == Link{} ? 0 : recall_carried(own);
  while (unsigned forgotten = __ballot_sync(ALL_LANES, carried == FORGOTTEN)) {
    Link first = pair_of(from_lane(__ffs(forgotten) - 1, pair_code(own)));
    int renewed = renew_carried(first);
    if (own == first) carried = renewed;
  }
  return carried;
}

// Ties go to the earlier try. A lot's low 32 bits are its link.
__device__ __noinline__ int64 choose_refill(Move& move, int64 salt) {
  Random random{mix(skip(salt, -lane() - 1))};
  Link old = move.removed[0], own = draw_replacement(random, old);
  int64 gain = gain_from(own, carried_by(own)), rise = TOO_COSTLY;
  if (own.u != own.v)
    rise = hoped(replacement_loss(work.move_samples[0], own)) + charge_for(price_of(own) - price_of(old)) - gain;
  Choice best = best_of_lanes({-rise, (int64)lane() << 32 | pair_code(own)});
  if (is_leader()) move.added[0] = pair_of(best.lot);
  return -best.score;
}
