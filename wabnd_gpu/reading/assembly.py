"""Turns what was read into an `Instance`: settles coordinates, lengths and candidates."""

import re

import numpy as np

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.problem import geometry
from wabnd_gpu.problem.graphs import finite_pairs
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.problem.matrices import check_node_count, checked_demands, checked_lengths
from wabnd_gpu.reading.network import LinkList, Network
from wabnd_gpu.reading.tables.prices import price_matrix
from wabnd_gpu.reading.text import Reading
from wabnd_kernels.state import Floats, Int64s

NEAREST = re.compile(r"nearest:(.*)")
SAME_UNITS = (0.5, 3.0)
"""The range in which given lengths, over straight-line ones, can be taken for the same unit."""


def settle_coordinates(network: Network, coordinates: str) -> None:
    if network.positions is None or np.isnan(network.positions).all():
        network.positions, network.geographic = None, False
        return
    if (np.abs(network.positions) > geometry.LARGEST_COORDINATE).any():
        raise InputError(f"{network.name}: a coordinate is infinite; correct it.")
    if coordinates == "swapped":
        network.positions = network.positions[:, ::-1].copy()
    fits = geometry.could_be_degrees(network.positions)
    if coordinates != "auto":
        network.geographic = coordinates != "planar"
    elif network.geographic is None:
        network.geographic = fits
    if network.geographic and not fits:
        if (
            coordinates == "auto"
            and not geometry.could_be_degrees(network.positions[:, ::-1])
            and _mostly_not_degrees(network.positions)
        ):
            network.geographic = False
            return
        node = int(np.argmax((np.abs(network.positions) > (360, 90)).any(axis=1)))
        longitude, latitude = network.positions[node]
        raise InputError(
            f"{network.name}: {network.nodes[node]!r} is at latitude {latitude:g}, longitude {longitude:g}, "
            "which is not on Earth; correct it, or give --coordinates swapped or --coordinates planar."
        )


def _mostly_not_degrees(positions: Floats) -> bool:
    """True for pixels or metres; False for degrees with a slip of the hand."""
    return bool((np.abs(positions) > (360, 90)).any(axis=1).mean() > 0.5)


def _placed(network: Network, nodes: Int64s) -> Floats:
    """The positions, which `nodes` must all have."""
    unplaced = nodes if network.positions is None else nodes[np.isnan(network.positions[nodes]).any(axis=1)]
    if len(unplaced) or network.positions is None:
        raise InputError(
            f"{network.name}: lengths need coordinates, and there are none for "
            f"{listing(network.nodes[node] for node in unplaced)}; "
            "supply them with --nodes, or count hops with --lengths hops."
        )
    return network.positions


def _list_lengths(links: LinkList, network: Network, reading: Reading) -> Floats:
    is_loop = links.pairs[:, 0] == links.pairs[:, 1]
    if is_loop.any():
        reading.notes.append(f"Links from a node to itself were left out: {int(is_loop.sum())}.")
    pairs, lengths = links.pairs[~is_loop], links.lengths[~is_loop]
    blank = np.isnan(lengths)
    if reading.lengths == "hops":
        lengths[:] = 1
    elif blank.any():
        positions = _placed(network, np.unique(pairs[blank]))
        straight = geometry.straight_lengths(positions[pairs[:, 0]], positions[pairs[:, 1]], bool(network.geographic))
        _check_units(lengths[~blank], straight[~blank], network)
        lengths[blank] = straight[blank]
        if not blank.all():
            reading.notes.append(f"Links with no length got the straight-line one: {int(blank.sum())}.")
    matrix = np.full((len(network.nodes), len(network.nodes)), np.inf)
    np.minimum.at(matrix, (pairs[:, 0], pairs[:, 1]), lengths)
    np.fill_diagonal(matrix, 0)
    np.minimum(matrix, matrix.T, out=matrix)
    return matrix


def _check_units(given: Floats, straight: Floats, network: Network) -> None:
    comparable = (straight > 0) & np.isfinite(given)
    if comparable.any():
        ratio = float(np.median(given[comparable] / straight[comparable]))
        if not SAME_UNITS[0] <= ratio <= SAME_UNITS[1]:
            raise InputError(
                f"{network.name}: the given lengths are {ratio:.3g} times the straight-line ones, "
                "so the two cannot be mixed; give every candidate a length, or use --lengths positions."
            )


def link_lengths(links: LinkList | Floats, network: Network, reading: Reading) -> Floats:
    """A symmetric matrix, in which parallel links have become the shortest of them."""
    if isinstance(links, LinkList):
        return _list_lengths(links, network, reading)
    lengths = checked_lengths(links, network.nodes, network.name, reading.notes, reading.zero_length)
    if reading.lengths == "auto":
        return lengths
    if reading.lengths not in ("positions", "hops"):
        raise InputError(
            f"{network.name}: a matrix has no column {reading.lengths!r}; give --lengths auto, positions or hops."
        )
    return np.where(np.isfinite(lengths), _computed_lengths(network, reading), np.inf)


def _computed_lengths(network: Network, reading: Reading) -> Floats:
    if reading.lengths == "hops":
        return 1 - np.eye(len(network.nodes))
    return geometry.length_matrix(_placed(network, np.arange(len(network.nodes))), bool(network.geographic))


def _all_pairs(listed: Floats | None, network: Network, reading: Reading) -> Floats:
    if listed is None:
        return _computed_lengths(network, reading)
    if np.isfinite(listed).all():
        return listed
    computed, is_listed = _computed_lengths(network, reading), np.isfinite(listed)
    _check_units(listed[is_listed], computed[is_listed], network)
    computed[is_listed] = listed[is_listed]
    return computed


def _nearest(lengths: Floats, count: str) -> Floats:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", count):
        raise InputError(f"nearest:{count} does not give a number of neighbours; write it like nearest:8.")
    keep = np.eye(len(lengths), dtype=bool)
    nearest = np.argsort(np.where(keep, -1, lengths), axis=1, kind="stable")[:, : int(count) + 1]
    np.put_along_axis(keep, nearest, True, axis=1)
    return np.where(keep | keep.T, lengths, np.inf)


def _length_unit(sources: tuple[object, ...], network: Network, reading: Reading) -> str | None:
    """Only where all lengths are known to have one."""
    computed = "hops" if reading.lengths == "hops" else "km" if network.geographic else None
    if reading.lengths in ("hops", "positions"):
        return computed
    given = {None for source in sources if isinstance(source, np.ndarray)} | {
        source.length_unit for source in sources if isinstance(source, LinkList) and not np.isnan(source.lengths).all()
    }
    units = given | {computed} if computed or not given else given
    return units.pop() if len(units) == 1 else None


def assemble(network: Network, candidates: str | LinkList | Floats | None, reading: Reading) -> Instance:
    check_node_count(len(network.nodes), network.name)
    if network.demands is None:
        raise InputError(
            f"{network.name} holds no demands; give --demands FILE, --demands gravity or --demands uniform."
        )
    listed = None if network.links is None else link_lengths(network.links, network, reading)
    if candidates is None:
        lengths = _all_pairs(None, network, reading) if listed is None else listed
    elif not isinstance(candidates, str):
        lengths = link_lengths(candidates, network, reading)
        listed = lengths if listed is None else listed
    elif candidates == "listed":
        if listed is None:
            raise InputError(f"{network.name} lists no links; give --candidates all, nearest:K or a file.")
        lengths = listed
    elif nearest := NEAREST.fullmatch(candidates):
        has_only_lengths = listed is not None and network.positions is None
        lengths = _nearest(
            listed if listed is not None and has_only_lengths else _all_pairs(listed, network, reading), nearest[1]
        )
    else:
        lengths = _all_pairs(listed, network, reading)
    # A full matrix of lengths describes no existing network.
    if listed is None or np.isfinite(listed).all():
        listed = np.zeros((0, 0))
    pairs, lists = finite_pairs(listed), [links for links in (network.links, candidates) if isinstance(links, LinkList)]
    return Instance(
        nodes=tuple(network.nodes),
        lengths=lengths,
        demands=checked_demands(network.demands, lengths, network.nodes, network.name, reading.notes),
        ports=network.ports,
        positions=network.positions,
        geographic=bool(network.geographic),
        listed_links=pairs,
        listed_lengths=listed[pairs[:, 0], pairs[:, 1]],
        prices=price_matrix(lists, lengths),
        price_fault=next((links.price_fault for links in lists if links.price_fault), None),
        length_unit=_length_unit((network.links, candidates), network, reading),
        name=network.name,
        notes=tuple(dict.fromkeys(reading.notes)),
    )
