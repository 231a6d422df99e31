"""What a constraint is. The floors above ask every one of a request's constraints, and know none by name."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wabnd_gpu.problem.roles import Flags
from wabnd_kernels.state import Floats, Int64s, Problem

if TYPE_CHECKING:
    from wabnd_gpu.problem.request import Request

LEAST_ENTRY = 1e-9
"""Of a row. HiGHS drops any that is not above it."""


def keyword(check: Callable[[str, Any], Any], methods: tuple[str, ...] | None = None) -> Any:
    """A field that is a public keyword. `check` gives its plain value; any method but `methods` refuses it."""
    return field(default=None, metadata={"check": check, "methods": methods})


class Rows(NamedTuple):
    """Of an integer programme: lower <= the sum of each entry x the binary of its column <= upper."""

    lower: Floats
    upper: Floats
    rows: Int64s
    columns: Int64s
    entries: Floats | float

    @classmethod
    def one(cls, lower: float, entries: NDArray[Any], upper: float) -> "Rows":
        columns = np.flatnonzero(entries)
        return cls(np.array([lower], float), np.array([upper], float), 0 * columns, columns, 1.0 * entries[columns])

    @classmethod
    def degrees(cls, lower: ArrayLike, pairs: Int64s, upper: ArrayLike) -> "Rows":
        """One for each node. Either limit may be one number for all."""
        limits = np.array(np.broadcast_arrays(lower, upper), float)
        return cls(limits[0], limits[1], pairs.ravel(), np.arange(pairs.size) // 2, 1.0)


def stacked_rows(every: Sequence[Rows], column_count: int) -> tuple[Any, Floats, Floats]:
    """One sparse matrix, held by columns, with its rows' limits."""
    from scipy import sparse

    firsts = np.cumsum([0, *(len(each.lower) for each in every)])
    parts = (
        (each.lower, each.upper, first + each.rows, each.columns, np.full(len(each.rows), each.entries))
        for first, each in zip(firsts, every, strict=False)
    )
    lower, upper, rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csc_array((entries, (rows, columns)), (len(lower), column_count)), lower, upper


class Routes(NamedTuple):
    """So many must join two nodes, with no link in common."""

    source: int
    sink: int
    amount: int
    share_no_node: bool


class Cut(NamedTuple):
    """A region's place in a design, in the numbers of the whole problem."""

    whole: Problem
    nodes: Int64s
    own_links: Int64s
    other_links: Int64s
    """They are held fixed."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraint:
    """Its fields are its keywords. It overrides what it needs, and asks for nothing where they are None."""

    is_soft: ClassVar[bool] = False
    """Whether annealers, and starts in the making, may break it for a while."""

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, each.metadata["check"](each.name, getattr(self, each.name)))

    def shape(self, request: "Request") -> "Request":
        """The request with what it means: fewer candidates or ports, for instance."""
        return request

    def check(self, request: "Request") -> None:
        """Raises InfeasibleError if a quick count shows that no design can meet it."""

    def check_slowly(self, request: "Request") -> None:
        """Likewise, for when no start comes easily."""

    def wish(self, request: "Request") -> str | None:
        """What it asks, to follow "a network that"."""
        return None

    def fault(self, request: "Request", links: Int64s, bought: Flags) -> str | None:
        """How a design with these links and upgrades breaks it, as a clause."""
        return None

    def rows(self, request: "Request", pairs: Int64s) -> list[Rows]:
        """Over a binary for each pair, and if it is soft, then for each upgrade. They serve `exact` and the starts."""
        return []

    def routes(self, request: "Request") -> Iterator[Routes]:
        """What `exact` must force with flows."""
        return iter(())

    def cuts(self, request: "Request", pairs: Int64s, links: Int64s) -> Iterator[Rows]:
        """What the starts use in place of those flows: further rows, which `links` break."""
        return iter(())

    def encode(self, request: "Request", problem: Problem, order: Int64s) -> Problem:
        """The problem with what the kernels need to test it. `order` has the request's number of each node."""
        return problem

    @staticmethod
    def share(cut: Cut, region: Problem) -> Problem:
        """The region's problem, such that the whole design meets it if every region does."""
        return region

    @staticmethod
    def can_share(whole: Problem) -> bool:
        """If not, the network is annealed whole."""
        return True

    @staticmethod
    def allows(region: Problem, links: Int64s) -> bool:
        """For a mixture of two designs that meet it, in which each node has its links from one of them."""
        return True
