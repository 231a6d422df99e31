"""The network's nodes: from a table of them, or from the links that mention them, or from both."""

from collections.abc import Mapping

from wabnd_gpu.errors import InputError, option
from wabnd_gpu.problem.geometry import could_be_degrees
from wabnd_gpu.problem.ids import loose_form
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.parts import LINK_PARTS, MORE_NODES
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables.matrices import Matrix
from wabnd_gpu.reading.tables.nodes import read_nodes
from wabnd_gpu.reading.tables.pairs import Pairs, find_pairs, fitting_names
from wabnd_gpu.reading.tables.routes import Routes
from wabnd_gpu.reading.tables.table import Table


def _of_matrix(matrix: Matrix, reader: Reader) -> Network:
    body = matrix.body
    if body.values is None:
        labels = body.texts(0)  # Another matrix may follow these, or their sorted order.
        return Network(body.name, labels, order=list(range(len(labels))) if labels == sorted(labels) else None)
    reader.notes.append(f"{body.name} has no labels, so its nodes are numbered from 0; {option('nodes')} names them.")
    from_0, from_1 = ([str(first + node) for node in range(len(body.values))] for first in (0, 1))
    return Network(body.name, from_0, {"number from 1": from_1}, order=list(range(len(from_0))))


def _mentioned_by(pairs: Pairs, reader: Reader) -> Network:
    """Each node under its first spelling."""
    if isinstance(pairs, Matrix):
        return _of_matrix(pairs, reader)
    if pairs.body.shapes and (pairs.body.axes or pairs.ends is None):
        return Routes(pairs.body, reader.coordinates in ("geographic", "swapped"), reader).network(pairs.id_pairs())
    spellings: dict[str, str] = {}
    for node in pairs.node_ids() or ():
        if (first := spellings.setdefault(loose_form(node), node)) != node:
            reader.notes.append(
                f"{node!r} was taken for {first!r}; if they are two nodes, list both with {option('nodes')}."
            )
    lookalikes: dict[str, str] = {}
    for form, node in spellings.items():
        if (first := lookalikes.setdefault(form.strip(".,;:!?*'\" "), node)) != node:
            reader.notes.append(f"{first!r} and {node!r} were taken for two nodes; if they are one, spell them alike.")
    return Network(pairs.body.name, list(spellings.values()))


def _of_links(tables: Mapping[str, Table], sites: Network | None, reader: Reader) -> Network:
    """In the links' order, if they name their ends."""
    if (part := next((part for part in LINK_PARTS if part in tables), None)) is None:
        if sites is not None:
            return sites
        raise InputError(
            f"There is no network to read; give an instance, or {option('nodes')}, or a file with lengths as "
            f"{option('candidates')}."
        )
    fitting = fitting_names(tables[part], part, sites, reader) if sites else None
    pairs = find_pairs(tables[part], part, fitting[1] if fitting else None, reader)
    if sites is None:
        return _mentioned_by(pairs, reader)
    names_none = pairs.body.values is not None if isinstance(pairs, Matrix) else pairs.ends is None
    if names_none or (fitting and pairs.body.shapes):
        return sites
    network = _mentioned_by(pairs, reader)
    _add(network, sites, reader, may_grow=network.positions is None)
    return network


def _add(network: Network, sites: Network, reader: Reader, may_grow: bool = False) -> None:
    network.add(sites, may_grow)
    reader.origins += filter(None, [sites.origin])


def read_network(tables: Mapping[str, Table], reader: Reader) -> Network:
    network, more = (read_nodes(tables[part], reader) if part in tables else None for part in ("nodes", MORE_NODES))
    if network is None:
        network = _of_links(tables, more, reader)
    elif more is not None:
        _add(network, more, reader)
    is_on_a_map = any(table.shapes and table.axes == "degrees" for table in tables.values())
    if is_on_a_map and network.positions is not None and could_be_degrees(network.positions):
        network.geographic, network.doubt = True, None
    network.settle_coordinates(reader.coordinates)
    return network
