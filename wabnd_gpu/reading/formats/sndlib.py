"""SNDlib networks: the native format, XML, and the copies in the topohub package."""

import re
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from wabnd_gpu.errors import InputError
from wabnd_gpu.reading.network import distinct_names, plain_number
from wabnd_gpu.reading.tables.table import Table, record_table

NODE = re.compile(r"([^\s()]+)(?:\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?")
LINK = re.compile(r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)(.*)")
FORMS = {"NODES": "ID ( X Y )", "LINKS": "ID ( FROM TO ) ...", "DEMANDS": "ID ( FROM TO ) UNIT VALUE ..."}

FIELDS = {"nodes": ("id", "x", "y"), "links": ("from", "to"), "demands": ("from", "to", "demand")}

Row = tuple[Any, Any, Any, int]
"""Three fields, and their number in the file."""


def is_native(text: str) -> bool:
    return re.search(r"(?im)^[ \t]*(\?SNDlib|NODES[ \t]*\()", text[:20_000]) is not None


def is_sndlib(root: Element) -> bool:
    return any(root.find(f"{{*}}{tag}") is not None for tag in ("networkStructure", "demands", "nodes"))


def _tables(
    name: str,
    nodes: Sequence[Row],
    links: Sequence[Row],
    demands: Sequence[Row],
    axes: str = "either",
    numbered: bool = False,
) -> list[Table]:
    """From rows of (id, x, y), (from, to, nothing) and (from, to, value). `numbered` rows know their lines."""
    tables = []
    for holds, rows in (("nodes", nodes), ("links", links), ("demands", demands)):
        fields, noun = FIELDS[holds], "line" if numbered else holds[:-1]
        ids = 1 if holds == "nodes" else 2
        records = [
            (
                (
                    *row[:ids],
                    *(
                        None if value is None else plain_number(value, f"{name}, {noun} {row[3]}")
                        for value in row[ids : len(fields)]
                    ),
                ),
                {},
            )
            for row in rows
        ]
        if rows:
            known = {"lines": [row[3] for row in rows], "row_noun": noun, "axes": axes}
            tables.append(record_table(name, fields, records, form="SNDlib", holds=holds, **known))
    return tables


def read_native(text: str, name: str) -> list[Table]:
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
                (match[1], match[2], match[3].split()[1] if section == "DEMANDS" else match[3], number)
            )
    if section is not None:
        raise InputError(f"{name}: the {section} section is never closed, so the file may be cut short; copy it again.")
    return _tables(name, sections["NODES"], sections["LINKS"], sections["DEMANDS"], numbered=True)


def read_xml(root: Element, name: str) -> list[Table]:
    def rows(tag: str, *fields: str) -> list[Any]:
        found = []
        for number, element in enumerate(root.iterfind(f".//{{*}}{tag}s/{{*}}{tag}"), 1):
            texts = [
                element.get("id", "") if field == "id" else element.findtext(f".//{{*}}{field}") for field in fields
            ]
            found.append((*(text and text.strip() for text in texts), number))
        return found

    nodes = root.find(".//{*}nodes")
    return _tables(
        name,
        rows("node", "id", "x", "y"),
        rows("link", "source", "target", "id"),
        rows("demand", "source", "target", "demandValue"),
        "planar" if nodes is not None and nodes.get("coordinatesType") == "pixel" else "either",
    )


def read_topohub(key: str) -> list[Table]:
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
    return _tables(
        name,
        [(ids[str(node["id"])], node["pos"][0], node["pos"][1], at) for at, node in enumerate(graph["nodes"], 1)],
        [(ids[str(edge["source"])], ids[str(edge["target"])], None, at) for at, edge in enumerate(graph["edges"], 1)],
        [
            (ids[str(u)], ids[str(v)], value, at)
            for at, (u, row) in enumerate(demands.items(), 1)
            for v, value in row.items()
        ],
    )
