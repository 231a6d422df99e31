"""Files of links to price, start from, require or forbid are read as carefully as the instance."""

import pytest

import wabnd_gpu as wabnd
from tests.reading.towns import COST, DEMAND_SHEET, LINK_SHEET, LINKS, NODE_SHEET, cost, read, text, workbook

KEPT, BARRED, SPARE = ("Ash", "Dale"), ("Cedar", "Elm"), ("Birch", "Dale")
QUICKLY = {"links": 5, "steps": 50, "chains": 1, "device": "numpy", "seed": 1}


@pytest.fixture
def plan(files):
    sets = {"Required": KEPT, "Forbidden links": BARRED, "Spare": SPARE}
    sheets = {title: [("from", "to"), pair] for title, pair in sets.items()}
    files(plan_xlsx=workbook({"Nodes": NODE_SHEET, "Links": LINK_SHEET, "Demands": DEMAND_SHEET} | sheets))
    return "plan.xlsx"


def test_each_set_takes_its_own_sheet_and_says_so(plan):
    instance = wabnd.read(plan, candidates="all")
    result = wabnd.solve(instance, require=plan, forbid=plan, start=plan, **QUICKLY)
    assert (result.settings["require"], result.settings["forbid"]) == ([[*KEPT]], [[*BARRED]])
    assert [note for note in result.notes if " gave the " in note] == [
        "plan.xlsx, sheet 'Required' gave the required links; sheets='require=NAME' chooses another.",
        "plan.xlsx, sheet 'Forbidden links' gave the forbidden links; sheets='forbid=NAME' chooses another.",
        "plan.xlsx, sheet 'Links' gave the start; sheets='start=NAME' chooses another.",
    ]
    assert cost(instance, plan) == COST


def test_a_sheet_can_be_named_for_one_set(plan):
    instance = wabnd.read(plan, candidates="all", sheets="forbid=Spare,design=Typo")
    result = wabnd.solve(instance, require=plan, forbid=plan, **QUICKLY)
    assert (result.settings["require"], result.settings["forbid"]) == ([[*KEPT]], [[*SPARE]])
    with pytest.raises(wabnd.InputError, match="no sheet 'Typo'"):
        cost(instance, plan)


@pytest.mark.parametrize("command", ["solve --steps 50", "sweep --steps 50", "compare --methods anneal --time-limit 1"])
def test_every_command_shows_the_notes(command, plan, cli):
    ran = cli(f"{command} {plan} --candidates all -p 5 --require {plan}")
    assert ran.err.count("Note: plan.xlsx, sheet 'Required' gave the required links") == 1


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_a_design_may_be_in_the_code_page_of_the_input_or_in_utf8(encoding, tmp_path):
    links = text("from,to,km", LINKS).replace("Ash", "Łódź")
    instance = read(tmp_path, links.encode("cp1250"), "uniform", encoding="cp1250")
    (design := tmp_path / "design.csv").write_bytes(links.encode(encoding))
    assert cost(instance, design) == cost(instance)


def test_the_layout_that_an_error_asks_for_holds_for_a_design(tmp_path):
    links = "from,to,km\n0,1,5\n1,2,7\n0,2,3\n"
    (design := tmp_path / "design.txt").write_text("0 1 5\n2 0 3\n1 2 0\n")
    with pytest.raises(wabnd.InputError, match="layout='list'"):
        cost(read(tmp_path, links, "uniform"), design)
    assert cost(read(tmp_path, links, "uniform", layout="list"), design) == 30


@pytest.mark.parametrize("rows", [[("Backbone plan",)], [("Backbone plan",), ("Revision", "B"), ("Status", "draft")]])
def test_a_cover_sheet_is_no_set_of_links_whatever_it_is_called(rows, tmp_path):
    (book := tmp_path / "book.xlsx").write_bytes(workbook({"Design": rows, "Required": rows, "Links": LINK_SHEET}))
    instance = read(tmp_path, book)
    assert cost(instance, book) == COST
    assert len(wabnd.solve(instance, require=book, **QUICKLY | {"links": 6}).settings["require"]) == 6


@pytest.mark.parametrize("rows", [[("from", "to"), ("Oak", "Yew")], [("Ash", "Yew")]])
def test_a_sheet_of_links_with_a_wrong_id_is_not_taken_for_a_cover(rows, tmp_path):
    (book := tmp_path / "book.xlsx").write_bytes(workbook({"Design": rows, "Links": LINK_SHEET}))
    with pytest.raises(wabnd.InputError, match="sheet 'Design'"):
        cost(read(tmp_path, book), book)
