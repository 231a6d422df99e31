"""Turns what was read into an `Instance`."""

import re
from collections.abc import Mapping

import numpy as np

from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem.graphs import finite_pairs
from wabnd_gpu.problem.instance import Instance, offers_among
from wabnd_gpu.problem.matrices import check_node_count, checked_demands
from wabnd_gpu.reading.lengths import Ruler
from wabnd_gpu.reading.network import Links, Network
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables.prices import price_matrix
from wabnd_gpu.reading.units import UNITS
from wabnd_kernels.state import Floats, Int64s

NEAREST = re.compile(r"nearest:(.*)")
PRICED_PARTS = ("lengths", "links", "candidates")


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
        raise InputError(
            f"{network.name} lists no links; give {option('candidates', 'all')}, {option('candidates', 'nearest:K')} "
            "or a file."
        )
    if not (nearest := NEAREST.fullmatch(rule or "")):
        return ruler.of_all_pairs()
    has_only_lengths = listed is not None and network.positions is None
    if listed is not None and has_only_lengths and reader.lengths == "hops":
        return _nearest(listed, nearest[1])
    return _nearest(ruler.of_all_pairs(only_if_given=has_only_lengths), nearest[1])


def _existing(listed: Floats | None, parts: Mapping[str, Links]) -> Floats:
    """A full matrix, or the lengths or candidates of all pairs, describe no existing network."""
    is_list_of_links = "links" in parts and parts["links"].pairs is not None
    return listed if listed is not None and (is_list_of_links or np.isinf(listed).any()) else np.zeros((0, 0))


def _note_listed(links: Int64s, offers: Int64s, candidates: Floats, reader: Reader) -> None:
    if count := np.isinf(candidates[*links.T]).sum():
        reader.notes.append(
            f"Listed links that are no candidates: {count:,}. Only {option('require', 'listed')} keeps them."
        )
    if len(offers):
        reader.notes.append(
            f"Candidates that would replace a listed link of another length: {len(offers):,}. "
            f"With {option('require', 'listed')}, the old link stays unless its upgrade is bought."
        )


def _prices(parts: Mapping[str, Links], offers: Int64s, node_count: int) -> tuple[Floats | None, Floats | None]:
    """Of the candidates, and of the links that the offers would replace. Neither takes the other's price."""
    lists = [parts[part] for part in PRICED_PARTS if part in parts]
    prices = price_matrix(lists, node_count)
    if prices is None or not len(offers):
        return prices, None
    (u, v), offered, replaced = offers.T, price_matrix(lists[-1:], node_count), price_matrix(lists[:-1], node_count)
    prices[u, v] = prices[v, u] = np.nan if offered is None else offered[u, v]
    return prices, None if replaced is None else replaced[u, v]


def assemble(
    network: Network, parts: Mapping[str, Links], demands: Floats, rule: str | None, reader: Reader
) -> Instance:
    """`parts` may have links, candidates and lengths. Any one of them stands in for the links."""
    check_node_count(len(network.nodes), network.name)
    ruler = Ruler(network, parts, reader)
    listing = next((part for part in ("links", "candidates", "lengths") if part in parts), None)
    listed = None if listing is None else ruler.of(listing)
    has_own_candidates = rule is None and listing == "links" and "candidates" in parts
    lengths = ruler.of("candidates") if has_own_candidates else _candidates(rule, listed, ruler, network, reader)
    listed = _existing(listed, parts)
    pairs = finite_pairs(listed)
    offers = offers_among(pairs, listed[*pairs.T], lengths)
    if has_own_candidates:
        _note_listed(pairs, offers, lengths, reader)
    prices, replaced_prices = _prices(parts, offers, len(lengths))
    price_faults = (parts[part].price_fault for part in PRICED_PARTS if part in parts)
    return Instance(
        nodes=tuple(network.nodes),
        lengths=lengths,
        demands=checked_demands(demands, lengths, network.nodes, network.name, reader.notes),
        ports=network.ports,
        positions=network.positions,
        geographic=bool(network.geographic),
        listed_links=pairs,
        listed_lengths=listed[*pairs.T],
        replaced_prices=replaced_prices,
        prices=prices,
        price_fault=next(filter(None, price_faults), None),
        length_unit=ruler.unit if ruler.unit in (*UNITS, "hops") else None,
        name=network.name,
        notes=tuple(dict.fromkeys(reader.notes)),
        reading=reader.reading(),
    )
