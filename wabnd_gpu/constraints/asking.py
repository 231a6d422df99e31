"""From the public keywords to a request."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from wabnd_gpu.constraints.budget import Budget
from wabnd_gpu.constraints.counts import LinkCount, Ports
from wabnd_gpu.constraints.junctions import Junctions
from wabnd_gpu.constraints.limits import Limited
from wabnd_gpu.constraints.link_sets import LINK_SETS, Candidates, Required
from wabnd_gpu.constraints.survival import Survival
from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem.constraint import Constraint
from wabnd_gpu.problem.graphs import as_links
from wabnd_gpu.problem.ids import link_lists
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.request import Request
from wabnd_kernels.state import Int64s

KINDS: tuple[type[Constraint], ...] = (LinkCount, Candidates, Ports, Required, Survival, Junctions, Budget, Limited)
"""In the order in which they shape a request, and report what is wrong."""
KEYWORDS: dict[str, tuple[str, ...] | None] = {
    each.name: each.metadata["methods"] for kind in KINDS for each in fields(kind)
}
"""Each with the methods that honour it, unless all do."""


def constraints_for(**keywords: Any) -> list[Constraint]:
    """One of each kind. Sets of links are in node numbers."""
    if unknown := keywords.keys() - KEYWORDS.keys():
        raise InputError(f"This release has no constraint {min(unknown)!r}; upgrade wabnd-gpu.")
    if all(keywords.get(name) is None for name in ("links", "budget", "routing_price")):
        raise InputError(
            f"Nothing says how much to build; give {option('links')}, {option('budget')} or both, or "
            f"{option('routing_price')}."
        )
    return [kind(**{each.name: keywords.get(each.name) for each in fields(kind)}) for kind in KINDS]


def given_keywords(constraints: Sequence[Constraint]) -> Mapping[str, Any]:
    """Those that ask for something."""
    values = (item for constraint in constraints for item in vars(constraint).items())
    return {name: value for name, value in values if value is not None and value is not False and np.size(value)}


def as_settings(instance: Instance, constraints: Sequence[Constraint], start: Int64s | None) -> dict[str, Any]:
    """As JSON values, for a result."""
    settings: dict[str, Any] = {"survivable": False, **given_keywords(constraints)}
    settings |= {} if start is None or not len(start) else {"start": start}
    for name in {*LINK_SETS, "start"} & settings.keys():
        settings[name] = link_lists(instance.nodes, as_links(settings[name]))
    return settings


def make_request(instance: Instance, constraints: Sequence[Constraint]) -> Request:
    request = Request(instance, constraints, instance.lengths, np.full(len(instance.nodes), len(instance.nodes)))
    for constraint in constraints:
        request = constraint.shape(request)
    return request
