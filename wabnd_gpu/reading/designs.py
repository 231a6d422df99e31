"""Reads a set of links: a design to price or start from, or links to require or forbid."""

import json
from typing import Any

from wabnd_gpu.errors import InputError
from wabnd_gpu.paths import is_path
from wabnd_gpu.problem.constraints import LINK_SETS, Constraints
from wabnd_gpu.problem.ids import NodeIndex, link_ids
from wabnd_gpu.problem.instance import Instance, check_instance
from wabnd_gpu.reading.network import LinkList, Network
from wabnd_gpu.reading.sources import is_frame, open_bytes, open_table
from wabnd_gpu.reading.tables.pairs import pair_table
from wabnd_gpu.reading.tables.table import Table
from wabnd_gpu.reading.text import Reading, begins_with, decode, read_bytes, too_deep
from wabnd_kernels.state import Int64s


def resolve_links(links: Any, instance: Instance, what: str) -> Int64s:
    """Node numbers for pairs of ids, a result, a data frame, or a file in any format that holds links."""
    index = NodeIndex(instance.nodes)
    if is_frame(links):
        return _table_links(open_table(links, what, Reading()), index)
    if is_path(links):
        return _file_links(read_bytes(links), str(links), index)
    pairs = getattr(links, "links", links)
    if not hasattr(pairs, "__iter__"):
        raise InputError(f"{what}: {links!r} is not a set of links; give pairs of node ids, or a path.")
    return index.links(pairs, what)


def parse_json(data: bytes, name: str) -> Any:
    try:
        return json.loads(decode(data, name, Reading()))
    except InputError:
        raise
    except RecursionError:
        raise too_deep(name) from None
    except ValueError as error:
        raise InputError(f"{name}: this is not valid JSON ({error}); give a result as it was written.") from None


def _file_links(data: bytes, name: str, index: NodeIndex) -> Int64s:
    if begins_with(data, b"{"):
        pairs = parse_json(data, name).get("links")
        if not isinstance(pairs, list):
            raise InputError(f'{name}: there is no list of "links"; give a result, or a table of from, to.')
        return index.links(pairs, name)
    opened = open_bytes(data, name, Reading(lengths="hops"))
    found = opened.get("links") if isinstance(opened, dict) else opened
    if isinstance(found, Table):
        return _table_links(found, index)
    if isinstance(found, Network) and isinstance(found.links, LinkList):
        return index.links(link_ids(found.nodes, found.links.pairs), name)
    raise InputError(f"{name}: this holds no list of links; give a result, or a table of from, to.")


def _table_links(table: Table, index: NodeIndex) -> Int64s:
    pairs = pair_table(table, "length", index)
    if pairs.ends is None:
        raise InputError(f"{table.name}: a matrix cannot stand for a set of links; give a table of from, to.")
    return index.links(link_ids(index.nodes, index.numbered(pairs.id_rows())), table.name)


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
