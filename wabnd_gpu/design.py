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
        if len(self.positions) != len(self.nodes) or not 0 < len(self.links) == len(self.lengths) == len(self.loads):
            raise ValueError("its lists differ in length")
        if not {node for link in self.links + self.listed_links for node in link} <= set(self.nodes):
            raise ValueError("a link ends at an unknown node")
