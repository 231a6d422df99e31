"""What breaks the limits in a design that is given."""

import functools
from collections.abc import Iterator

import numpy as np

from wabnd_gpu.engines.evaluation import path_lengths
from wabnd_gpu.engines.gauging import gauges
from wabnd_gpu.engines.traffic import MOST_SHIFTED_LINKS
from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.limits import Gauge, Limits
from wabnd_gpu.problem.result import Record
from wabnd_gpu.problem.roles import Roles
from wabnd_gpu.problem.sparse import PairValues
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import Floats, Int64s


class Inspection:
    def __init__(self, instance: Instance, roles: Roles, limits: Limits, host: HostEngine) -> None:
        self._instance, self._roles, self._limits, self._host = instance, roles, limits, host

    @functools.cached_property
    def _shortest(self) -> Floats:
        """With all candidates built, and the listed links too where those are shorter, or are none."""
        instance = self._instance
        if self._limits.max_detour is None:
            return np.ones(instance.traffic.amounts.shape)
        offered = PairValues.of_lengths(instance.pair_lengths)
        pairs, lengths = (
            np.vstack([offered.pairs, instance.listed_links]),
            np.append(offered.values, instance.listed_lengths),
        )
        order = np.argsort(lengths, kind="stable")
        every = PairValues.of_firsts(len(instance.nodes), pairs[order], lengths[order], np.inf)
        return path_lengths(Built(instance, self._roles, every.pairs, every.values), self._host)

    def gauges(self, design: Int64s, upgraded: Int64s) -> Iterator[Gauge]:
        """For one that joins the sites."""
        links = graphs.as_links(graphs.built(design))
        if self._limits.capacity_under_failure and len(links) > MOST_SHIFTED_LINKS:
            raise InputError(
                f"{option('capacity_under_failure')} tests up to {MOST_SHIFTED_LINKS:,} links, and the design has "
                f"{len(links):,}; leave it out."
            )
        lengths = self._instance.link_lengths(links, upgraded)
        built = Built(self._instance, self._roles, links, lengths)
        return (
            gauges(self._limits, built, self._shortest, self._host) if len(self._instance.traffic.nodes) else iter(())
        )


def breach_records(gauge: Gauge, nodes: tuple[str, ...]) -> list[Record]:
    """The worst first. A detour where the shortest path has no length has the value None."""
    ends, values, mosts = (each[gauge.breaches].tolist() for each in gauge[1:])
    return [
        {
            "limit": gauge.limit,
            "from": nodes[u],
            "to": nodes[v],
            "value": value if value < np.inf else None,
            "most": most,
        }
        for (u, v), value, most in zip(ends, values, mosts, strict=True)
    ]
