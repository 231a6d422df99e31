"""The integer programme of section 2.3, with one binary for each link and one flow for each pair that has demand."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from scipy import sparse

from wabnd_gpu.bounds.highs import Model
from wabnd_gpu.bounds.routing import demand_pairs
from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem.request import Request
from wabnd_kernels.host import usable_bytes
from wabnd_kernels.state import Floats, Int64s

BYTES_PER_ARC = 2500
"""About what HiGHS takes for a flow variable with its rows."""


@dataclass(frozen=True)
class Flow:
    source: int
    sink: int
    weight: float
    amount: int
    arcs: Int64s
    """Arc 2e runs along choice e, and arc 2e + 1 against it."""
    shares_no_node: bool = False


def refuse_size(arc_count: int) -> NoReturn:
    raise InputError(
        f"The exact model is too large, as its {arc_count:,} or more flow variables would need "
        f"{arc_count * BYTES_PER_ARC / 2**30:,.0f} GB, and {usable_bytes() / 2**30:,.0f} GB can be spared; "
        f"use {option('method', 'anneal')} with a longer {option('bound')}, or fewer candidates."
    )


def check_size(arc_count: int) -> None:
    if arc_count * BYTES_PER_ARC > usable_bytes():
        refuse_size(arc_count)


def guard_flows(request: Request, arcs: Int64s) -> list[Flow]:
    """Flows that cost nothing, and force the routes that the constraints ask for."""
    arcs = arcs[arcs < 2 * len(request.candidates)]  # An upgrade is no second route.
    asked = (routes for constraint in request.constraints for routes in constraint.routes(request))
    return [Flow(source, sink, 0.0, amount, arcs, share_no_node) for source, sink, amount, share_no_node in asked]


def all_flows(request: Request) -> list[Flow]:
    (ends, weights), arcs = demand_pairs(request.instance.demands), np.arange(2 * len(request.choices))
    guards = guard_flows(request, arcs)
    check_size(len(arcs) * (len(ends) + len(guards)))
    return [
        Flow(u, v, weight, 1, arcs) for (u, v), weight in zip(ends.tolist(), weights.tolist(), strict=True)
    ] + guards


class _Rows:
    def __init__(self) -> None:
        self.count = 0
        self.entries: list[tuple[Int64s, Int64s, Floats]] = []
        self.lower: list[Floats] = []
        self.upper: list[Floats] = []

    def add(self, lower: Floats, upper: Floats, *terms: tuple[Int64s, Int64s, float | Floats]) -> None:
        """New rows, with terms of (rows among them, columns, coefficient)."""
        self.entries += [(self.count + rows, columns, np.full(len(rows), value)) for rows, columns, value in terms]
        self.lower.append(lower)
        self.upper.append(upper)
        self.count += len(lower)


def build_model(request: Request, flows: Iterable[Flow]) -> Model:
    """An upgrade has a binary and arcs of its own, beside those of its link."""
    links, lengths, rows = request.choices, request.choice_lengths, _Rows()
    for constraint in request.constraints:
        for own in constraint.rows(request, request.candidates):
            rows.add(own.lower, own.upper, (own.rows, own.columns, own.entries))
    costs, column_count = [np.zeros(len(links))], len(links)
    for flow in flows:
        tails, heads = links.ravel()[flow.arcs], links.ravel()[flow.arcs ^ 1]
        columns = column_count + np.arange(len(flow.arcs))
        column_count += len(columns)
        costs.append(flow.weight * lengths[flow.arcs >> 1])
        nodes = np.unique(np.concatenate([tails, heads, [flow.source, flow.sink]]))
        supply = flow.amount * ((nodes == flow.source).astype(np.float64) - (nodes == flow.sink))
        rows.add(
            supply,
            supply,
            (np.searchsorted(nodes, tails), columns, 1.0),
            (np.searchsorted(nodes, heads), columns, -1.0),
        )
        if flow.shares_no_node:
            passes = np.where(nodes == flow.sink, float(flow.amount), 1.0)
            rows.add(np.full(len(nodes), -np.inf), passes, (np.searchsorted(nodes, heads), columns, 1.0))
        # A flow takes a link only if it is built, and in one direction at most.
        used, places = np.unique(flow.arcs >> 1, return_inverse=True)
        rows.add(
            np.full(len(used), -np.inf), np.zeros(len(used)), (places, columns, 1.0), (np.arange(len(used)), used, -1.0)
        )
    row_numbers, column_numbers, values = (np.concatenate(parts) for parts in zip(*rows.entries, strict=True))
    lower = np.zeros(column_count)
    lower[: len(links)] = request.is_required
    matrix = sparse.csc_array((values, (row_numbers, column_numbers)), shape=(rows.count, column_count))
    return Model(
        link_count=len(links),
        costs=np.concatenate(costs),
        lower=lower,
        column_starts=matrix.indptr.astype(np.int64),
        entry_rows=matrix.indices.astype(np.int64),
        entries=matrix.data,
        row_lower=np.concatenate(rows.lower),
        row_upper=np.concatenate(rows.upper),
    )
