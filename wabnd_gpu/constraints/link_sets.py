"""The links that may be built, and those that must be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wabnd_gpu.checks import check_amount
from wabnd_gpu.errors import cannot_exist, listing, option
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.constraint import Constraint, Cut, keyword
from wabnd_gpu.problem.ids import how_parted
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.roles import Flags
from wabnd_gpu.problem.upgrades import doubled, with_lengths_of
from wabnd_kernels.rules.network import has_bit
from wabnd_kernels.state import Int64s, Problem
from wabnd_kernels.tables import bit_matrix

LINK_SETS = {"require": "required", "forbid": "forbidden"}
"""The keywords that hold links, with what those links are called."""


def _link_set(name: str, links: Any) -> Any:
    return graphs.no_links() if links is None else links


@dataclass(frozen=True, eq=False)
class Candidates(Constraint):
    forbid: Int64s = keyword(_link_set)
    max_length: float | None = keyword(check_amount)

    def shape(self, request: Request) -> Request:
        if self.max_length is None and not len(self.forbid):
            return request
        longest, (u, v) = np.inf if self.max_length is None else self.max_length, self.forbid.T
        lengths = np.where(request.lengths > longest, np.inf, request.lengths)
        lengths[u, v] = lengths[v, u] = np.inf
        return replace(request, lengths=lengths)

    def check(self, request: Request) -> None:
        if len(both := request.required[graphs.is_among(request.required, self.forbid)]):
            raise cannot_exist(f"{request.link_list(both)} is both required and forbidden")
        candidates = "the candidates that are not forbidden" if len(self.forbid) else "the candidates"
        candidates += "" if self.max_length is None else f" within {option('max_length', self.max_length)}"
        count = request.node_count * (request.node_count - 1) // 2
        if np.isinf(request.lengths).any():
            count = len(request.candidates)
            if parting := how_parted(request.instance.nodes, request.roles, request.candidates):
                raise cannot_exist(f"{candidates} {parting}")
        if request.least_links > count:
            raise cannot_exist(f"{request.least_links} links are wanted, but {candidates} number only {count}")

    def fault(self, request: Request, links: Int64s, bought: Flags) -> str | None:
        barred = links[np.isinf(request.lengths[*links.T])]
        return f"it uses {request.link_list(barred)}, which may not be built" if len(barred) else None


def refuse_crowded(nodes: Sequence[str], degrees: Int64s, ports: Int64s) -> None:
    """For the degrees of the required links."""
    if crowded := np.flatnonzero(degrees > ports).tolist():
        named = listing(f"{nodes[node]} ({degrees[node]} links, {ports[node]} ports)" for node in crowded)
        raise cannot_exist(f"the required links need too many ports at {named}")


@dataclass(frozen=True, eq=False)
class Required(Constraint):
    require: Int64s = keyword(_link_set, ("anneal", "paper", "rbh", "exact"))

    def shape(self, request: Request) -> Request:
        """Such a link may be longer than any candidate, or be none."""
        if not len(self.require):
            return request
        instance, lengths, (u, v) = request.instance, request.lengths.copy(), self.require.T
        lengths[u, v] = lengths[v, u] = np.minimum(lengths[u, v], instance.lengths_with_listed[u, v])
        lengths = with_lengths_of(lengths, instance.lengths, doubled(self.require))
        return replace(request, lengths=lengths, existing=self.require)

    def check(self, request: Request) -> None:
        required, nodes = request.required, request.instance.nodes
        if len(barred := required[np.isinf(request.lengths[*required.T])]):
            raise cannot_exist(f"the required {request.link_list(barred)} is not among the candidates")
        degrees, labels = graphs.degrees(len(nodes), required), graphs.components(len(nodes), required)
        refuse_crowded(nodes, degrees, request.ports)
        parts = np.unique(labels[request.roles.is_site])
        most = request.fixed_count if request.most_links is None else request.most_links
        if most is not None and len(required) + len(parts) - 1 > most:
            raise cannot_exist(
                f"the {len(required)} required links ({request.link_list(required)}) and the {len(parts) - 1} more "
                f"that connect the network come to over {most}"
            )
        spare = np.bincount(labels, request.usable_ports - degrees)[parts]
        if len(parts) > 1 and len(sealed := parts[spare < request.routes]):
            named = request.node_list(np.flatnonzero(labels == sealed[0]))
            raise cannot_exist(f"the required links leave too few ports to join {named} to the rest")

    def wish(self, request: Request) -> str | None:
        return f"holds the required {request.link_list(request.required)}" if len(self.require) else None

    def fault(self, request: Request, links: Int64s, bought: Flags) -> str | None:
        missing = request.required[~graphs.is_among(request.required, links)]
        return f"it lacks the required {request.link_list(missing)}" if len(missing) else None

    def encode(self, request: Request, problem: Problem, order: Int64s) -> Problem:
        return replace(problem, required=bit_matrix(len(order), np.argsort(order)[request.required]))

    @staticmethod
    def share(cut: Cut, region: Problem) -> Problem:
        links = cut.own_links[[has_bit(cut.whole.required, u, v) for u, v in cut.own_links.tolist()]]
        return replace(region, required=bit_matrix(len(cut.nodes), np.searchsorted(cut.nodes, links)))
