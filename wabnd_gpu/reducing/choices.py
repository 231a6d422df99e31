"""What is there already and what may be bought, as lists. This is what the constraints do to a request's matrices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wabnd_gpu.constraints.link_sets import refuse_crowded
from wabnd_gpu.errors import InputError, cannot_exist, listing
from wabnd_gpu.problem import graphs, money
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import NO_CAP, Instance
from wabnd_gpu.problem.roles import Flags, Roles
from wabnd_gpu.problem.sparse import PairValues
from wabnd_gpu.problem.upgrades import doubled
from wabnd_gpu.reducing.streets import Streets, merged, pruned
from wabnd_kernels.state import Floats, Int64s


@dataclass(frozen=True)
class Choices:
    roles: Roles
    free_ports: Int64s
    """Beside those of the required links."""
    fixed: Streets
    new: Streets
    upgrades: Streets
    """Each is on a pair of `fixed`."""
    keeps_links: bool = False
    """Under capacities, no link may stand for several, since loads and ties go by the input's own."""

    @property
    def links(self) -> Int64s:
        """The new ones, and then the fixed."""
        return np.vstack([self.new.links, self.fixed.links])

    @property
    def prices(self) -> Floats:
        return np.append(self.new.prices, self.fixed.prices)

    @property
    def least_lengths(self) -> Floats:
        """Of `links`, with every upgrade bought."""
        upgraded = np.append(self.upgrades.lengths, np.inf)[graphs.places_among(self.fixed.links, self.upgrades.links)]
        return np.append(self.new.lengths, np.minimum(self.fixed.lengths, upgraded))

    def touched_by(self, *lists: Streets) -> Flags:
        """The sites, and the nodes of these links."""
        is_touched = self.roles.is_site.copy()
        for streets in lists:
            is_touched[streets.links] = True
        return is_touched

    @property
    def node_count(self) -> int:
        return int(self.touched_by(self.fixed, self.new).sum())

    def useful(self) -> "Choices":
        """Without the links that no path between sites can take."""
        roles, count = self.roles, self.roles.node_count
        may_lead_on = roles.is_site | roles.is_transit
        has_ports = self.free_ports > ~self.touched_by(self.fixed)
        fixed = self.fixed.among(may_lead_on)
        new = self.new.among(may_lead_on & has_ports)
        parts = graphs.components(count, np.vstack([fixed.links, new.links]))
        is_near = np.isin(parts, parts[roles.is_site]) & may_lead_on
        fixed, new, upgrades = (each.among(is_near) for each in (fixed, new, self.upgrades))
        return replace(self, fixed=fixed, new=new, upgrades=upgrades)

    def simplified(self, may_merge_new: bool) -> "Choices":
        """Without dead ends, and with runs of junctions merged. New links that are counted must stay apart."""
        fixed = pruned(self.fixed, self.touched_by(self.new, self.upgrades))
        new = pruned(self.new, is_kept := self.touched_by(fixed))
        if self.keeps_links:
            return replace(self, fixed=pruned(fixed, self.touched_by(new, self.upgrades)), new=new)
        new = merged(new, is_kept, fixed.links) if may_merge_new else new
        is_kept = self.touched_by(new, self.upgrades)
        return replace(self, fixed=merged(pruned(fixed, is_kept), is_kept, new.links), new=new)


def _free_ports(instance: Instance, degree: int | None, required: Int64s) -> Int64s:
    count = len(instance.nodes)
    ports = np.full(count, count if degree is None else degree)
    ports = ports if instance.ports is None else np.where(instance.ports == NO_CAP, ports, instance.ports)
    refuse_crowded(instance.nodes, degrees := graphs.degrees(count, required), ports)
    free_ports: Int64s = ports - degrees
    return free_ports


def tariff_of(asked: Mapping[str, Any]) -> money.Tariff:
    return money.Tariff.asked(asked.get("price_per_link"), asked.get("price_per_length"))


def choices_of(instance: Instance, asked: Mapping[str, Any]) -> Choices:
    """`asked` has the constraints' keywords that were given. Every node without demand counts as a junction."""
    if instance.price_fault and {"budget", "routing_price"} & asked.keys():
        raise InputError(instance.price_fault)
    existing, forbidden = (asked.get(name, graphs.no_links()) for name in ("require", "forbid"))
    required, offered = graphs.as_links(existing), PairValues.of_lengths(instance.pair_lengths)
    old_lengths = instance.link_lengths(required, doubled(existing))
    if len(both := required[graphs.is_among(required, forbidden)]):
        raise cannot_exist(f"{listing(link_names(instance.nodes, both))} is both required and forbidden")
    if len(barred := required[np.isinf(old_lengths)]):
        raise cannot_exist(f"the required {listing(link_names(instance.nodes, barred))} is not among the candidates")
    every = Streets.of(
        offered.pairs, offered.values, tariff_of(asked).link_prices(instance, offered.pairs, offered.values)
    )
    may_be_built = ~graphs.is_among(every.links, forbidden) & (every.lengths <= asked.get("max_length", np.inf))
    replaced = np.append(old_lengths, np.inf)[graphs.places_among(every.links, required)]
    new, upgrades = (
        Streets.of(*every.keeping(may_be_built & is_own)[:3])
        for is_own in (np.isinf(replaced), np.isfinite(replaced) & (every.lengths < replaced))
    )
    fixed = Streets.of(required, old_lengths, np.zeros(len(required)))
    free_ports = _free_ports(instance, asked.get("degree"), required)
    return Choices(instance.roles(junctions=True), free_ports, fixed, new, upgrades, "capacity" in asked)
