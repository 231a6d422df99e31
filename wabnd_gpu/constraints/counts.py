"""How many links a design has, and how many each node."""

from dataclasses import dataclass, replace

import numpy as np

from wabnd_gpu.checks import check_count
from wabnd_gpu.errors import cannot_exist
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraint import Constraint, Cut, Rows, keyword
from wabnd_gpu.problem.instance import NO_CAP
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.roles import Flags
from wabnd_kernels.state import Int64s, Problem
from wabnd_kernels.tables import with_ports


@dataclass(frozen=True, eq=False)
class LinkCount(Constraint):
    links: int | None = keyword(check_count)

    def shape(self, request: Request) -> Request:
        return replace(request, fixed_count=self.links)

    def check(self, request: Request) -> None:
        if (links := self.links) is None:
            return
        count, called = len(request.roles.sites), "sites" if request.has_junctions else "nodes"
        if links < count - 1:
            raise cannot_exist(f"{count} {called} need at least {count - 1} links to be connected, not {links}")
        if request.routes > 1 and links < count:
            raise cannot_exist(f"{count} {called} need at least {count} links to survive a failure, not {links}")

    def wish(self, request: Request) -> str | None:
        return None if self.links is None else f"has {'at most ' * request.has_junctions}{self.links} links"

    def fault(self, request: Request, links: Int64s, bought: Flags) -> str | None:
        if request.most_links is not None:
            return f"it has {len(links)} links, which is over {self.links}" if len(links) > request.most_links else None
        return None if self.links in (None, len(links)) else f"it has {len(links)} links, not {self.links}"

    def rows(self, request: Request, pairs: Int64s) -> list[Rows]:
        return [Rows.one(request.least_links, np.ones(len(pairs)), self.links or len(pairs))]


@dataclass(frozen=True, eq=False)
class Ports(Constraint):
    degree: int | None = keyword(check_count)

    def shape(self, request: Request) -> Request:
        ports, own = (
            request.ports if self.degree is None else np.minimum(request.ports, self.degree),
            request.instance.ports,
        )
        return replace(request, ports=ports if own is None else np.where(own == NO_CAP, ports, own))

    def check(self, request: Request) -> None:
        needed, links, ports = request.routes, request.least_links, int(request.usable_ports.sum())
        if len(short := np.flatnonzero(request.usable_ports < request.least_degrees)):
            lacking = "ports" if (request.ports[short] < needed).all() else "ports or candidates"
            raise cannot_exist(
                f"every {'site' if request.has_junctions else 'node'} needs {needed} or more links, and there are "
                f"too few {lacking} at {request.node_list(short)}"
            )
        if 2 * links > ports:
            raise cannot_exist(
                f"{links} links need {2 * links} ports, "
                f"but the {request.node_count} nodes can use only {ports}, enough for {ports // 2} links"
            )

    def wish(self, request: Request) -> str:
        return "keeps within the ports"

    def fault(self, request: Request, links: Int64s, bought: Flags) -> str | None:
        crowded = np.flatnonzero(graphs.degrees(request.node_count, links) > request.ports)
        return f"it needs too many ports at {request.node_list(crowded)}" if len(crowded) else None

    def rows(self, request: Request, pairs: Int64s) -> list[Rows]:
        return [Rows.degrees(request.least_degrees, pairs, request.ports)]

    def encode(self, request: Request, problem: Problem, order: Int64s) -> Problem:
        return with_ports(problem, request.ports[order])

    @staticmethod
    def share(cut: Cut, region: Problem) -> Problem:
        return with_ports(region, (cut.whole.ports - graphs.degrees(cut.whole.node_count, cut.other_links))[cut.nodes])
