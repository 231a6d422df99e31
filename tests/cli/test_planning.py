"""A planner's questions, from her own tables to the summary and the files."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import wabnd_gpu as wabnd

TOWNS = "town,x,y,Population (2021)\nA,0,0,100\nB,30,0,200\nC,30,40,300\nD,0,40,400\n"
RING = "from,to\nA,B\nB,C\nC,D\nD,A\n"
SOLVE = "solve ring.csv --nodes towns.csv --demands gravity --steps 2000 --seed 1"


@pytest.fixture(autouse=True)
def _tables(files):
    files(towns_csv=TOWNS, ring_csv=RING)


def table(text):
    return {line[:26].strip(): line[26:].split() for line in text.partition("\n\n")[0].splitlines()}


def test_gravity_demands_are_products_that_sum_to_the_population(files):
    instance = wabnd.read(nodes="towns.csv", demands="gravity")
    assert instance.demands * 70 / 1000 == pytest.approx(np.outer([1, 2, 3, 4], [1, 2, 3, 4]) * (1 - np.eye(4)))
    files(people_csv="town,inhabitants\nD,400\nC,300\nB,200\nA,100\n", places_csv=TOWNS.replace("Population", "Area"))
    assert (wabnd.read("places.csv", nodes="people.csv", demands="gravity").demands == instance.demands).all()
    assert "sum to the total population, 1,000." in instance.notes[-1]


@pytest.mark.parametrize(
    ("towns", "message"),
    [
        (TOWNS.replace("Population", "Area"), "add a column `population`"),
        (TOWNS.replace(",200", ","), "population of B is blank"),
        (TOWNS.replace("200", "many"), "line 3.*'many' is not a number"),
    ],
)
def test_wrong_populations_stop_only_a_run_that_needs_them(files, towns, message):
    files(towns_csv=towns)
    assert wabnd.read(nodes="towns.csv", demands="uniform").total_demand == 12
    with pytest.raises(wabnd.InputError, match=message):
        wabnd.read(nodes="towns.csv", demands="gravity")


@pytest.mark.parametrize("header", ["price", "CAPEX (EUR)", "Build cost", "build_cost_eur"])
def test_an_upgrade_keeps_the_listed_links_for_nothing_and_buys_at_the_offers_prices(cli, files, header):
    """The listed links are no candidates, and `cost` is still a length."""
    files(offers_csv=f"from,to,cost,{header}\nA,C,50,€900\nB,D,50,\n")
    asked = f"{SOLVE} --candidates offers.csv --require listed --price-per-link 500 --price-per-length 10"
    for budget, added in ((899, {}), (999, {"AC": 900}), (1000, {"BD": 1000}), (2000, {"AC": 900, "BD": 1000})):
        assert json.loads(cli(f"{asked} --budget {budget} --json -o r.csv").out)["spend"] == sum(added.values())
        rows = csv.DictReader(Path("r.csv").read_text("utf-8-sig").splitlines())
        assert {row["from"] + row["to"]: float(row["price"]) for row in rows if row["status"] == "added"} == added


@pytest.mark.parametrize(("column", "message"), [("price\nA,B,tbd", "'tbd' is not"), ("price per km\nA,B,3", "a rate")])
def test_prices_that_cannot_be_read_stop_only_a_run_with_a_budget(cli, files, column, message):
    files(ring_csv=f"from,to,{column}\nB,C\nC,D\n")
    fixed, priced = cli(f"{SOLVE} -p 3"), cli(f"{SOLVE} --budget 500")
    assert (fixed.status, priced.status, message in fixed.err, message in priced.err) == (0, 2, True, True)


def test_the_summary_and_the_workbook_lead_with_before_and_after_and_warn_of_a_more_fragile_design(cli):
    ran = cli(f"{SOLVE} --candidates all --budget 110 -o r.xlsx")
    assert table(ran.out) == {
        "": ["Listed", "Design", "Change"],
        "Cost (demand x distance)": ["45,429", "50,000", "+10.1%"],
        "Mean path length": ["45.43", "50", "+10.1%"],
        "Links": ["4", "3", "-1"],
        "Total length": ["140", "110", "-21.4%"],
        "Spend": ["140", "110", "-21.4%"],
        "Worst detour": ["1.4", "x", "3.667", "x", "+161.9%"],
        "Longest path": ["70", "110", "+57.1%"],
        "Highest load": ["371.4", "714.3", "+92.3%"],
        "Links whose loss splits it": ["0", "3", "+3"],
        "Sites whose loss splits it": ["0", "2", "+2"],
    }
    assert ("more fragile" in ran.out, "--site-survivable" in ran.out, "Dropped 1: A - B" in ran.out) == (True,) * 3
    book = openpyxl.load_workbook("r.xlsx")
    assert list(book["Before and after"].values)[3:5] == [("Links", 4, 3, None), ("Total length", 140, 110, None)]
    assert next(book["Links"].values)[5:] == ("price", "peak load")
    assert "fragile" not in cli(f"{SOLVE} --candidates all --budget 140 --site-survivable").out


def test_a_sweep_shows_what_each_further_sum_buys(cli):
    sweep = SOLVE.replace("solve", "sweep") + " --candidates all --require listed --price-per-length 0.002"
    rows = json.loads(cli(f"{sweep} --budget 0:0.3:0.1 --json -o plot.svg").out)
    assert [(row["budget"], row["links"]) for row in rows] == [(0, 4), (0.1, 5), (0.2, 6), (0.3, 6)]
    assert [row["saving_per_budget"] for row in rows[1:]] == pytest.approx([32e3 / 0.7, 12e3 / 0.7, 0])
    assert "Budget" in Path("plot.svg").read_text()
    for wrong in ("--budget 1:5", "--budget 1,000", "--budget 1,2 -p 4,5", ""):
        assert cli(f"{sweep} {wrong}").status == 2
    assert "two sums, 1 and 500" in cli(f"{sweep} --budget 1,500").err


def test_by_default_a_comparison_runs_the_methods_that_honour_a_budget(cli):
    rows = json.loads(cli("compare ring.csv --nodes towns.csv --demands gravity --budget 140 --seeds 2 --json").out)
    assert [row["method"] for row in rows] == ["anneal"]
