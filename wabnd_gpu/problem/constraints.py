"""What is asked of a design, as one value. Its fields are the public keywords of the same names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from wabnd_gpu.checks import check_amount, check_whole
from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem.graphs import as_links, no_links
from wabnd_gpu.problem.ids import link_lists
from wabnd_kernels.state import Int64s

MAX_COUNT = 1 << 31
LINK_SETS = {"require": "required", "forbid": "forbidden"}
"""The fields that hold links, as node numbers, with what those links are called."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    links: int | None = None
    degree: int | None = None
    require: Int64s = field(default_factory=no_links)
    """A pair stands twice if it is the offer on it that is built already."""
    forbid: Int64s = field(default_factory=no_links)
    survivable: bool = False
    site_survivable: bool = False
    budget: float | None = None
    price_per_link: float | None = None
    price_per_length: float | None = None
    max_length: float | None = None

    def __post_init__(self) -> None:
        if self.links is None and self.budget is None:
            raise InputError(f"Nothing says how much to build; give {option('links')}, {option('budget')} or both.")
        for name in ("links", "degree"):
            object.__setattr__(self, name, check_whole(name, getattr(self, name), 0, MAX_COUNT))
        for name in ("survivable", "site_survivable"):
            object.__setattr__(self, name, bool(getattr(self, name)))
        for name in ("budget", "price_per_link", "price_per_length", "max_length"):
            object.__setattr__(self, name, check_amount(name, getattr(self, name)))

    @property
    def given(self) -> list[str]:
        """The names of those that ask for something."""
        values = vars(self) | {name: len(getattr(self, name)) > 0 for name in LINK_SETS}
        return [name for name, value in values.items() if value is not None and value is not False]

    def settings(self, nodes: Sequence[str]) -> dict[str, Any]:
        """As JSON values, for a result."""
        values = vars(self) | {name: link_lists(nodes, as_links(getattr(self, name))) or None for name in LINK_SETS}
        return {name: value for name, value in values.items() if name in self.given or name == "survivable"}


def constraints_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """From the `locals()` of a public function, which must take every one of them."""
    return {each.name: arguments[each.name] for each in fields(Constraints)}
