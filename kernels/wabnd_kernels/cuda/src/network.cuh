// The twin of rules/network.py. Each function is the work of one thread.

#include "state.cuh"

__device__ inline bool has_bit(const int* matrix, int u, int v) {
  return matrix[u * problem.bit_words + (v >> 4)] >> (v & 15) & 1;
}

__device__ inline int* neighbours_of(int node) { return chain.neighbours + node * problem.neighbour_width; }

__device__ inline bool can_add(int u, int v) {
  return u != v && !has_bit(chain.linked, u, v) && 2 * length_of(u, v) < problem.horizon;
}

__device__ inline int free_ports(int node) { return problem.ports[node] - chain.degree[node]; }

__device__ inline void attach(int node, int neighbour) {
  int* neighbours = neighbours_of(node);
  int place = chain.degree[node]++;
  for (; place > 0 && neighbours[place - 1] > neighbour; place--) neighbours[place] = neighbours[place - 1];
  neighbours[place] = neighbour;
  chain.linked[node * problem.bit_words + (neighbour >> 4)] ^= 1 << (neighbour & 15);
}

__device__ inline void detach(int node, int neighbour) {
  int* neighbours = neighbours_of(node);
  int degree = --chain.degree[node];
  for (int place = 0; place < degree; place++)
    if (neighbours[place] >= neighbour) neighbours[place] = neighbours[place + 1];
  chain.linked[node * problem.bit_words + (neighbour >> 4)] ^= 1 << (neighbour & 15);
}

// All threads call these two, and the leader does the work.
__device__ inline void link(Link pair) {
  if (is_leader()) {
    attach(pair.u, pair.v);
    attach(pair.v, pair.u);
  }
}

__device__ inline void unlink(Link pair) {
  if (is_leader()) {
    detach(pair.u, pair.v);
    detach(pair.v, pair.u);
  }
}

__device__ inline int way_from(int node, int place) {
  int degree = chain.degree[node];
  return place < degree ? neighbours_of(node)[place] : problem.outside[2 * node + place - degree];
}

// Tarjan's test, without recursion.
__device__ bool has_bridge() {
  int nodes = problem.node_count;
  int *visit_order = work.search, *lowest_reach = visit_order + nodes, *parent = lowest_reach + nodes;
  int* next_neighbour = parent + nodes;
  for (int node = 0; node < nodes; node++) visit_order[node] = next_neighbour[node] = 0;
  int visited = 1, node = 0;
  parent[0] = -1;
  visit_order[0] = lowest_reach[0] = visited;
  while (true) {
    int place = next_neighbour[node];
    if (place < chain.degree[node] + 2) {
      int neighbour = way_from(node, next_neighbour[node]++);
      if (visit_order[neighbour] == 0) {
        visit_order[neighbour] = lowest_reach[neighbour] = ++visited;
        parent[neighbour] = node;
        node = neighbour;
      } else if (neighbour != parent[node] || place >= chain.degree[node]) {
        lowest_reach[node] = min(lowest_reach[node], visit_order[neighbour]);
      }
    } else if (node == 0) {
      return false;
    } else if (lowest_reach[node] == visit_order[node]) {
      return true;
    } else {
      lowest_reach[parent[node]] = min(lowest_reach[parent[node]], lowest_reach[node]);
      node = parent[node];
    }
  }
}
