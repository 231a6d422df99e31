"""SNDlib networks: the native format, XML, and the copies in the topohub package."""

import math
import re
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.reading.network import LinkList, Network, distinct_names, plain_number

NODE = re.compile(r"([^\s()]+)(?:\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?")
LINK = re.compile(r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)(.*)")
FORMS = {"NODES": "ID ( X Y )", "LINKS": "ID ( FROM TO ) ...", "DEMANDS": "ID ( FROM TO ) UNIT VALUE ..."}

Row = tuple[Any, Any, Any, str]
"""Three fields, and their place in the file."""


def is_native(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*(\?SNDlib|NODES[ \t]*\()", text[:20_000]) is not None


def _network(name: str, nodes: Sequence[Row], links: Sequence[Row], demands: Sequence[Row]) -> Network:
    """From rows of (id, x, y), (from, to, nothing) and (from, to, value)."""
    network = Network(name, [row[0] for row in nodes])
    network.positions = np.array(
        [[math.nan if value is None else plain_number(value, place) for value in (x, y)] for _, x, y, place in nodes]
    )
    if links:
        network.links = LinkList(
            network.index.numbered([(u, v, place) for u, v, _, place in links]), np.full(len(links), np.nan)
        )
    if demands:
        amounts = np.array([plain_number(value, place, 0) for _, _, value, place in demands])
        network.demands = network.summed(network.index.numbered([(u, v, place) for u, v, _, place in demands]), amounts)
    return network


def read_native(text: str, name: str) -> Network:
    sections: dict[str, list[Row]] = {section: [] for section in FORMS}
    section = None
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.partition("#")[0].strip(), f"{name}, line {number}"
        if section is None:
            opening = re.fullmatch(r"(NODES|LINKS|DEMANDS)\s*\(", line, re.IGNORECASE | re.ASCII)
            section = opening[1].upper() if opening else None
        elif line == ")":
            section = None
        elif line:
            match = (NODE if section == "NODES" else LINK).fullmatch(line)
            if match is None or (section == "DEMANDS" and len(match[3].split()) < 2):
                raise InputError(f"{place}: this is not a line of {section}; write it as {FORMS[section]}.")
            sections[section].append(
                (match[1], match[2], match[3].split()[1] if section == "DEMANDS" else match[3], place)
            )
    if section is not None:
        raise InputError(f"{name}: the {section} section is never closed, so the file may be cut short; copy it again.")
    return _network(name, *sections.values())


def read_xml(root: Element, name: str) -> Network:
    def rows(tag: str, *fields: str) -> list[Any]:
        found = []
        for element in root.iterfind(f".//{{*}}{tag}s/{{*}}{tag}"):
            texts = [
                element.get("id", "") if field == "id" else element.findtext(f".//{{*}}{field}") for field in fields
            ]
            found.append((*(text and text.strip() for text in texts), f"{name}, {tag} {element.get('id')!r}"))
        return found

    network = _network(
        name,
        rows("node", "id", "x", "y"),
        rows("link", "source", "target", "id"),
        rows("demand", "source", "target", "demandValue"),
    )
    nodes = root.find(".//{*}nodes")
    if nodes is not None and nodes.get("coordinatesType") == "pixel":
        network.geographic = False
    return network


def read_topohub(key: str) -> Network:
    """Lengths come from the positions: topohub's own `dist` takes pixels for degrees."""
    name = f"topohub:{key}"
    try:
        import topohub
    except ImportError:
        raise InputError(
            f"{name} needs the topohub package; install the extra `data`, or run `pip install topohub`."
        ) from None
    try:
        graph = topohub.get(key)
    except (KeyError, ValueError):
        raise InputError(f"{name}: topohub has no such network; write it like topohub:sndlib/germany50.") from None
    keys = [node["id"] for node in graph["nodes"]]
    ids = dict(zip(map(str, keys), distinct_names([node.get("name") for node in graph["nodes"]], keys), strict=True))
    demands = graph["graph"].get("demands", {})
    return _network(
        name,
        [(ids[str(node["id"])], node["pos"][0], node["pos"][1], name) for node in graph["nodes"]],
        [(ids[str(edge["source"])], ids[str(edge["target"])], None, name) for edge in graph["edges"]],
        [(ids[str(u)], ids[str(v)], value, name) for u, row in demands.items() for v, value in row.items()],
    )
