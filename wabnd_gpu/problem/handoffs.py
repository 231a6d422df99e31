"""Demands between switches, from handoffs between the cells that they serve: section 2.2 of the paper."""

import numpy as np

from wabnd_kernels.state import Floats, Int64s


def switch_demands(switch_of_cell: Int64s, borders: Int64s, rates: Floats, switch_count: int) -> Floats:
    """LUSS, in time linear in the borders, which are rows of (from cell, to cell).

    A border weighs w[i, j] = f[i, j] + f[j, i]. LUCS sums that over a switch's cells j, and LUSS sums LUCS over i.
    """
    switches = switch_of_cell[borders]
    flat = np.bincount(switches[:, 0] * switch_count + switches[:, 1], rates, switch_count**2)
    one_way = flat.reshape(switch_count, switch_count).astype(np.float64)
    np.fill_diagonal(one_way, 0)
    return one_way + one_way.T
