"""What saves nothing is not built: an upgrade, or a link where their number is open."""

from typing import NamedTuple

import numpy as np

from wabnd_gpu.engines.evaluation import routing_costs
from wabnd_gpu.engines.gauging import meets_limits
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.built import Built
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.result import SAME_COST
from wabnd_gpu.problem.roles import Flags
from wabnd_gpu.run.monitor import Monitor
from wabnd_gpu.solving.link_figures import LinkFigures, link_figures
from wabnd_kernels.engine import HostEngine
from wabnd_kernels.state import Floats, Int64s


class Layout(NamedTuple):
    """A design with its upgrades settled."""

    request: Request
    """It has the lengths that the links have."""
    links: Int64s

    @property
    def built(self) -> Built:
        request, links = self
        return Built(request.instance, request.instance.roles(request.asks_junctions), links, request.lengths[*links.T])

    @property
    def is_new(self) -> Flags:
        """A required link is there already, unless it is upgraded."""
        return ~graphs.is_among(self.links, self.request.required) | graphs.is_among(self.links, self.request.shortened)

    @property
    def prices(self) -> Floats:
        request, links = self
        return np.where(
            self.is_new, request.tariff.link_prices(request.instance, links, request.lengths[*links.T]), 0.0
        )

    def without_dead_ends(self) -> "Layout":
        links = self.request.roles.without_dead_ends(self.links, self.request.required)
        return self if len(links) == len(self.links) else Layout(self.request, links)

    def without(self, group: Int64s) -> "Layout":
        """A required link only loses its upgrade."""
        is_required = graphs.is_among(group, self.request.required)
        request = self.request.without_upgrades(group[is_required]) if is_required.any() else self.request
        return Layout(request, self.links[~graphs.is_among(self.links, group[~is_required])])


def _idle_links(layout: Layout, figures: LinkFigures, cost: float) -> Int64s:
    """Those that may go, and that carry nothing or whose loss alone would cost nothing. The dearest come first."""
    request, links = layout
    is_unused = is_needless = np.equal(figures.loads, 0)
    if figures.failure_costs:
        is_needless = np.array([rise is not None and rise <= SAME_COST * cost for rise in figures.failure_costs])
    is_idle_link = is_needless & request.has_open_count & ~graphs.is_among(links, request.required)
    is_idle_upgrade = (is_needless | is_unused) & graphs.is_among(links, request.shortened)
    is_idle = is_idle_link | is_idle_upgrade
    return links[is_idle][np.argsort(-layout.prices[is_idle], kind="stable")]


def _without_idle(layout: Layout, idle: Int64s, cost: float, host: HostEngine) -> Layout:
    """Two links may each be idle only while the other stays. So groups are tried, and halved where they are missed."""
    groups, most = [idle] if len(idle) else [], cost * (1 + SAME_COST)
    while groups:
        request, links = rest = layout.without(group := groups.pop())
        is_whole = not request.fault(links, minds_soft=False)
        if is_whole and routing_costs(request, links[None], host)[0] <= most and meets_limits(request, links, host):
            layout = rest
        elif len(group) > 1:
            groups += np.array_split(group, 2)[::-1]
    return layout


def pruned(
    request: Request, design: Int64s, cost: float, host: HostEngine, monitor: Monitor
) -> tuple[Layout, LinkFigures]:
    layout = Layout(request.settled(design), graphs.as_links(graphs.built(design))).without_dead_ends()
    is_shown = request.reduction is None
    figures = link_figures(layout.built, host, monitor, is_shown)
    needed = _without_idle(layout, _idle_links(layout, figures, cost), cost, host).without_dead_ends()
    return needed, figures if needed is layout or not is_shown else link_figures(needed.built, host, monitor)
