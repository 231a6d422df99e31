"""Reasons why no design can exist, each with its numbers and names."""

import numpy as np

from wabnd_gpu import graphs
from wabnd_gpu.errors import cannot_exist, listing
from wabnd_gpu.instance import separate_parts
from wabnd_gpu.task import Task


def check_counts(task: Task) -> None:
    """The quick checks, which come before any search."""
    _check_candidates(task)
    _check_ports(task)
    _check_required(task)


def _check_candidates(task: Task) -> None:
    nodes, links = task.node_count, task.link_count
    if links < nodes - 1:
        raise cannot_exist(f"{nodes} nodes need at least {nodes - 1} links to be connected, not {links}")
    if task.survivable and links < nodes:
        raise cannot_exist(f"{nodes} nodes need at least {nodes} links to survive a failure, not {links}")
    candidates = "the candidates that are not forbidden" if len(task.forbidden) else "the candidates"
    count = task.instance.candidate_count
    if len(task.forbidden) or 2 * count < nodes * (nodes - 1):
        count = len(task.candidates)
        labels = graphs.components(nodes, task.candidates)
        if labels.any():
            raise cannot_exist(f"{candidates} form {separate_parts(task.instance.nodes, labels)}")
    if links > count:
        raise cannot_exist(f"{links} links are wanted, but {candidates} number only {count}")


def _check_ports(task: Task) -> None:
    needed = 2 if task.survivable else 1
    if len(short := np.flatnonzero(task.usable_ports < needed)):
        lacking = "ports" if (task.ports[short] < needed).all() else "ports or candidates"
        raise cannot_exist(
            f"every node needs {needed} or more links, and there are too few {lacking} at {task.node_list(short)}"
        )
    ports = int(task.usable_ports.sum())
    if 2 * task.link_count > ports:
        raise cannot_exist(
            f"{task.link_count} links need {2 * task.link_count} ports, "
            f"but the {task.node_count} nodes can use only {ports}, enough for {ports // 2} links"
        )


def _check_required(task: Task) -> None:
    required = task.required
    if len(barred := required[np.isinf(task.lengths[required[:, 0], required[:, 1]])]):
        raise cannot_exist(f"the required {task.link_list(barred)} is not among the candidates")
    degrees = graphs.degrees(task.node_count, required)
    if len(crowded := np.flatnonzero(degrees > task.ports)):
        named = listing(
            f"{task.instance.nodes[node]} ({degrees[node]} links, {task.ports[node]} ports)" for node in crowded
        )
        raise cannot_exist(f"the required links need too many ports at {named}")
    labels = graphs.components(task.node_count, required)
    parts = np.unique(labels)
    if len(required) + len(parts) - 1 > task.link_count:
        raise cannot_exist(
            f"the {len(required)} required links ({task.link_list(required)}) and the {len(parts) - 1} more that "
            f"connect the network come to over {task.link_count}"
        )
    spare = np.bincount(labels, task.usable_ports - degrees)[parts]
    if len(parts) > 1 and len(sealed := parts[spare < 1 + task.survivable]):
        raise cannot_exist(
            f"the required links leave too few ports to join {task.node_list(np.flatnonzero(labels == sealed[0]))} to "
            "the rest"
        )


def check_structure(task: Task) -> None:
    """The slower checks, for when no start comes easily."""
    import networkx as nx

    if (np.isfinite(task.lengths).sum(axis=1) > task.node_count / 2 + 1).all():
        return  # So dense a graph has no bridge and no cut node.
    if task.survivable and len(weak := graphs.bridges(task.candidates)):
        raise cannot_exist(
            f"no other candidate can stand in for {task.link_list(weak)}, so its failure splits the network"
        )
    blocks = nx.biconnected_components(nx.Graph(task.candidates.tolist()))
    needed = np.bincount([node for block in blocks for node in block]) * (1 + task.survivable)
    if len(crowded := np.flatnonzero(needed > task.ports)):
        node = crowded[0]
        raise cannot_exist(
            f"{task.instance.nodes[node]} needs {needed[node]} links to join the parts that meet only there, "
            f"but has {task.ports[node]} ports"
        )
