// The twin of rules/moves.py.

#include "addition.cuh"
#include "memory.cuh"
#include "removal.cuh"

__device__ inline void push_exchange(Move& move, int old_u, int old_v, int new_u, int new_v) {
  move.removed[move.size] = ordered(old_u, old_v);
  move.added[move.size++] = ordered(new_u, new_v);
}

__device__ inline int count_ends(const Link* links, int count, int node) {
  int ends = 0;
  for (int index = 0; index < count; index++) ends += (links[index].u == node) + (links[index].v == node);
  return ends;
}

__device__ inline int find_link(const Link* links, int count, Link pair) {
  int index = 0;
  while (index < count && !(links[index] == pair)) index++;
  return index;
}

__device__ inline bool ends_with_legal_degree(const Move& move, int node) {
  int growth = count_ends(move.added, move.size, node) - count_ends(move.removed, move.size, node);
  bool needs_two = problem.survivable && problem.outside[2 * node] == node;
  return growth <= free_ports(node) && chain.degree[node] + growth > needs_two;
}

__device__ inline bool is_legal(const Move& move) {
  for (int index = 0; index < move.size; index++) {
    Link added = move.added[index], removed = move.removed[index];
    if (!can_add(added.u, added.v) || find_link(move.added, index, added) < index) return false;
    if (has_bit(problem.required, removed.u, removed.v) || find_link(move.removed, index, removed) < index)
      return false;
    if (!ends_with_legal_degree(move, added.u) || !ends_with_legal_degree(move, added.v)) return false;
    if (!ends_with_legal_degree(move, removed.u) || !ends_with_legal_degree(move, removed.v)) return false;
  }
  return true;
}

__device__ inline bool can_replace(Link pair, Link old) {
  if (free_ports(pair.u) <= 0 || free_ports(pair.v) <= 0 || pair == old) return false;
  if (distance_of(old.u, old.v) < problem.horizon) return true;
  int to_link = min(distance_of(old.u, pair.u) + distance_of(old.v, pair.v),
                    distance_of(old.u, pair.v) + distance_of(old.v, pair.u));
  return to_link + length_of(pair.u, pair.v) < problem.horizon;
}

// How much of a move has been made on trial, and what it costs.
struct Trial {
  int added, removed;
  int64 rise;
};

__device__ inline Trial price_move(const Move& move, int64 allowed, int64 limit) {
  Trial trial{0, 0, 0};
  while (trial.added < move.size) trial.rise -= add_link(move.added[trial.added++]);
  for (; trial.removed < move.size - 1; trial.removed++) {
    int64 loss = remove_link(move.removed[trial.removed], limit - trial.rise);
    if (loss == TOO_COSTLY) return {trial.added, trial.removed, TOO_COSTLY};
    trial.rise += loss;
  }
  // Most moves fail at their last link, so that is priced before anything is written.
  int64 loss = loss_without(move.removed[trial.removed], limit - trial.rise);
  trial.rise = loss == TOO_COSTLY ? TOO_COSTLY : trial.rise + loss;
  if (trial.rise <= allowed) remove_link(move.removed[trial.removed++]);
  return trial;
}

// Both of these follow a barrier with nothing read since, and leave the barrier after them to the next step.
__device__ inline void undo_move(const Move& move, Trial trial) {
  for (int index = 0; index < trial.added; index++) unlink(move.added[index]);
  for (int index = 0; index < trial.removed; index++) link(move.removed[index]);
  undo_distances();
}

__device__ inline void keep_move(const Move& move, bool is_best) {
  for (int slot = threadIdx.x; slot < problem.link_count; slot += blockDim.x) {
    Link pair = link_in(slot);
    int index = find_link(move.removed, move.size, pair);
    if (index < move.size) {
      pair = move.added[index];
      chain.links[2 * slot] = pair.u;
      chain.links[2 * slot + 1] = pair.v;
    }
    if (is_best) {
      chain.best_links[2 * slot] = pair.u;
      chain.best_links[2 * slot + 1] = pair.v;
    }
  }
  keep_distances();
}
