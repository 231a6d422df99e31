// The twin of cpu/hops.py. A thread takes 128 bits of a node's row at a time. The rows lie where the distances would.

#include "network.cuh"
#include "reductions.cuh"
#include "tiles.cuh"

constexpr int WORD_BITS = 32, QUAD_BITS = GROUP_SIZE * WORD_BITS;

__device__ inline int row_quads() { return (problem.node_count + QUAD_BITS - 1) / QUAD_BITS; }

__device__ inline void reach_selves(int* rows) {
  int nodes = problem.node_count;
  for (int place = threadIdx.x; place < nodes * row_quads(); place += blockDim.x) {
    int own_bit = place % nodes - place / nodes * QUAD_BITS;
    Quad bits;
    for (int word = 0; word < GROUP_SIZE; word++) bits.at[word] = unsigned(own_bit >> 5 == word) << (own_bit & 31);
    store(rows + GROUP_SIZE * place, bits);
  }
}

// Of the pairs that one word marks, each taken in the row of its higher node.
__device__ inline int64 marked_weight(int node, int first_column, unsigned bits) {
  if (node - first_column < WORD_BITS) bits &= (1u << max(node - first_column, 0)) - 1;
  int64 weight = 0;
  while (bits) weight += problem.weights[node * problem.stride + first_column + pop_lowest_bit(bits)];
  return weight;
}

// Take the rows one hop further. Returns the ordered pairs that are newly marked in the high half, and their weight,
// unless it is even, in the low half.
__device__ inline int64 spread(const int* old_rows, int* new_rows) {
  int nodes = problem.node_count;
  int64 news = 0;
  for (int place = threadIdx.x; place < nodes * row_quads(); place += blockDim.x) {
    int node = place % nodes, block = place - node;
    Quad own = load(old_rows + GROUP_SIZE * place), bits = own;
    const int* neighbours = neighbours_of(node);
    for (int index = 0, degree = annealer.degree[node]; index < degree; index++)
      bits = either(bits, load(old_rows + GROUP_SIZE * (block + neighbours[index])));
    store(new_rows + GROUP_SIZE * place, bits);
    for (int word = 0; word < GROUP_SIZE; word++) {
      unsigned fresh = bits.at[word] ^ own.at[word];
      news += (int64)__popc(fresh) << 32;
      if (!problem.even_weight) news += marked_weight(node, place / nodes * QUAD_BITS + word * WORD_BITS, fresh);
    }
  }
  return sum_of_warps(warp_sum(news));
}

__device__ __noinline__ int64 cost_by_hops(int64 most) {
  int nodes = problem.node_count, unmarked = nodes * (nodes - 1), half = GROUP_SIZE * nodes * row_quads();
  int64 cost = 0, waiting = problem.total_weight;
  reach_selves(annealer.distance);
  __syncthreads();
  for (int old = 0; unmarked > 0; old = half - old) {
    cost += waiting * problem.hop_length;
    if (cost > most) return TOO_COSTLY;
    int64 news = spread(annealer.distance + old, annealer.distance + half - old);
    if (news == 0) return TOO_COSTLY;
    unmarked -= news >> 32;
    waiting -= problem.even_weight * (news >> 33) + (news & 0xffffffff);
  }
  return cost;
}
