"""A network to design: its nodes, candidate links and demands."""

import difflib
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wabnd_gpu.errors import InputError, check_choice, listing
from wabnd_gpu.files.markup import xml_safe
from wabnd_gpu.graphs import as_links
from wabnd_gpu.matrices import MAX_NODES, ZERO_LENGTHS, checked_demands, checked_lengths, square_matrix
from wabnd_kernels.state import Floats, Int64s

NO_CAP = -1
LONGEST_LOOSE_ID = 200
"""Longer ids match only as written: normalising and comparing them takes time quadratic in their length."""

Link = tuple[str, str]
Links = Iterable[Sequence[str | int]]
"""Pairs of node ids. A whole number stands for the id that is written the same way."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """Make one with `read` or `Instance.from_arrays`. Its arrays are read-only, and in the order of `nodes`."""

    nodes: tuple[str, ...]
    lengths: Floats
    """Symmetric, with infinity for a pair that is no candidate."""
    demands: Floats
    """From row to column, counted as given."""
    ports: Int64s | None = None
    """Each node's own cap on its links, or -1 where it has none."""
    positions: Floats | None = None
    """Rows of (x, y), or of (longitude, latitude) if `geographic`."""
    geographic: bool = False
    listed_links: Int64s = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """The links that the input lists, as node numbers. They need not be candidates."""
    listed_lengths: Floats = field(default_factory=lambda: np.zeros(0))
    name: str = "arrays"
    notes: tuple[str, ...] = ()
    """How the input was understood, where that was not plain."""

    def __post_init__(self) -> None:
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    @classmethod
    def from_arrays(
        cls,
        lengths: ArrayLike,
        demands: ArrayLike,
        *,
        nodes: Iterable[str | int] | None = None,
        ports: Iterable[int | None] | None = None,
        name: str = "arrays",
        zero_length: str | None = None,
    ) -> "Instance":
        """Check and copy two m x m matrices. Infinity marks a pair that is no candidate; 0 is a link of no length.

        A matrix that is mostly zeros is refused, unless `zero_length` says that they mean "link" or "absent".
        """
        check_choice("zero_length", zero_length, ZERO_LENGTHS)
        length_matrix = square_matrix(lengths, f"{name}: the lengths", np.inf)
        demand_matrix = square_matrix(demands, f"{name}: the demands", 0.0)
        count = len(length_matrix)
        ids = tuple(str(node) for node in (range(count) if nodes is None else nodes))
        caps = None if ports is None else np.array([checked_cap(cap, name) for cap in ports], np.int64)
        for what, size in (
            ("demands", len(demand_matrix)),
            ("nodes", len(ids)),
            ("ports", count if caps is None else len(caps)),
        ):
            if size != count:
                raise InputError(
                    f"{name}: the lengths are for {count} nodes but `{what}` is for {size}; make them agree."
                )
        if len(set(ids)) < count:
            raise InputError(
                f"{name}: the node id {Counter(ids).most_common(1)[0][0]!r} is repeated; give each node its own."
            )
        notes: list[str] = []
        length_matrix = checked_lengths(length_matrix, ids, name, notes, zero_length, trusted_zeros=0.5)
        demand_matrix = checked_demands(demand_matrix, length_matrix, ids, name, notes)
        return cls(nodes=ids, lengths=length_matrix, demands=demand_matrix, ports=caps, name=name, notes=tuple(notes))

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {len(self.nodes)} nodes, {self.candidate_count} candidates)"

    @functools.cached_property
    def candidate_count(self) -> int:
        return (int(np.isfinite(self.lengths).sum()) - len(self.nodes)) // 2

    @property
    def total_demand(self) -> float:
        return float(self.demands.sum())


def check_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"A {type(instance).__name__} is not an Instance; make one with read() or Instance.from_arrays()."
        )


def checked_cap(cap: Any, name: str) -> int:
    if cap is None or cap != cap:
        return NO_CAP
    if not isinstance(cap, int | float | np.number) or not cap >= 0 or float(min(cap, MAX_NODES)) % 1:
        raise InputError(f"{name}: {cap!r} is not a number of ports; give a whole number, or None for no cap.")
    return int(min(cap, MAX_NODES))


class NodeIndex:
    """Finds nodes by id: as written, or else as a person would match them, if only one node fits."""

    def __init__(self, nodes: Sequence[str], noun: str = "node") -> None:
        self.nodes = nodes
        self._noun = noun
        self._exact = {node: number for number, node in enumerate(nodes)}

    @functools.cached_property
    def _loose(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for number, node in enumerate(self.nodes):
            found[loose_form(node)] = None if loose_form(node) in found else number
        return found

    def get(self, node: str | int) -> int | None:
        exact = self._exact.get(str(node))
        return self._loose.get(loose_form(str(node))) if exact is None else exact

    def find(self, node: str | int, place: str) -> int:
        number = self.get(node)
        if number is None:
            beginnings = [known[:LONGEST_LOOSE_ID] for known in self.nodes]
            nearest = difflib.get_close_matches(str(node)[:LONGEST_LOOSE_ID], beginnings, 1, cutoff=0)[0]
            raise InputError(
                f"{place}: there is no {self._noun} {str(node)!r} (the nearest is {nearest!r}); "
                f"correct it, or add it to the {self._noun}s."
            )
        return number

    def numbered(self, rows: Iterable[tuple[str, str, str]]) -> Int64s:
        """Numbers for rows of (id, id, place in the file)."""
        return np.array([(self.find(u, place), self.find(v, place)) for u, v, place in rows], np.int64).reshape(-1, 2)

    def links(self, pairs: Links, place: str) -> Int64s:
        """The distinct links, as node numbers."""
        numbers = []
        for pair in pairs:
            if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
                raise InputError(f"{place}: {pair!r} is not a link; give each link as a pair of node ids.")
            u, v = (self.find(node, place) for node in pair)
            if u == v:
                raise InputError(f"{place}: a link joins {self.nodes[u]!r} to itself; remove it.")
            numbers.append((u, v))
        return as_links(numbers)


def loose_form(node: str) -> str:
    """The same for ids that differ only in case, spacing, Unicode form, or the way that a whole number is written."""
    if len(node) > LONGEST_LOOSE_ID:
        return node
    text = " ".join(unicodedata.normalize("NFKC", xml_safe(node)).casefold().split())
    text = re.sub(r"^'(?=[=+\-@])", "", text)  # The guard that keeps a spreadsheet from running an id.
    whole = re.fullmatch(r"0*(\d+)(?:[.,]0{1,2})?", text)
    return whole[1] if whole else text


def link_ids(nodes: Sequence[str], links: Int64s) -> tuple[Link, ...]:
    return tuple((nodes[u], nodes[v]) for u, v in links.tolist())


def link_names(nodes: Sequence[str], links: Int64s) -> list[str]:
    return [f"{u} - {v}" for u, v in link_ids(nodes, links)]


def separate_parts(nodes: Sequence[str], labels: Int64s) -> str:
    """Names the components, smallest first."""
    parts = sorted((np.flatnonzero(labels == label).tolist() for label in np.unique(labels)), key=len)
    return f"{len(parts)} separate parts: " + listing(f"({listing(nodes[node] for node in part)})" for part in parts)
