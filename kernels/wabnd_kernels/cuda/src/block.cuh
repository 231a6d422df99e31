// How the threads of a block work together. Constants in capitals that are not defined here come from the host.

typedef long long int64;
typedef unsigned long long uint64;

constexpr int WARP_SIZE = 32;
constexpr int MAX_WARPS = MAX_THREADS / WARP_SIZE;
constexpr unsigned ALL_LANES = 0xffffffffu;

extern __shared__ __align__(16) unsigned char dynamic_shared[];

__device__ inline int lane() { return threadIdx.x % WARP_SIZE; }
__device__ inline int warp() { return threadIdx.x / WARP_SIZE; }
__device__ inline int warp_count() { return blockDim.x / WARP_SIZE; }
__device__ inline bool is_leader() { return threadIdx.x == 0; }
__device__ inline unsigned lower_lanes() { return (1u << lane()) - 1; }
__device__ inline int from_lane(int holder, int value) { return __shfl_sync(ALL_LANES, value, holder); }

// A pointer that is known to lead to global memory. One that is read from shared memory could lead anywhere.
template <typename Value>
struct Global {
  Value* pointer;
  __device__ operator Value*() const {
    __builtin_assume(__isGlobal(pointer));
    return pointer;
  }
};

template <typename Value>
__device__ inline void take_room(Global<Value>& array, int*& room, int count) {
  array = {reinterpret_cast<Value*>(room)};
  room += count * (sizeof(Value) / sizeof(int));
}

__device__ inline int pop_lowest_bit(unsigned& bits) {
  int place = __ffs(bits) - 1;
  bits &= bits - 1;
  return place;
}

template <typename Number>
__device__ inline Number warp_sum(Number value) {
  for (int reach = WARP_SIZE / 2; reach > 0; reach /= 2) value += __shfl_xor_sync(ALL_LANES, value, reach);
  return value;
}
