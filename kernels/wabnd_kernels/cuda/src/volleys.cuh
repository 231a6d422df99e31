// The twin of rules/volleys.py. Each phase is a launch, and each part a block.
//
// A block screens and estimates on the lead's own network. It copies that only when it first has to try a move.

#include "annealing.cuh"
#include "columns.cuh"
#include "landing.cuh"

struct Network {
  int *degree, *neighbours, *linked, *upgraded, *distance;
};

__shared__ Network lead_network, own_network;

struct Share {
  int first, last;
};

__device__ inline Share share_of(int64 count, int part, int parts) {
  return {int(count * part / parts), int(count * (part + 1) / parts)};
}

__device__ inline int block_count() { return (problem.node_count + LANES - 1) / LANES; }

__device__ inline void copy_words(int* target, const int* source, int count) {
  for (int place = threadIdx.x; place < count; place += blockDim.x) target[place] = source[place];
}

__device__ inline void work_on(const Network& network) {
  annealer.degree = {network.degree}, annealer.neighbours = {network.neighbours};
  annealer.linked = {network.linked}, annealer.upgraded = {network.upgraded};
  annealer.distance = network.distance;
}

// The leader's work, as a block begins. `room` is for a network without its distances.
__device__ inline void join_lead(int* room, int nodes) {
  int *linked = room + nodes * (1 + problem.neighbour_width), *upgraded = linked + nodes * problem.bit_words;
  own_network = {room, room + nodes, linked, upgraded, annealer.distance};
  lead_network = {annealer.degree, annealer.neighbours, annealer.linked, annealer.upgraded, annealer.kept_distance};
  work_on(lead_network);
}

__device__ __noinline__ void follow() {
  int nodes = problem.node_count;
  copy_words(own_network.degree, lead_network.degree, nodes);
  copy_words(own_network.neighbours, lead_network.neighbours, nodes * problem.neighbour_width);
  copy_words(own_network.linked, lead_network.linked, nodes * problem.bit_words);
  if (problem.upgrade_count) copy_words(own_network.upgraded, lead_network.upgraded, nodes * problem.bit_words);
  copy_all({own_network.distance, problem.stride}, kept_matrix());
  if (is_leader()) work_on(own_network);
  __syncthreads();
}

// Returns whether the block has had to follow.
__device__ __noinline__ bool refresh(int64 number, Share slots) {
  bool has_followed = false;
  for (int slot = slots.first; slot < slots.last; slot++) {
    Link pair = link_in(slot);
    bool is_due = (number + slot) % SAMPLE_LIFE == 0 || !is_sample_of(slot, pair);
    if (!is_due || has_bit(problem.required, pair.u, pair.v)) continue;
    if (!has_followed) follow(), has_followed = true;
    int64 loss = reroute(pair, EVEN_A_SPLIT, true);
    fill_row(pair, problem.sample_rows / 2 + slot, number * problem.sample_rows + slot, loss);
  }
  return has_followed;
}

__device__ __noinline__ void fire(int64 number, int64 temperature, Share shots, bool has_followed) {
  for (int shot = shots.first + threadIdx.x; shot < shots.last; shot += blockDim.x)
    annealer.shot_rises[shot] = TOO_COSTLY;
  if (is_leader()) {
    annealer.step = number * problem.volley_steps + shots.first;
    stretch = {number * problem.volley_steps + shots.last, temperature};
  }
  for (; has_turn(); take_turn())
    if (!has_followed) follow(), has_followed = true;
}

__device__ inline void take_notes(Share slots) {
  for (int slot = slots.first + threadIdx.x; slot < slots.last; slot += blockDim.x)
    if (int note = annealer.notes[slot]) annealer.memory[slot] = note, annealer.notes[slot] = 0;
}

__device__ __noinline__ void measure(int part, int parts) {
  Share blocks = share_of(block_count(), part, parts);
  for (int block = blocks.first; block < blocks.last; block++) recompute_block(block);
  take_notes(share_of(1 << problem.memory_bits, part, parts));
  int half = problem.sample_rows / 2 * SAMPLE_WIDTH;
  Share words = share_of(half, part, parts);
  copy_words(annealer.samples + words.first, annealer.samples + half + words.first, words.last - words.first);
}

__device__ __noinline__ void tally() {
  int64 twice_cost = 0, best_cost = annealer.best_cost;
  for (int block = threadIdx.x; block < block_count(); block += blockDim.x) twice_cost += annealer.block_costs[block];
  int64 cost = sum_of_warps(warp_sum(twice_cost)) / 2;
  bool is_best = cost < best_cost && annealer.overspend <= 0;
  if (is_best) copy_words(annealer.best_links, annealer.links, 2 * problem.slot_count);
  if (!is_leader()) return;
  annealer.cost = cost;
  if (is_best) annealer.best_cost = cost;
  annealer.sample_count[0] = (annealer.sample_count[0] + problem.sample_rows / VOLLEYS_A_TURN + 1) & MOST_SAMPLE_COUNT;
}

__device__ inline void run_part(int64 number, int64 temperature, int phase, int part, int parts) {
  if (phase == FIRE) {
    bool has_followed = refresh(number, share_of(annealer.link_count, part, parts));
    fire(number, temperature, share_of(problem.volley_steps, part, parts), has_followed);
  } else if (phase == LAND) {
    land();
  } else if (phase == MEASURE) {
    measure(part, parts);
  } else {
    tally();
  }
}
