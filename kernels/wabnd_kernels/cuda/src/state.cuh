// The annealer that this block runs: the twin of state.py, under the same names.
//
// All threads follow the same path through a move. Single values are written by the leader alone. Whatever writes
// state that others read has a barrier before the write and one after it.

#include "block.cuh"

struct Link {
  unsigned short u, v;
  __device__ bool operator==(Link other) const { return u == other.u && v == other.v; }
};

__device__ inline Link ordered(int u, int v) { return {(unsigned short)min(u, v), (unsigned short)max(u, v)}; }

struct Move {
  int size, growth;
  Link added[MAX_MOVE_SIZE], removed[MAX_MOVE_SIZE];
};

// Each field that state.py has too is filled from there.
struct Problem {
  int node_count, slot_count, survivable, sparse, horizon, burst_bits, long_in_eighths, memory_shift;
  int hop_length, even_weight, evaluation, upgrade_count, has_open_count, memory_bits, sample_rows, most_estimated;
  int volley_steps, transit_count, site_count, limits, doubt, goal_count;
  int64 total_weight, budget, patience, least_rate, tolls;
  int stride, bit_words, candidate_width, neighbour_width, log_capacity;
  Global<const int> lengths, weights, ports, required, outside, candidates, candidate_counts, partners;
  Global<const int> move_table, rise_table, upgrades, old_lengths, sites, is_site, site_weights, efforts;
  Global<const int> ceilings, goals, ranks;
  Global<const int64> prices, amounts, true_ceilings, true_lengths, capacities;
};

struct Annealer {
  int64 stream, step, improved_at, cost, best_cost, overspend, rate, excess, fine;
  int index, link_count;  // The first is its place in the batch.
  int64 counts[MOVE_KINDS][COUNT_KINDS];
  Global<int> links, best_links, memory, sample_count, samples, degree, neighbours, linked, upgraded, parent;
  int* distance;              // With the move on trial; in shared or global memory.
  Global<int> kept_distance;  // Without it.
  Global<int> outflow;        // On a tree, in the room of `kept_distance`.
  Global<int> notes, shots, tickets;
  Global<int64> shot_rises, block_costs;
};

struct Workspace {
  Global<int> exits, search;
  Global<int64> row_masses;
  Global<int> log_places, is_taken, landed;
  int exit_count, log_count, move_samples[MOST_ESTIMATED];
  int64 leeway;
};

__shared__ Problem problem;
__shared__ Annealer annealer;
__shared__ Workspace work;

__device__ inline int length_of(int u, int v) { return problem.lengths[u * problem.stride + v]; }
__device__ inline int distance_of(int u, int v) { return annealer.distance[u * problem.stride + v]; }
__device__ inline Link link_in(int slot) { return ordered(annealer.links[2 * slot], annealer.links[2 * slot + 1]); }
__device__ inline Link upgrade_number(int number) {
  return ordered(problem.upgrades[2 * number], problem.upgrades[2 * number + 1]);
}
