"""A design with all that is needed to show it, so that a result stands without its input."""

from dataclasses import dataclass

from wabnd_gpu.instance import Link


@dataclass(frozen=True, kw_only=True)
class Design:
    name: str
    nodes: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]
    geographic: bool
    total_demand: float
    links: tuple[Link, ...]
    lengths: tuple[float, ...]
    listed_links: tuple[Link, ...]
    """The links that the input lists: the network as it is."""
    listed_cost: float | None
    """None if there are none, or if they are not connected."""

    def check(self) -> None:
        """Raise ValueError if the fields do not fit together."""
        if len(self.positions) != len(self.nodes) or len(self.lengths) != len(self.links) or not self.links:
            raise ValueError("its lists differ in length")
        if not {node for link in self.links + self.listed_links for node in link} <= set(self.nodes):
            raise ValueError("a link ends at an unknown node")
