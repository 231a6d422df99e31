"""Pruefer coding of trees, in linear time. A node appears in the code once less than its degree."""

from wabnd_kernels.portable import portable
from wabnd_kernels.state import Int32s


@portable
def next_leaf(degree: Int32s, scanned: int, freed: int) -> tuple[int, int]:
    """The lowest leaf, and how far the scan has come. `freed` has just lost a link, and may be behind the scan."""
    if 0 <= freed < scanned and degree[freed] == 1:
        return int(freed), scanned
    scanned += 1
    while degree[scanned] != 1:
        scanned += 1
    return scanned, scanned


@portable
def encode_tree(tree: Int32s, code: Int32s, degree: Int32s, neighbours: Int32s) -> None:
    """The first m - 1 links of `tree` become the first m - 2 places of `code`. The others are scratch of size m."""
    count = len(degree)
    for node in range(count):
        degree[node] = neighbours[node] = 0
    # The exclusive or of a leaf's neighbours is its only one.
    for slot in range(count - 1):
        for end in range(2):
            degree[tree[slot, end]] += 1
            neighbours[tree[slot, end]] ^= tree[slot, 1 - end]
    scanned = parent = -1
    for place in range(count - 2):
        leaf, scanned = next_leaf(degree, scanned, parent)
        parent = int(neighbours[leaf])
        code[place] = parent
        neighbours[parent] ^= leaf
        degree[parent] -= 1


@portable
def decode_tree(code: Int32s, tree: Int32s, degree: Int32s) -> None:
    count = len(degree)
    for node in range(count):
        degree[node] = 1
    for place in range(count - 2):
        degree[code[place]] += 1
    scanned = parent = -1
    for place in range(count - 1):
        leaf, scanned = next_leaf(degree, scanned, parent)
        parent = int(code[place]) if place < count - 2 else count - 1
        tree[place, 0], tree[place, 1] = leaf, parent
        degree[parent] -= 1
