// The twin of cpu/lanes.py and cpu/undo_log.py. A thread works on a tile of four rows by four columns: each row is one
// load of 16 bytes, and all are under way together.

#include "state.cuh"

struct Quad {
  int at[GROUP_SIZE];
};

struct Tile {
  Quad rows[GROUP_SIZE];
};

// Four nodes in a row, and which of them count. It packs into 16 bits.
struct Group {
  int first;
  unsigned bits;
  __device__ bool has(int place) const { return bits >> place & 1; }
  __device__ unsigned packed() const { return first * GROUP_SIZE | bits; }
};

constexpr unsigned WHOLE_GROUP = (1 << GROUP_SIZE) - 1;

__device__ inline Group unpacked(unsigned code) { return {int(code & ~WHOLE_GROUP) / GROUP_SIZE, code & WHOLE_GROUP}; }

__device__ inline Quad load(const int* place) {
  int4 values = *reinterpret_cast<const int4*>(place);
  return {{values.x, values.y, values.z, values.w}};
}

__device__ inline void store(int* place, Quad quad) {
  *reinterpret_cast<int4*>(place) = make_int4(quad.at[0], quad.at[1], quad.at[2], quad.at[3]);
}

__device__ inline Quad splat(int value) { return {{value, value, value, value}}; }

__device__ inline bool is_zero(Quad quad) { return (quad.at[0] | quad.at[1] | quad.at[2] | quad.at[3]) == 0; }

__device__ inline Quad plus(Quad left, Quad right) {
  for (int place = 0; place < GROUP_SIZE; place++) left.at[place] += right.at[place];
  return left;
}

__device__ inline Quad plus(int length, Quad onward) { return plus(splat(length), onward); }

__device__ inline Quad minus(Quad left, Quad right) {
  for (int place = 0; place < GROUP_SIZE; place++) left.at[place] -= right.at[place];
  return left;
}

__device__ inline Quad either(Quad left, Quad right) {
  for (int place = 0; place < GROUP_SIZE; place++) left.at[place] |= right.at[place];
  return left;
}

__device__ inline int64 sum_where(unsigned bits, Quad quad) {
  int64 sum = 0;
  for (int place = 0; place < GROUP_SIZE; place++) sum += bits >> place & 1 ? quad.at[place] : 0;
  return sum;
}

__device__ inline Quad least(Quad left, Quad right) {
  for (int place = 0; place < GROUP_SIZE; place++) left.at[place] = min(left.at[place], right.at[place]);
  return left;
}

__device__ inline unsigned bits_below(Quad left, Quad right) {
  unsigned bits = 0;
  for (int place = 0; place < GROUP_SIZE; place++) bits |= (left.at[place] < right.at[place]) << place;
  return bits;
}

__device__ inline int within(int distance, int horizon) { return distance < horizon ? distance : UNREACHABLE; }

__device__ inline Tile transposed(const Tile& tile) {
  Tile turned;
  for (int row = 0; row < GROUP_SIZE; row++)
    for (int column = 0; column < GROUP_SIZE; column++) turned.rows[column].at[row] = tile.rows[row].at[column];
  return turned;
}

// A copy in registers. Left in `annealer` and `problem`, these would be read again after every store.
struct Matrix {
  int* values;
  int stride;

  __device__ Quad quad(int row, int first_column) const { return load(values + (row * stride + first_column)); }

  // The rows that do not count are zero.
  __device__ Tile tile(Group rows, int first_column) const {
    Tile tile;
    for (int row = 0; row < GROUP_SIZE; row++)
      tile.rows[row] = rows.has(row) ? quad(rows.first + row, first_column) : splat(0);
    return tile;
  }

  __device__ void set(Group rows, int first_column, const Tile& tile) const {
    for (int row = 0; row < GROUP_SIZE; row++)
      if (rows.has(row)) store(values + ((rows.first + row) * stride + first_column), tile.rows[row]);
  }
};

__device__ inline Matrix distance_matrix() { return {annealer.distance, problem.stride}; }
__device__ inline Matrix kept_matrix() { return {annealer.kept_distance, problem.stride}; }
__device__ inline Matrix weight_matrix() { return {const_cast<int*>(&problem.weights[0]), problem.stride}; }

// How much the distances between two groups grow if they take their new `ways`, or only the shorter ones.
template <bool ONLY_SHORTER>
__device__ inline Tile growth_to(const Tile& ways, Matrix distance, Group near, Group far) {
  Tile growth = distance.tile(near, far.first);
  int horizon = problem.horizon;
  for (int row = 0; row < GROUP_SIZE; row++)
    for (int column = 0; column < GROUP_SIZE; column++) {
      int& entry = growth.rows[row].at[column];
      int change = within(ways.rows[row].at[column], horizon) - entry;
      entry = !near.has(row) || !far.has(column) ? 0 : ONLY_SHORTER ? min(change, 0) : change;
    }
  return growth;
}

// Returns the rows that changed.
__device__ inline Group grow_rows(Matrix distance, int first_row, int first_column, const Tile& growth) {
  Group rows{first_row, 0};
  for (int row = 0; row < GROUP_SIZE; row++) rows.bits |= !is_zero(growth.rows[row]) << row;
  Tile tile = distance.tile(rows, first_column);
  for (int row = 0; row < GROUP_SIZE; row++) tile.rows[row] = plus(tile.rows[row], growth.rows[row]);
  distance.set(rows, first_column, tile);
  return rows;
}

// Change a tile and its mirror image. No other thread writes to either.
__device__ inline void grow_distances(Matrix distance, Group near, Group far, const Tile& growth) {
  Group rows = grow_rows(distance, near.first, far.first, growth);
  if (!rows.bits) return;
  Group columns = grow_rows(distance, far.first, near.first, transposed(growth));
  int entry = atomicAdd(&work.log_count, 1);
  if (entry < problem.log_capacity) work.log_places[entry] = rows.packed() << 16 | columns.packed();
}

__device__ inline int64 sum_of_products(const Tile& weights, const Tile& growth) {
  int64 sum = 0;
  for (int row = 0; row < GROUP_SIZE; row++)
    for (int column = 0; column < GROUP_SIZE; column++)
      sum += (int64)weights.rows[row].at[column] * growth.rows[row].at[column];
  return sum;
}

__device__ inline void copy_all(Matrix target, Matrix source) {
  int size = problem.node_count * problem.stride;
  for (int place = GROUP_SIZE * threadIdx.x; place < size; place += GROUP_SIZE * blockDim.x)
    store(target.values + place, load(source.values + place));
}

// Make the two matrices equal again. The log needs no order, since it holds places and not values.
__device__ inline void copy_changes(Matrix target, Matrix source) {
  int count = work.log_count;
  if (count > problem.log_capacity) return copy_all(target, source);
  for (int half = threadIdx.x; half < 2 * count; half += blockDim.x) {
    unsigned places = work.log_places[half / 2], high = places >> 16, low = places & 0xffff;
    Group rows = unpacked(half & 1 ? low : high), columns = unpacked(half & 1 ? high : low);
    target.set(rows, columns.first, source.tile(rows, columns.first));
  }
}

// The next step's barrier follows both of these, and the log is emptied there.
__device__ inline void keep_distances() { copy_changes(kept_matrix(), distance_matrix()); }
__device__ inline void undo_distances() { copy_changes(distance_matrix(), kept_matrix()); }
