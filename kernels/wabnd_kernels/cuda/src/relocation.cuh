// The twin of rules/relocation.py. Each lane proposes a move of its own.

#include "gains.cuh"
#include "proposals.cuh"

__device__ inline Link draw_weak(Random& random, int64& least) {
  Link weak{};
#pragma unroll 1
  for (int attempt = 0; attempt < WEAK_TRIES; attempt++) {
    Link pair = link_in(random.draw_below(annealer.link_count));
    int64 loss = recall(loss_key(pair)) - charge_for(price_of(pair));
    if (loss < least && !has_bit(problem.required, pair.u, pair.v)) weak = pair, least = loss;
  }
  return weak;
}

__device__ inline Link draw_wanted(Random& random, int64& most) {
  Link wanted{};
#pragma unroll 1
  for (int attempt = 0; attempt < WANTED_TRIES; attempt++) {
    int node = random.draw_below(problem.node_count);
    Link pair = ordered(node, draw_target(random, node));
    if (free_ports(pair.u) <= 0 || free_ports(pair.v) <= 0 || !can_add(pair.u, pair.v)) continue;
    int64 gain = gain_from(pair, recall_carried(pair)) - charge_for(price_of(pair));
    if (gain > most) wanted = pair, most = gain;
  }
  return wanted;
}

__device__ inline void propose_relocation(Random& random, Move& move, int64 allowed) {
  int64 loss = TOO_COSTLY, gain = -TOO_COSTLY;
  Link weak = draw_weak(random, loss), wanted = draw_wanted(random, gain);
  if (weak.u != weak.v && wanted.u != wanted.v && loss - gain <= allowed)
    push_exchange(move, weak.u, weak.v, wanted.u, wanted.v);
}
