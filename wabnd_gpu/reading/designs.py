"""Reads a set of links: a design to price or start from, or links to require or forbid."""

from collections.abc import Callable
from typing import Any

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.constraints import LINK_SETS, Constraints
from wabnd_gpu.problem.ids import NodeIndex, link_ids
from wabnd_gpu.problem.instance import Instance, check_instance
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.parts import one_part
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.sources import is_source, open_source
from wabnd_gpu.reading.tables.pairs import PairList, find_pairs
from wabnd_kernels.state import Int64s


def resolve_links(links: Any, instance: Instance, what: str, tell: Callable[[str], None] | None = None) -> Int64s:
    """Node numbers for pairs of ids, a result, or any source that holds links. `tell` gets the notes on a source."""
    if is_source(links):
        return _source_links(links, instance, what, tell or (lambda note: None))
    pairs = getattr(links, "links", links)
    if not hasattr(pairs, "__iter__"):
        raise InputError(f"{what}: {links!r} is not a set of links; give pairs of node ids, or a path.")
    return NodeIndex(instance.nodes).links(pairs, what)


def _source_links(source: Any, instance: Instance, what: str, tell: Callable[[str], None]) -> Int64s:
    asked = instance.reading
    sheets = {part: name for part, name in asked.asked_sheets.items() if part == "design"}
    reader = Reader(lengths="hops", columns=asked.asked_columns, sheets=sheets)
    network = Network(instance.name, list(instance.nodes), positions=instance.positions, geographic=instance.geographic)
    tables = open_source(source, what, reader)
    table = one_part(tables, "design", reader, ("links", "candidates", "lengths"))
    pairs = find_pairs(table, "design", network.index, reader)
    if not isinstance(pairs, PairList):
        raise InputError(f"{table.name}: a matrix cannot stand for a set of links; give a table of from, to.")
    numbers = pairs.numbered(network.index, network, reader)
    chosen = [f"The {what} is that of {table.name}; --sheets design=NAME chooses another."] * (
        table.sheet is not None and len(tables) > 1
    )
    for note in dict.fromkeys([*chosen, *reader.notes]):
        tell(note)
    return network.index.links(link_ids(network.nodes, numbers), table.name)


def read_constraints(instance: Instance, **keywords: Any) -> Constraints:
    """From the public keywords, whose sets of links may be in any form that `resolve_links` takes."""
    check_instance(instance)
    for name, called in LINK_SETS.items():
        links = keywords.get(name)
        if isinstance(links, str) and links == "listed":
            if not len(instance.listed_links):
                raise InputError(f"{instance.name} lists no network; give --{name} a file of links.")
            keywords[name] = instance.listed_links
            continue
        keywords[name] = resolve_links(() if links is None else links, instance, f"{called} links")
    return Constraints(**keywords)
