"""What the readers find in the input, before it is checked and made an `Instance`."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.graphs import no_links
from wabnd_gpu.problem.ids import NodeIndex
from wabnd_gpu.problem.matrices import check_node_count
from wabnd_kernels.state import Floats, Int64s


@dataclass
class LinkList:
    """Rows of node numbers, perhaps repeated, each with its length or NaN."""

    pairs: Int64s = field(default_factory=no_links)
    lengths: Floats = field(default_factory=lambda: np.zeros(0))
    length_unit: str | None = None
    prices: Floats | None = None
    price_fault: str | None = None


@dataclass
class Network:
    name: str
    nodes: list[str]
    positions: Floats | None = None
    """NaN for a node that has none."""
    geographic: bool | None = None
    """None where the input does not say."""
    ports: Int64s | None = None
    populations: Floats | None = None
    """Read only where they are wanted."""
    links: LinkList | Floats | None = None
    """A list, or a matrix of lengths."""
    demands: Floats | None = None

    def __post_init__(self) -> None:
        check_node_count(len(self.nodes), self.name, least=1)
        node, count = Counter(self.nodes).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{self.name}: the node {node!r} is listed {count} times; give each node an id of its own."
            )
        self.index = NodeIndex(self.nodes)

    def summed(self, pairs: Int64s, amounts: Floats) -> Floats:
        demands = np.zeros((len(self.nodes), len(self.nodes)))
        with np.errstate(over="ignore"):
            np.add.at(demands, (pairs[:, 0], pairs[:, 1]), amounts)
        return demands


def distinct_names(labels: Sequence[object], keys: Sequence[object]) -> list[str]:
    """Labels as ids. One that is missing gives way to its node's key, and one that is repeated gets the key added."""
    names = [str(key if label is None else label).strip() or str(key) for label, key in zip(labels, keys, strict=True)]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} #{key}" for name, key in zip(names, keys, strict=True)]


def plain_number(value: object, place: str, least: float = -math.inf) -> float:
    """A finite number from a format that fixes how numbers are written."""
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or number < least:
        raise InputError(
            f"{place}: {value!r} is not a finite number{' of 0 or more' if least == 0 else ''}; correct it."
        )
    return number
