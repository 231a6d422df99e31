"""The names under which people keep each kind of column."""

import re

from wabnd_gpu.reading.tables.numbers import Cell

ALIASES = {
    "from": "from source origin src orig start fromnode sourcenode node1 nodea site1 sitea aend u a i o",
    "to": "to target destination dst dest end tonode targetnode node2 nodeb site2 siteb bend zend v b j d",
    "demand": "demand demands traffic volume flow trips handoffs rate luss requirement amount value weight mbps gbps",
    "length": "length distance dist km len cost traveltime time latency delay weight",
    "id": "id node nodeid site siteid name nodename sitename label city code switch switchid location",
    "lon": "lon lng long longitude",
    "lat": "lat latitude",
    "x": "x xcoord xcoordinate posx easting",
    "y": "y ycoord ycoordinate posy northing",
    "ports": "ports maxports portcount maxdegree",
    "price": "price capex buildcost",
    "population": "population pop inhabitants",
    "cell": "cell cellid id",
    "switch": "switch switchid sid node site",
}
"""Within a role, an earlier name wins."""
NAMES = {role: names.split() for role, names in ALIASES.items()}
UNITS = {"km": "km kilometres kilometers", "mi": "mi miles", "m": "m metres meters", "ms": "ms", "min": "min minutes"}
MATCHED_BY_FIRST_WORD = {"from", "to", "demand", "length", "lon", "lat", "x", "y", "price", "population"}


def _words(header: Cell) -> list[str]:
    without_units = re.sub(r"[(\[].{0,40}?[)\]]", " ", str(header)[:100])
    return re.findall(r"[^\W_]+", without_units.casefold())


def length_unit(header: Cell) -> str | None:
    words = re.findall(r"[^\W_]+", str(header)[:100].casefold())
    return next((unit for unit, names in UNITS.items() if set(names.split()) & set(words)), None)


def plain(header: Cell) -> str:
    return "".join(_words(header))


def columns_for(role: str, headers: list[Cell]) -> list[int]:
    """The columns that could play a role, best first: "Length (km)" and "length_km" are both lengths."""
    names, ranked = NAMES[role], []
    for column, header in enumerate(headers):
        words = _words(header)
        if "".join(words) in names:
            ranked.append((names.index("".join(words)), column))
        elif role in MATCHED_BY_FIRST_WORD and words and words[0] in names and (len(words[0]) > 1 or role in "xy"):
            ranked.append((len(names) + names.index(words[0]), column))
        elif role == "price" and "".join(words[:2]) in names:
            ranked.append((2 * len(names), column))
    return [column for _, column in sorted(ranked)]
