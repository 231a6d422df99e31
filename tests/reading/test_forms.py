"""One network in many forms. Each gives its cost or is refused, and none gives another cost."""

import random

import pytest

import wabnd_gpu as wabnd
from tests.reading import towns

IDS = [
    [*towns.SITES],
    [*"ABCDE"],
    [1, 2, 3, 4, 5],
    [0, 1, 2, 3, 4],
    [310, 120, 205, 111, 140],
    [f"Site {n}" for n in "ABCDE"],
]
ENDS = ["from,to", "Source,Target", "Node A,Node Z", "A,B", "O,D", "src_id,dst_id", "Skad,Dokad", "Site 1,Site 2"]
LENGTHS = {"length": 1, "Distance (km)": 1, "Fibre length [m]": 1000, "route_miles": 1 / towns.MILE, "Span KM": 1}
AMOUNTS = ["demand", "Traffic (Gbps)", "trips", "Peak flow", "Ruch"]
BESIDE_LINKS = {"Cost (EUR)": 5000, "Weight": 1, "Travel time (min)": 70, "Capacity": 400, "Type": "duct", "Year": 2019}
BESIDE_DEMANDS = {"Class": "gold", "Demand ID": 2, "Note": "new"}
TITLES = {
    "nodes": ["Nodes", "Sites", "Site list", "Sheet1"],
    "source": ["Links", "Fibre links", "Spans", "Candidates", "Distances", "Sheet2"],
    "demands": ["Demands", "Traffic 2027", "OD matrix", "Sheet3"],
}


def as_list(draw, rows, header, beside):
    rows = draw.sample(rows, len(rows))
    has_header, columns = draw.random() < 0.8, dict(zip(header, zip(*rows, strict=True), strict=True))
    if has_header:
        for title in draw.sample([*beside], draw.randrange(3)):
            is_constant = beside[title] == 1 or isinstance(beside[title], str)
            columns[title] = [beside[title] if is_constant else beside[title] + draw.randrange(4) for _ in rows]
        columns = dict(draw.sample([*columns.items()], len(columns))) if draw.random() < 0.5 else columns
    if draw.random() < 0.3:
        columns = {draw.choice(["No", "#", "id", ""]): range(1, len(rows) + 1)} | columns
    table = [[*columns]] * has_header + [[*row] for row in zip(*columns.values(), strict=True)]
    if draw.random() < 0.3:
        table.append([{header[0]: "Total", header[2]: sum(columns[header[2]])}.get(title) for title in columns])
    return table


def as_matrix(draw, rows, ids, is_demands):
    is_labelled = draw.random() < 0.7
    order = draw.sample(ids, len(ids)) if is_labelled else ids
    matrix = towns.square(rows, draw.choice([None, 0 if is_demands else "inf", "NA", "-"]), not is_demands, order)
    if is_demands and draw.random() < 0.4:
        matrix, order = towns.with_totals(towns.square(rows, 0, False, order)), [*order, "Total"]
    return towns.labelled(matrix, order, draw.choice([None, "from/to"])) if is_labelled else matrix


def some_form(draw):
    """The inputs, and the cost in the unit that they give."""
    ids = draw.choice(IDS)
    name = dict(zip(towns.SITES, ids, strict=True))
    title = draw.choice([*LENGTHS])
    tables = {"nodes": [["id", "lat", "lon"], *([name[site], *at] for site, *at in towns.NODES)]}
    for part, rows, amount, scale, beside in (
        ("source", towns.LINKS, title, LENGTHS[title], BESIDE_LINKS),
        ("demands", towns.DEMANDS, draw.choice(AMOUNTS), 1, BESIDE_DEMANDS),
    ):
        rows = [(name[u], name[v], value * scale) for u, v, value in rows]
        if draw.random() < 0.3:
            table = as_matrix(draw, rows, ids, part == "demands")
        else:
            table = as_list(draw, rows, [*draw.choice(ENDS).split(","), amount], beside)
        tables[part] = [["Plan of May"]] * (draw.random() < 0.2) + table
    if draw.random() < 0.15:
        sheets = {draw.choice(TITLES[part]): table for part, table in tables.items()}
        if draw.random() < 0.5:
            sheets[draw.choice(["Demands (2)", "Old traffic"])] = [["from", "to", "demand"], [*ids[:2], 77]]
        if "Demands (2)" in sheets and "Demands" not in sheets:
            del sheets["Demands (2)"]
        inputs = {"source": towns.workbook(dict(draw.sample([*sheets.items()], len(sheets)))), "demands": None}
    else:
        inputs = {part: towns.text("", table, draw.choice(",;\t")) for part, table in tables.items()}
        if draw.random() < 0.3 and ids == sorted(ids):
            del inputs["nodes"]
        elif draw.random() < 0.5:
            inputs["candidates"] = inputs.pop("source")
    return inputs, towns.COST * LENGTHS[title]


def outcome(seed, folder):
    inputs, right = some_form(random.Random(seed))
    try:
        instance = towns.read(folder, **inputs)
    except wabnd.InputError as error:
        return str(error)
    assert towns.cost(instance) == pytest.approx(right, rel=1e-9), (seed, inputs, towns.said(instance))
    return None


def test_no_form_gives_another_cost_and_few_are_refused(tmp_path):
    refusals = [message for seed in range(400) if (message := outcome(seed, tmp_path))]
    assert len(refusals) < 40, refusals
