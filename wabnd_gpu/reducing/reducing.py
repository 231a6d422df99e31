"""From an instance and its constraints to a small instance, its own constraints, and the way back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wabnd_gpu.constraints.asking import as_settings, constraints_for, given_keywords
from wabnd_gpu.constraints.budget import least_spend_with_junctions
from wabnd_gpu.constraints.survival import refuse_weak_points
from wabnd_gpu.errors import cannot_exist
from wabnd_gpu.policy.tuning import REDUCING
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraint import Constraint
from wabnd_gpu.problem.ids import how_parted
from wabnd_gpu.problem.instance import SAME_LENGTH, Instance
from wabnd_gpu.problem.matrices import MAX_NODES, check_dense
from wabnd_gpu.problem.reduction import Reduction
from wabnd_gpu.problem.roles import Flags, Roles
from wabnd_gpu.problem.sparse import PairValues, Traffic
from wabnd_gpu.problem.upgrades import doubled
from wabnd_gpu.reducing.choices import Choices, choices_of, tariff_of
from wabnd_gpu.reducing.shortcuts import shortcuts
from wabnd_gpu.reducing.streets import GONE, Streets
from wabnd_gpu.reducing.thinning import thinned
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import Floats, Int64s


class Reduced(NamedTuple):
    instance: Instance
    constraints: Sequence[Constraint]
    start: Int64s | None
    reduction: Reduction | None = None


def _holds(roles: Roles, links: Int64s, asked: Mapping[str, Any]) -> bool:
    """Whether these links alone join the sites as is asked."""
    if not roles.are_joined(links):
        return False
    if not {"survivable", "site_survivable"} & asked.keys():
        return True
    weak = roles.weak_points(links) if roles.can_test(links) else None
    return weak is not None and not len(weak.bridges) and not (len(weak.cut_nodes) and "site_survivable" in asked)


def _has_all_parts(streets: Streets, is_wished: Flags) -> Flags:
    """For flags of the links that the list began with."""
    return ~np.isin(np.arange(len(streets.links)), streets.owners[~is_wished])


def _with_shortcuts(choices: Choices, links: Streets, may_upgrade: bool) -> Choices:
    """A new link may now lie on a shortcut. It is an upgrade of that, unless its port or its count could matter.

    Such a shortcut is cut in two instead, at a node that the input does not have.
    """
    new, roles, count = choices.new, choices.roles, choices.roles.node_count
    has_ports = graphs.degrees(count, new.links) <= choices.free_ports
    is_cut = graphs.is_among(links.links, new.links[~(may_upgrade & has_ports[new.links].all(axis=1))])
    middles = count + np.arange(is_cut.sum())
    halves = np.column_stack([links.links[is_cut].ravel(), middles.repeat(2)])
    lengths = np.append(links.lengths[~is_cut], links.lengths[is_cut].repeat(2) / 2)
    return replace(
        choices,
        roles=Roles(
            np.pad(roles.is_site, (0, len(middles))), np.pad(roles.is_transit, (0, len(middles)), constant_values=1)
        ),
        free_ports=np.pad(choices.free_ports, (0, len(middles))),
        fixed=Streets.of(np.vstack([links.links[~is_cut], halves]), lengths, 0 * lengths),
    )


class Small:
    """The choices that are left, with their nodes numbered anew."""

    def __init__(self, choices: Choices) -> None:
        self._choices, self._nodes = choices, np.flatnonzero(choices.touched_by(choices.fixed, choices.new))
        check_dense(count := len(self._nodes), "nodes that are left after a reduction")
        self.fixed = PairValues.of_firsts(count, self.numbered(choices.fixed.links), choices.fixed.lengths, np.inf)
        self.new, self.upgrades = (
            streets.keeping(streets.lengths < self.fixed[*self.numbered(streets.links).T] * (1 - 2 * SAME_LENGTH))
            for streets in (choices.new, choices.upgrades)
        )

    def numbered(self, nodes: Int64s) -> Int64s:
        return np.searchsorted(self._nodes, nodes)

    def instance(self, whole: Instance, notes: Sequence[str]) -> Instance:
        count, fixed, nodes = len(self._nodes), self.fixed, self._nodes
        links, lengths, prices = (np.concatenate(both) for both in zip(self.new[:3], self.upgrades[:3], strict=True))
        links, is_transit = self.numbered(links), self._choices.roles.is_transit[nodes]
        is_offered, longest_id = graphs.is_among(fixed.pairs, links), "~" * max(map(len, whole.nodes))
        return Instance(
            nodes=tuple(
                whole.nodes[node] if node < len(whole.nodes) else f"{longest_id}{node}" for node in nodes.tolist()
            ),
            lengths=PairValues.of_firsts(
                count, np.vstack([links, fixed.pairs]), np.append(lengths, fixed.values), np.inf
            ),
            demands=Traffic(count, self.numbered(whole.traffic.nodes), whole.traffic.amounts),
            prices=PairValues.of_firsts(count, links, prices, np.nan),
            ports=np.minimum(self._choices.free_ports[nodes] + graphs.degrees(count, fixed.pairs), MAX_NODES),
            transit=None if is_transit.all() else is_transit,
            geographic=whole.geographic,
            listed_links=fixed.pairs[is_offered],
            listed_lengths=fixed.values[is_offered],
            name=whole.name,
            notes=(*whole.notes, *notes),
            reading=whole.reading,
            **(self._capacities(whole, links, lengths) if self._choices.keeps_links else {}),
        )

    def _capacities(self, whole: Instance, links: Int64s, lengths: Floats) -> dict[str, Any]:
        """Of these offered links and the fixed ones, all of which the whole has too."""
        if not whole.has_capacities:
            return {"capacity_fault": whole.capacity_fault}
        fixed, count = self.fixed, len(self._nodes)
        offered, old = (
            whole.own_capacities(self._nodes[links], lengths),
            whole.own_capacities(self._nodes[fixed.pairs], fixed.values),
        )
        return {
            "capacities": PairValues.of_firsts(count, np.vstack([links, fixed.pairs]), np.append(offered, old), np.nan),
            "replaced_capacities": old[graphs.is_among(fixed.pairs, links)],
            "capacity_fault": whole.capacity_fault,
            "capacity_columns": whole.capacity_columns,
        }

    def start(self, whole: Choices, start: Int64s) -> Int64s:
        is_new, is_upgraded = (
            graphs.is_among(whole.new.links, start),
            graphs.is_among(whole.upgrades.links, doubled(start)),
        )
        bought = (
            each.links[_has_all_parts(each, wish)] for each, wish in ((self.new, is_new), (self.upgrades, is_upgraded))
        )
        return np.vstack([self.fixed.pairs, *map(self.numbered, bought)])

    def parts(self, whole: Choices) -> dict[str, Any]:
        """For `Reduction`."""
        pairs = (whole.new, self.new), (whole.upgrades, self.upgrades)
        parts = [whole.fixed, *(every.keeping(own.owners != GONE) for every, own in pairs)]
        names = ("links", "lengths", "prices")
        return {name: np.concatenate([getattr(each, name) for each in parts]) for name in names} | {
            "required": whole.fixed.links,
            "owners": self.numbered(np.vstack([own.links[own.owners[own.owners != GONE]] for _, own in pairs])),
        }


def _has_too_many_streets(choices: Choices) -> bool:
    has_streets = (choices.touched_by(choices.new) & ~choices.touched_by(choices.fixed)).any()
    return bool(has_streets) and choices.node_count > REDUCING.most_nodes


def _check_whole(instance: Instance, choices: Choices, asked: Mapping[str, Any]) -> None:
    """Once streets are dropped, these faults could not be told from a want of those."""
    roles, links = choices.roles, choices.links
    if parting := how_parted(instance.nodes, roles, links):
        raise cannot_exist(f"the links that may be built {parting}")
    if "survivable" in asked and roles.can_test(links):
        refuse_weak_points(instance.nodes, roles.weak_points(links), "site_survivable" in asked)


def _thinned_to_fit(
    instance: Instance, whole: Choices, asked: Mapping[str, Any], start: Int64s | None
) -> tuple[Choices, dict[str, Any]]:
    """With the bounds that still hold for the whole, if any street was dropped."""
    choices = (useful := whole.useful()).simplified(may_merge := not {"links", "capacity"} & asked.keys())
    if not _has_too_many_streets(choices):
        return choices, {}
    _check_whole(instance, useful, asked)
    wished = graphs.is_among(whole.new.links, graphs.no_links() if start is None else start)
    may_fail = "survivable" in asked, "site_survivable" in asked
    kept, distances = thinned(choices, _has_all_parts(choices.new, wished), may_merge, *may_fail)
    if len(kept.new.links) == len(choices.new.links):
        return choices, {}
    bounds = {"least_cost": float(np.sum(distances * instance.traffic.amounts))}
    if "routing_price" in asked:
        bounds["least_spend"] = least_spend_with_junctions(choices.roles, choices.links, choices.prices)
    return kept.simplified(may_merge), bounds


def _with_count_as_money(whole: Choices, asked: dict[str, Any]) -> tuple[Choices, dict[str, Any]]:
    """A large map needs its runs merged. A cap on their links is then a budget, in which each link costs 1."""
    if "links" not in asked or {"budget", "routing_price"} & asked.keys() or not _has_too_many_streets(whole):
        return whole, asked
    new, upgrades = whole.new._replace(prices=np.ones(len(whole.new.links))), whole.upgrades
    rest = {name: value for name, value in asked.items() if name != "links"}
    counted = replace(whole, new=new, upgrades=upgrades._replace(prices=0 * upgrades.prices))
    return counted, rest | {"budget": asked["links"] - len(whole.fixed.links)}


def _note(whole: Choices, small: Small) -> str:
    kept = np.count_nonzero(small.new.owners != GONE)
    return (
        f"The network was too large to search whole. Of its {len(whole.new.links):,} candidates, the {kept:,} on good "
        "routes between close sites were kept. The lower bound holds for all of them."
    )


def reduced(
    instance: Instance, constraints: Sequence[Constraint], start: Int64s | None, open_host: Callable[[], HostEngine]
) -> Reduced:
    """As they are, unless a reduction is allowed, and makes the instance smaller."""
    asked, count, unchanged = (
        dict(given_keywords(constraints)),
        len(instance.nodes),
        Reduced(instance, constraints, start),
    )
    has_junctions, required = "junctions" in asked, graphs.as_links(asked.get("require", graphs.no_links()))
    if count < REDUCING.from_nodes[has_junctions] or not 2 <= len(instance.traffic.nodes) < count:
        return unchanged
    if _holds(instance.roles(has_junctions), required, asked):
        asked = {name: value for name, value in asked.items() if not name.endswith("survivable")}
    elif not has_junctions:
        return unchanged
    if "site_survivable" in asked:  # It would ask for nothing if only two nodes were left.
        asked["survivable"] = True
    whole = choices_of(instance, asked)
    if asked.get("links", np.inf) < len(required):
        raise cannot_exist(f"the {len(required):,} required links alone come to over {asked['links']:,}")
    searched, asked = _with_count_as_money(whole, asked)
    choices, bounds = _thinned_to_fit(instance, searched, asked, start)
    matter = choices.touched_by(choices.new, choices.upgrades).sum()
    if not {"survivable", "capacity"} & asked.keys() and matter < REDUCING.shortcuts_up_to_share * choices.node_count:
        may_upgrade = "links" not in asked and bool({"budget", "routing_price"} & asked.keys())
        choices = _with_shortcuts(choices, shortcuts(choices, open_host()), may_upgrade)
    if choices.node_count >= count:
        return unchanged
    small = Small(choices)
    keywords = {name: value for name, value in asked.items() if name not in ("degree", "forbid", "max_length")}
    if "links" in asked:
        keywords["links"] += len(small.fixed.pairs) - len(required)
    reduction = Reduction(
        whole=instance,
        settings=as_settings(instance, constraints, start),
        listed_spend=tariff_of(asked).listed_spend(instance, required),
        **small.parts(whole),
        **bounds,
        shortest=whole.roles.distances(whole.links, whole.least_lengths, whole.roles.sites)
        if "max_detour" in asked
        else None,
    )
    return Reduced(
        small.instance(instance, [_note(whole, small)] if bounds else []),
        constraints_for(**keywords | {"require": small.fixed.pairs}),
        None if start is None else small.start(whole, start),
        reduction,
    )
