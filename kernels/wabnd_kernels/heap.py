"""A binary heap of int64, with its least entry first. The caller keeps its size."""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import Int64s


@portable
def push_entry(heap: Int64s, size: int, entry: int) -> None:
    while size and heap[size - 1 >> 1] > entry:
        heap[size] = heap[size - 1 >> 1]
        size = size - 1 >> 1
    heap[size] = entry


@portable
def pop_entry(heap: Int64s, size: int) -> int:
    """`size` is that of the heap which is left."""
    least, last, place, child = int(heap[0]), heap[size], 0, 1
    while child < size:
        child += int(heap[child + 1] < heap[child])
        if heap[child] >= last:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = last
    return least
