"""A design with all that is needed to show it, so that a result stands without its input."""

from dataclasses import dataclass

from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.geometry import LARGEST_COORDINATE
from wabnd_gpu.problem.ids import Link


@dataclass(frozen=True, kw_only=True)
class Design:
    name: str
    nodes: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]
    geographic: bool
    total_demand: float
    links: tuple[Link, ...]
    lengths: tuple[float, ...]
    loads: tuple[float, ...]
    failure_costs: tuple[float | None, ...]
    """The rise in cost if a link fails; None if that splits the network. Empty for a very large network."""
    listed_links: tuple[Link, ...]
    """The links that the input lists: the network as it is."""
    listed_cost: float | None
    """None if there are none, or if they are not connected."""

    @property
    def statuses(self) -> list[str]:
        """For each link, "kept" or "added"; "built" where the input lists no network."""
        listed = set(self.listed_links)
        return ["kept" if link in listed else "added" if listed else "built" for link in self.links]

    @property
    def dropped_links(self) -> list[Link]:
        built = set(self.links)
        return [link for link in self.listed_links if link not in built]

    def check(self) -> None:
        """Raise ValueError if the fields do not fit together."""
        counts = {len(self.links), len(self.lengths), len(self.loads), len(self.failure_costs or self.links)}
        if len(self.positions) != len(self.nodes) or len(counts) > 1 or not self.links:
            raise ValueError("its lists differ in length")
        if not all(abs(value) <= LARGEST_COORDINATE for position in self.positions for value in position or ()):
            raise ValueError("a coordinate is infinite")
        if min(self.lengths + self.loads) < 0:
            raise ValueError("a length or load is negative")
        numbers = {node: number for number, node in enumerate(self.nodes)}
        if not {node for link in self.links + self.listed_links for node in link} <= numbers.keys():
            raise ValueError("a link ends at an unknown node")
        links = graphs.as_links([(numbers[u], numbers[v]) for u, v in self.links])
        if graphs.components(len(self.nodes), links).any():
            raise ValueError("its links do not connect its nodes")
