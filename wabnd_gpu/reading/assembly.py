"""Turns what was read into an `Instance`."""

import re
from collections.abc import Mapping

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.graphs import finite_pairs
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.matrices import check_node_count, checked_demands
from wabnd_gpu.reading.lengths import Ruler
from wabnd_gpu.reading.network import Links, Network
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables.prices import price_matrix
from wabnd_gpu.reading.units import UNITS
from wabnd_kernels.state import Floats

NEAREST = re.compile(r"nearest:(.*)")


def is_rule(candidates: object) -> bool:
    return isinstance(candidates, str) and (candidates in ("listed", "all") or NEAREST.match(candidates) is not None)


def _nearest(lengths: Floats, count: str) -> Floats:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", count):
        raise InputError(f"nearest:{count} does not give a number of neighbours; write it like nearest:8.")
    keep = np.eye(len(lengths), dtype=bool)
    nearest = np.argsort(np.where(keep, -1, lengths), axis=1, kind="stable")[:, : int(count) + 1]
    np.put_along_axis(keep, nearest, True, axis=1)
    return np.where(keep | keep.T, lengths, np.inf)


def _candidates(rule: str | None, listed: Floats | None, ruler: Ruler, network: Network, reader: Reader) -> Floats:
    if listed is not None and (rule in (None, "listed") or (rule == "all" and np.isfinite(listed).all())):
        return listed
    if rule == "listed":
        raise InputError(f"{network.name} lists no links; give --candidates all, nearest:K or a file.")
    if not (nearest := NEAREST.fullmatch(rule or "")):
        return ruler.of_all_pairs()
    has_only_lengths = listed is not None and network.positions is None
    if listed is not None and has_only_lengths and reader.lengths == "hops":
        return _nearest(listed, nearest[1])
    return _nearest(ruler.of_all_pairs(only_if_given=has_only_lengths), nearest[1])


def _note_barred(listed: Floats | None, candidates: Floats, reader: Reader) -> None:
    if listed is not None and np.isinf(listed).any() and (count := (np.isfinite(listed) & np.isinf(candidates)).sum()):
        reader.notes.append(f"Listed links that are no candidates: {count // 2:,}. Only --require listed keeps them.")


def assemble(
    network: Network, parts: Mapping[str, Links], demands: Floats, rule: str | None, reader: Reader
) -> Instance:
    """`parts` may have links, candidates and lengths. Any one of them stands in for the links."""
    check_node_count(len(network.nodes), network.name)
    ruler = Ruler(network, parts, reader)
    listing = next((part for part in ("links", "candidates", "lengths") if part in parts), None)
    listed = None if listing is None else ruler.of(listing)
    if rule is None and listing == "links" and "candidates" in parts:
        lengths = ruler.of("candidates")
        _note_barred(listed, lengths, reader)
    else:
        lengths = _candidates(rule, listed, ruler, network, reader)
    # A full matrix of lengths describes no existing network.
    if listed is None or np.isfinite(listed).all():
        listed = np.zeros((0, 0))
    pairs, lists = finite_pairs(listed), [parts[part] for part in ("lengths", "links", "candidates") if part in parts]
    return Instance(
        nodes=tuple(network.nodes),
        lengths=lengths,
        demands=checked_demands(demands, lengths, network.nodes, network.name, reader.notes),
        ports=network.ports,
        positions=network.positions,
        geographic=bool(network.geographic),
        listed_links=pairs,
        listed_lengths=listed[pairs[:, 0], pairs[:, 1]],
        prices=price_matrix(lists, len(lengths)),
        price_fault=next((links.price_fault for links in lists if links.price_fault), None),
        length_unit=ruler.unit if ruler.unit in (*UNITS, "hops") else None,
        name=network.name,
        notes=tuple(dict.fromkeys(reader.notes)),
        reading=reader.reading(),
    )
