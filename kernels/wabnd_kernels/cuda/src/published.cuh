// The twin of rules/published.py. A choice whose lot is TOO_COSTLY is no choice.

#include "refill.cuh"

__device__ inline int64 lot(int64 salt, Link pair) {
  return (mix(skip(salt, pair_code(pair))) >> 34 & 0x3fffffff) << 32 | pair_code(pair);
}

// Whether a pair can open a move (`old` is Link{}), or complete one that has removed `old`.
__device__ inline bool may_add(Link pair, Link old) {
  if (length_of(pair.u, pair.v) == UNREACHABLE || has_bit(annealer.linked, pair.u, pair.v)) return false;
  return old == Link{} ? free_ports(pair.u) > 0 || free_ports(pair.v) > 0 : can_replace(pair, old);
}

// Each warp takes a row of pairs. Its lanes test 32 at a time, then evaluate those that pass together.
__device__ __noinline__ int64 choose_addition(int64 salt, bool greedy, Link old) {
  Choice best{0, TOO_COSTLY};
  for (int u = warp(); u < problem.node_count; u += warp_count())
    for (int first = u + 1; first < problem.node_count; first += WARP_SIZE) {
      Link own = ordered(u, first + lane());
      bool is_legal = first + lane() < problem.node_count && may_add(own, old);
      if (is_legal && !greedy) best.consider({0, lot(salt, own)});
      for (unsigned legal = greedy ? __ballot_sync(ALL_LANES, is_legal) : 0; legal;) {
        Link pair = ordered(u, first + pop_lowest_bit(legal));
        best.consider({addition_gain(pair), lot(salt, pair)});
      }
    }
  return best_of_warps(best_of_lanes(best)).lot;
}

__device__ __noinline__ int64 choose_removal(int64 salt, bool greedy, bool may_split, int crowded) {
  Choice best{-ANY_LOSS, TOO_COSTLY};
  for (int slot = 0; slot < annealer.link_count; slot++) {
    Link pair = link_in(slot);
    if (has_bit(problem.required, pair.u, pair.v) || (crowded != NO_NODE && crowded != pair.u && crowded != pair.v))
      continue;
    if (greedy)
      best.consider({-loss_without(pair, -best.score), lot(salt, pair)});
    else if (lot(salt, pair) < best.lot && (may_split || loss_without(pair, ANY_LOSS) != TOO_COSTLY))
      best.lot = lot(salt, pair);
  }
  return best.lot;
}

__device__ inline Trial add_then_delete(Random& random, Move& move, bool first_is_best, bool second_is_best) {
  int64 addition = choose_addition(random.draw_bits(), first_is_best, Link{});
  if (addition == TOO_COSTLY) return {0, 0, TOO_COSTLY};
  Link pair = pair_of(addition);
  if (is_leader()) {
    move.size = 1;
    move.added[0] = pair;
  }
  int64 gain = add_link(pair);
  int crowded = free_ports(pair.u) < 0 ? pair.u : free_ports(pair.v) < 0 ? pair.v : NO_NODE;
  int64 removal = choose_removal(random.draw_bits(), second_is_best, false, crowded);
  if (removal == TOO_COSTLY) {
    __syncthreads();  // Before the link is taken out again, all must have read the ports.
    return {1, 0, TOO_COSTLY};
  }
  if (is_leader()) move.removed[0] = pair_of(removal);
  return {1, 1, remove_link(pair_of(removal)) - gain};
}

__device__ inline Trial delete_then_add(Random& random, Move& move, bool first_is_best, bool second_is_best) {
  int64 removal = choose_removal(random.draw_bits(), first_is_best, true, NO_NODE);
  if (removal == TOO_COSTLY) return {0, 0, TOO_COSTLY};
  Link old = pair_of(removal);
  if (is_leader()) {
    move.size = 1;
    move.removed[0] = old;
  }
  int64 loss = remove_link(old);
  int64 addition = choose_addition(random.draw_bits(), second_is_best, old);
  if (addition == TOO_COSTLY) return {0, 1, TOO_COSTLY};
  if (is_leader()) move.added[0] = pair_of(addition);
  return {1, 1, loss - add_link(pair_of(addition))};
}

__device__ inline Trial make_published_move(Random& random, Move& move, int kind) {
  bool first_is_best = kind & FIRST_IS_BEST, second_is_best = kind & SECOND_IS_BEST;
  if (kind & DELETES_FIRST) return delete_then_add(random, move, first_is_best, second_is_best);
  return add_then_delete(random, move, first_is_best, second_is_best);
}
