"""An instance together with what is asked of the design."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wabnd_gpu.errors import listing
from wabnd_gpu.problem import graphs, money
from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.constraint import Constraint
from wabnd_gpu.problem.costs import RELATIVE_ERROR
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.limits import TOLERANCE, Limits
from wabnd_gpu.problem.reduction import Reduction
from wabnd_gpu.problem.roles import Roles
from wabnd_gpu.problem.upgrades import doubled, with_doubled, with_lengths_of
from wabnd_kernels.state import Floats, Int64s


@dataclass(frozen=True, eq=False)
class Request:
    instance: Instance
    constraints: Sequence[Constraint]
    """They have shaped the fields below."""
    lengths: Floats
    """The least that each pair can have: infinity if it is forbidden or too long, and with any upgrade bought."""
    ports: Int64s
    fixed_count: int | None = None
    asks_junctions: bool = False
    has_junctions: bool = False
    """Whether it makes a difference that they were asked for."""
    most_links: int | None = None
    """With junctions, a count is only a cap."""
    existing: Int64s = field(default_factory=graphs.no_links)
    """The required links. A pair stands twice if it is the offer on it that is built already."""
    routes: int = 1
    """How many routes with no link in common must join any two sites."""
    sites_may_fail: bool = False
    budget: float | None = None
    """A routing price always comes with one: at first infinity, and then what no best design would spend more than."""
    routing_price: float | None = None
    tariff: money.Tariff = field(default_factory=money.Tariff)
    upgrades: Int64s = field(default_factory=graphs.no_links)
    """The required links whose shorter offer a design may buy or leave. Without a budget, it has them all."""
    reduction: Reduction | None = None
    """If the instance stands for a larger one."""
    limits: Limits = field(default_factory=Limits)
    """They take a host to test, so `fault` and the starts leave them to `engines/gauging.py`."""
    shortest: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """Under caps on paths, once a run is set up: between the nodes that have demand, with all candidates built."""

    @property
    def has_open_count(self) -> bool:
        return self.fixed_count is None

    @functools.cached_property
    def link_count(self) -> int:
        """As asked; or, where that is open, the most that the ports and the budget could allow."""
        if self.fixed_count is not None:
            return self.fixed_count
        spends = np.sort(self.choice_prices[: len(self.candidates)]).cumsum()
        affordable = int(np.searchsorted(spends, money.ceiling(self.budget) * (1 + RELATIVE_ERROR), "right"))
        return min(
            affordable if self.most_links is None else min(affordable, self.most_links),
            int(self.usable_ports.sum()) // 2,
        )

    @functools.cached_property
    def roles(self) -> Roles:
        return self.instance.roles(self.has_junctions)

    @property
    def lacks_streets(self) -> bool:
        """Whether some of the input's were dropped, so that nothing can be proved of it here."""
        return self.reduction is not None and self.reduction.least_cost is not None

    @property
    def least_degrees(self) -> Int64s:
        return self.routes * self.roles.is_site.astype(np.int64)

    @property
    def cost_worth(self) -> float:
        """What a unit of cost counts for, in what is minimised."""
        return 1.0 if self.routing_price is None else self.routing_price

    @property
    def fees(self) -> Floats:
        """What each choice adds to that by itself: its price, under a routing price."""
        return np.zeros(len(self.choices)) if self.routing_price is None else self.choice_prices

    @property
    def slot_count(self) -> int:
        return self.link_count + len(self.upgrades)

    @property
    def least_links(self) -> int:
        site_count = len(self.roles.sites) if self.has_junctions else self.node_count
        return site_count - 2 + self.routes if self.fixed_count is None else self.fixed_count

    @functools.cached_property
    def prices(self) -> Floats:
        """Only a budget needs all of them."""
        return self.tariff.matrix(self.instance, self.existing, self.candidates, self.lengths)

    @functools.cached_property
    def upgrade_prices(self) -> Floats:
        return self.tariff.link_prices(self.instance, self.upgrades, self.lengths[*self.upgrades.T])

    @property
    def sizes(self) -> Floats:
        """What a start keeps small: the prices under a budget, or else the lengths."""
        return self.lengths if self.budget is None else self.prices

    def prices_of(self, links: Int64s) -> Floats:
        return self.prices[links[:, 0], links[:, 1]]

    def spend(self, design: Int64s) -> float:
        return money.total(np.append(self.prices_of(design), self.upgrade_prices[self.bought(design)]))

    @property
    def replaced_lengths(self) -> Floats:
        """Of the link that each of `upgrades` would replace."""
        return self.instance.lengths_with_listed[self.upgrades[:, 0], self.upgrades[:, 1]]

    def bought(self, design: Int64s) -> NDArray[np.bool_]:
        """Which of `upgrades` a design has."""
        return graphs.is_among(self.upgrades, doubled(design)) if len(self.upgrades) else np.zeros(0, bool)

    def as_design(self, links: Int64s) -> Int64s:
        """In order, and with a pair twice only where that buys an upgrade."""
        return with_doubled(links, self.upgrades[self.bought(links)])

    def without_upgrades(self, links: Int64s) -> "Request":
        """With these required links at their old lengths, and no upgrade left to decide."""
        lengths = with_lengths_of(self.lengths, self.instance.lengths_with_listed, links)
        return replace(self, lengths=lengths, upgrades=graphs.no_links())

    def settled(self, design: Int64s) -> "Request":
        """With the lengths that this design's links have."""
        return self.without_upgrades(self.upgrades[~self.bought(design)]) if len(self.upgrades) else self

    def built(self, design: Int64s) -> Built:
        links = graphs.as_links(graphs.built(design))
        return Built(self.instance, self.roles, links, self.settled(design).lengths[*links.T])

    @functools.cached_property
    def ceilings(self) -> Floats:
        """The longest path that each pair of nodes may have, with half of the tolerance."""
        nodes, ceilings = self.instance.traffic.nodes, np.full(self.lengths.shape, np.inf)
        if self.limits.has_caps:
            ceilings[np.ix_(nodes, nodes)] = self.limits.ceilings(self.instance, self.shortest) * (1 + TOLERANCE / 2)
        return ceilings

    @property
    def old_lengths(self) -> Floats:
        """With none of `upgrades` bought."""
        return with_lengths_of(self.lengths, self.instance.lengths_with_listed, self.upgrades)

    @functools.cached_property
    def shortened(self) -> Int64s:
        """The required links that `lengths` has upgraded."""
        links = self.required[~graphs.is_among(self.required, doubled(self.existing))]
        return np.compress(self.lengths[*links.T] < self.instance.lengths_with_listed[*links.T], links, axis=0)

    def in_slots(self, design: Int64s) -> Int64s:
        """With vacant rows after its links, so that all designs have one shape."""
        return graphs.padded(graphs.built(design), self.slot_count)

    @functools.cached_property
    def required(self) -> Int64s:
        return graphs.as_links(self.existing)

    @property
    def node_count(self) -> int:
        return len(self.lengths)

    @functools.cached_property
    def candidates(self) -> Int64s:
        return graphs.finite_pairs(self.lengths)

    @property
    def choices(self) -> Int64s:
        """All that a design can have: the candidates, and then the upgrades."""
        return np.concatenate([self.candidates, self.upgrades]) if len(self.upgrades) else self.candidates

    @property
    def is_upgrade(self) -> NDArray[np.bool_]:
        """Of each choice. An upgrade takes no ports, and is not counted among the links."""
        return np.repeat([False, True], [len(self.candidates), len(self.upgrades)])

    @property
    def is_required(self) -> NDArray[np.bool_]:
        """Of each choice."""
        return graphs.is_among(self.choices, self.required) & ~self.is_upgrade

    @property
    def choice_lengths(self) -> Floats:
        return np.append(self.old_lengths[*self.candidates.T], self.lengths[*self.upgrades.T])

    @property
    def choice_prices(self) -> Floats:
        """What each takes from the budget: nothing, if there is none."""
        if self.budget is None:
            return np.zeros(len(self.choices))
        return np.append(self.prices_of(self.candidates), self.upgrade_prices)

    @functools.cached_property
    def usable_ports(self) -> Int64s:
        """A node can fill no more ports than it has candidates."""
        candidate_counts: Int64s = np.isfinite(self.lengths).sum(axis=1) - 1
        return np.minimum(self.ports, candidate_counts)

    def shorter_than(self, length: float) -> "Request":
        """The same, with no candidate so long unless it is required."""
        if length == np.inf:
            return self
        lengths, (u, v) = np.where(self.lengths < length, self.lengths, np.inf), self.required.T
        lengths[u, v] = lengths[v, u] = self.lengths[u, v]
        return replace(self, lengths=lengths)

    def spending_at_most(self, most: float) -> "Request":
        return self if self.budget is None or self.budget <= most else replace(self, budget=most)

    def node_list(self, numbers: Int64s) -> str:
        return listing(self.instance.nodes[number] for number in numbers)

    def link_list(self, links: Int64s) -> str:
        return listing(link_names(self.instance.nodes, links))

    def check(self, slowly: bool = False) -> None:
        """Raises InfeasibleError if it is plain that no design can exist."""
        for constraint in self.constraints:
            (constraint.check_slowly if slowly else constraint.check)(self)

    def fault(self, design: Int64s, minds_soft: bool = True) -> str | None:
        """The first constraint that a design breaks, or None if it is feasible."""
        links = graphs.built(design)
        if self.has_open_count or self.link_count <= len(links) <= self.slot_count:  # A wrong count needs no slow sort.
            links = graphs.as_links(links)
        bought, minded = self.bought(design), (each for each in self.constraints if minds_soft or not each.is_soft)
        return next(filter(None, (constraint.fault(self, links, bought) for constraint in minded)), None)
