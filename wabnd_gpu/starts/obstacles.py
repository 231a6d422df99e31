"""Reasons why no design can exist, each with its numbers and names."""

import numpy as np

from wabnd_gpu.errors import cannot_exist, listing, option
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.ids import separate_parts
from wabnd_gpu.problem.request import Request
from wabnd_gpu.problem.weak_points import block_counts, blocks, weak_points


def check_counts(request: Request) -> None:
    """The quick checks, which come before any search."""
    _check_candidates(request)
    _check_ports(request)
    _check_required(request)


def _check_candidates(request: Request) -> None:
    nodes, links = request.node_count, request.least_links
    if links < nodes - 1:
        raise cannot_exist(f"{nodes} nodes need at least {nodes - 1} links to be connected, not {links}")
    if request.routes > 1 and links < nodes:
        raise cannot_exist(f"{nodes} nodes need at least {nodes} links to survive a failure, not {links}")
    candidates = "the candidates that are not forbidden" if len(request.constraints.forbid) else "the candidates"
    if request.constraints.max_length is not None:
        candidates += f" within {option('max_length', request.constraints.max_length)}"
    count = nodes * (nodes - 1) // 2
    if np.isinf(request.lengths).any():
        count = len(request.candidates)
        labels = graphs.components(nodes, request.candidates)
        if labels.any():
            raise cannot_exist(f"{candidates} form {separate_parts(request.instance.nodes, labels)}")
    if links > count:
        raise cannot_exist(f"{links} links are wanted, but {candidates} number only {count}")


def _check_ports(request: Request) -> None:
    needed = request.routes
    if len(short := np.flatnonzero(request.usable_ports < needed)):
        lacking = "ports" if (request.ports[short] < needed).all() else "ports or candidates"
        raise cannot_exist(
            f"every node needs {needed} or more links, and there are too few {lacking} at {request.node_list(short)}"
        )
    ports = int(request.usable_ports.sum())
    if 2 * request.least_links > ports:
        raise cannot_exist(
            f"{request.least_links} links need {2 * request.least_links} ports, "
            f"but the {request.node_count} nodes can use only {ports}, enough for {ports // 2} links"
        )


def _check_required(request: Request) -> None:
    required = request.required
    if len(barred := required[np.isinf(request.lengths[required[:, 0], required[:, 1]])]):
        raise cannot_exist(f"the required {request.link_list(barred)} is not among the candidates")
    degrees = graphs.degrees(request.node_count, required)
    if len(crowded := np.flatnonzero(degrees > request.ports)):
        named = listing(
            f"{request.instance.nodes[node]} ({degrees[node]} links, {request.ports[node]} ports)" for node in crowded
        )
        raise cannot_exist(f"the required links need too many ports at {named}")
    labels = graphs.components(request.node_count, required)
    parts = np.unique(labels)
    if not request.has_open_count and len(required) + len(parts) - 1 > request.link_count:
        raise cannot_exist(
            f"the {len(required)} required links ({request.link_list(required)}) and the {len(parts) - 1} more that "
            f"connect the network come to over {request.link_count}"
        )
    spare = np.bincount(labels, request.usable_ports - degrees)[parts]
    if len(parts) > 1 and len(sealed := parts[spare < request.routes]):
        raise cannot_exist(
            "the required links leave too few ports to join "
            f"{request.node_list(np.flatnonzero(labels == sealed[0]))} to the rest"
        )


def check_structure(request: Request) -> None:
    """The slower checks, for when no start comes easily."""
    if (np.isfinite(request.lengths).sum(axis=1) > request.node_count / 2 + 1).all():
        return  # So dense a graph has no bridge and no cut node.
    weak, cut_nodes = weak_points(request.node_count, request.candidates)
    if request.sites_may_fail and len(cut_nodes):
        raise cannot_exist(f"no candidate leads round {request.node_list(cut_nodes)}, whose loss splits the network")
    if request.routes > 1 and len(weak):
        raise cannot_exist(
            f"no other candidate can stand in for {request.link_list(weak)}, so its failure splits the network"
        )
    needed = block_counts(request.node_count, blocks(request.node_count, request.candidates)) * request.routes
    if len(crowded := np.flatnonzero(needed > request.ports)):
        node = crowded[0]
        raise cannot_exist(
            f"{request.instance.nodes[node]} needs {needed[node]} links to join the parts that meet only there, "
            f"but has {request.ports[node]} ports"
        )
