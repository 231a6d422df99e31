"""A planner's way through caps on paths and capacities of links."""

import csv
import json
import os
import signal
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest

import wabnd_gpu as wabnd
from wabnd_gpu.solving import finishing
from wabnd_gpu.writing.fullness import CLASSES

LINKS = "from,to,km,Capacity (Gbit/s)\nA,B,10,8\nB,C,10,\nC,D,10,20\nA,D,25,\nA,C,30,20\n"
DEMANDS = "from,to,demand\nA,C,6\nA,B,5\nB,D,1\n"
NET = "links.csv --demands demands.csv"
QUICK = "--steps 4000 --chains 2 --seed 1 --bound 0"


@pytest.fixture(autouse=True)
def network(files):
    files(links_csv=LINKS, demands_csv=DEMANDS)


def solved(cli, options):
    ran = cli(f"solve {NET} {options} --json")
    assert ran.status == 0, ran.err
    return json.loads(ran.out)


def test_a_column_of_capacities_counts_only_when_it_is_asked_for(cli, files):
    free, listed, both = (solved(cli, f"-p 3 {option}") for option in ("", "--capacity listed", "--capacity 6.5"))
    assert (free["cost"], free["design"]["capacities"], any("capacity" in note for note in free["notes"])) == (
        190,
        [],
        False,
    )
    assert (listed["cost"], listed["links"], listed["design"]["capacities"]) == (
        265,
        [["A", "B"], ["A", "C"], ["A", "D"]],
        [8, 20, None],
    )
    assert any("its 'Capacity (Gbit/s)', for both ways summed" in note for note in both["notes"])
    unused, used = (row for result in (free, both) for row in result["reading"]["origins"] if row["part"] == "links")
    assert (unused["passed_over"], used["passed_over"]) == ([used["columns"]["capacity"]], [])
    files(links_csv=LINKS.replace("10,8", "10,8G"))
    assert solved(cli, "-p 3")["notes"] == free["notes"]
    refused = cli(f"solve {NET} -p 3 --capacity 9")
    assert (refused.status, "'8G' is not a number" in refused.err) == (2, True)


@pytest.mark.parametrize("header", ["CapEx", "capacity cost", "Spare capacity", "capacity unit"])
def test_other_columns_are_no_capacities(header, files):
    files(links_csv=LINKS.replace("Capacity (Gbit/s)", header))
    assert wabnd.read("links.csv", demands="demands.csv").capacities is None


def test_an_upgrade_has_its_own_capacity_and_a_repeated_link_keeps_the_listed_one(files):
    files(offers_csv="from,to,km,capacity,price\nA,B,9,50,7\nC,D,10,99,0\n")
    instance = wabnd.read("links.csv", demands="demands.csv", candidates="offers.csv")
    request = {"require": "listed", "capacity": "listed"}
    assert wabnd.solve(instance, budget=7, **request).design.capacities == (50, 20, None, None, 20)
    with pytest.raises(wabnd.InfeasibleError, match="the link A - B carries 11, over its capacity of 8"):
        wabnd.solve(instance, budget=6, **request)


def test_rows_that_repeat_a_link_are_not_added_up_and_a_column_can_be_named(files):
    files(links_csv="from,to,km,max\nA,B,10,8\nB,A,10,30\nB,C,10,inf\nC,D,10,5\n")
    instance = wabnd.read("links.csv", demands="demands.csv", lengths="km", columns="capacity=max")
    assert [(row["from"], row["to"], row["value"], row["most"]) for row in wabnd.breaches(instance, capacity=1)] == [
        ("A", "B", 11, 8)
    ]
    assert any("were not added up" in note for note in instance.capacity_notes)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (
            "-p 4 --max-path 19",
            3,
            "can exist: even with all candidates built, the path between A and C is 20 long, over --max-path 19.",
        ),
        ("-p 4 --max-detour 0.9", 3, "can exist: even with all candidates built"),
        (
            "-p 3 -d 2 --capacity listed --capacity-under-failure --forbid none.csv",
            3,
            "A sends and gets 11, and all the links that its ports can take carry only 8.",
        ),
        (
            "-p 4 --capacity listed --capacity-under-failure --survivable --max-length 25",
            3,
            "carry only 8 once the largest has failed",
        ),
        (
            f"-p 3 --capacity listed --max-detour 1.1 {QUICK}",
            3,
            "was found, though one may exist: none is within the limits. In the nearest",
        ),
        ("-p 3 --capacity listed --max-detour 1.1", 3, "can exist: none is within the limits"),
        (
            "-p 3 --capacity lots",
            2,
            "--capacity cannot be 'lots'; give a number from 0 to 1e+100, or --capacity listed.",
        ),
        ("-p 3 --capacity nan", 2, "--capacity cannot be nan"),
        ("-p 3 --max-path -1", 2, "--max-path cannot be -1"),
        ("-p 3 --capacity-under-failure", 2, "--capacity-under-failure needs capacities"),
        (
            "-p 3 --capacity 9 --method exact",
            2,
            "--method exact cannot honour --capacity; leave it out, or use --method anneal.",
        ),
        ("-p 3 --max-path 99 --method paper", 2, "--method paper cannot honour --max-path"),
        ("-p 3 --capacity 9 -o model.lp", 2, "A model file cannot hold capacities"),
    ],
)
def test_what_cannot_be_done_is_explained(cli, files, options, status, words):
    files(none_csv="from,to\nA,C\nA,D\n")
    ran = cli(f"solve {NET} {options}")
    assert (ran.status, words in " ".join(ran.err.split()), ran.out) == (status, True, "")


def test_a_demand_that_no_one_link_can_carry_and_missing_capacities_are_named():
    instance = wabnd.Instance.from_arrays(1 - np.eye(3), [[0, 9, 0], [0, 0, 0], [0, 0, 0]], nodes="abc")
    with pytest.raises(wabnd.InfeasibleError, match="can exist: the demand of 9 from a to b takes one path"):
        wabnd.solve(instance, links=3, capacity=5)
    with pytest.raises(wabnd.InputError, match="lists no capacities"):
        wabnd.solve(instance, links=3, capacity="listed")
    with pytest.raises(wabnd.InputError, match="serves up to 200 sites, and there are 201"):
        wabnd.solve(wabnd.generate("hex", nodes=201), links=300, capacity=1e9, capacity_under_failure=True)


def test_the_limit_that_the_nearest_design_reached_would_do():
    instance, effort = wabnd.generate("gravity", nodes=14), {"links": 15, "steps": 20_000, "chains": 2, "seed": 1}
    with pytest.raises(wabnd.InfeasibleError) as error:
        wabnd.solve(instance, max_detour=1.3, **effort)
    reached = float(str(error.value).split(" times its shortest")[0].split()[-1])
    assert (error.value.proved, reached > 1.3) == (False, True)
    assert wabnd.solve(instance, max_detour=reached, **effort).design.worst_detour <= reached


def test_evaluate_lists_what_breaks_the_limits(cli):
    options = "--max-path 15 --max-detour 1 --capacity 6.5 --capacity-under-failure"
    text, data = (cli(f"evaluate {NET} {options} {form}") for form in ("", "--json"))
    assert (text.status, data.status, json.loads(data.out)["cost"]) == (3, 3, 190)
    assert [tuple(row.values()) for row in json.loads(data.out)["breaches"]] == [
        ("max_path", "A", "C", 20, 15),
        ("max_path", "B", "D", 20, 15),
        ("capacity", "A", "B", 11, 8),
        ("capacity", "B", "C", 7, 6.5),
        ("capacity_under_failure", "A", "B", 12, 8),
        ("capacity_under_failure", "B", "C", 7, 6.5),
    ]
    assert "the link A - B carries 11, over its capacity of 8" in text.out
    assert "--max-detour: at worst, the path between A and B is 1 times its shortest" in text.out
    within = cli(f"evaluate {NET} --max-path 20 --json")
    assert (within.status, json.loads(within.out)["breaches"]) == (0, [])
    assert "breaches" not in json.loads(cli(f"evaluate {NET} --json").out)


def test_every_output_shows_the_capacities_and_reads_back(cli, files):
    files(nodes_csv="id,lon,lat\nA,9,50\nB,9.1,50\nC,9.2,50.1\nD,9,50.2\n")
    outputs = " ".join(
        f"-o r.{form}" for form in ("json", "csv", "xlsx", "graphml", "svg", "geojson", "kml", "gpkg", "html")
    )
    ran = cli(f"solve {NET} --nodes nodes.csv -p 4 --capacity listed {outputs}")
    result, rows = wabnd.Result.load("r.json"), [*csv.DictReader(Path("r.csv").read_text("utf-8-sig").splitlines())]
    table = {row[0]: row[1:3] for row in openpyxl.load_workbook("r.xlsx")["Before and after"].values}
    assert (ran.status, table["Longest path"], table["Highest load"]) == (
        0,
        (20, result.design.longest_path),
        (11, max(result.design.loads)),
    )
    assert tuple(float(row["capacity"]) if row["capacity"] else None for row in rows) == result.design.capacities
    assert [each for *_, each in nx.read_graphml("r.graphml").edges(data="capacity")].count(None) == 1
    assert "None" not in Path("r.kml").read_text()
    picture, pairs = Path("r.svg").read_text(), zip(result.design.loads, result.design.capacities, strict=True)
    shares = [load / most for load, most in pairs if most]
    assert f"under 50% ({sum(share < 0.5 for share in shares)})" in picture
    assert CLASSES["under 50%"][1] in picture
    for name in ("r.json", "r.csv", "r.xlsx", "r.graphml"):
        assert cli(f"evaluate {NET} --capacity listed --design {name}").status == 0


def test_studies_keep_to_the_limits(cli):
    swept = json.loads(cli(f"sweep {NET} -p 3:5 --capacity listed --seed 1 --json").out)
    assert [row["cost"] for row in swept] == [265, 265, None]
    assert "none is within the limits" in swept[2]["note"]
    compared = json.loads(cli(f"compare {NET} -p 3 --capacity listed --seeds 3 --seed 1 --json").out)
    assert [(row["method"], row["min"]) for row in compared] == [("anneal", 265)]


def test_chains_that_fail_are_counted_and_the_command_repeats_them_too(cli):
    assert cli("generate gravity -m 14 --seed 0 -o net.txt").status == 0
    first = json.loads(
        cli("solve net.txt -p 18 --max-detour 1.6 --steps 300 --chains 16 --seed 1 --bound 0 --json").out
    )
    chains = first["chains"]
    assert (len(chains["costs"]) + len(chains["failed"]), bool(chains["failed"])) == (16, True)
    assert f"{len(chains['failed'])} of the 16 chains found no design within the limits" in first["notes"][-1]
    assert json.loads(cli(first["command"].removeprefix("wabnd ")).out)["chains"] == chains


@pytest.mark.posix
def test_a_run_that_is_interrupted_with_no_design_says_so_and_exits_as_interrupted(cli, monkeypatch):
    checked_costs = finishing.checked_costs

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return checked_costs(*arguments)

    monkeypatch.setattr(finishing, "checked_costs", interrupted)
    ran = cli(f"solve {NET} -p 3 --capacity listed --max-detour 1.1 {QUICK}")
    assert (ran.status, "none is within the limits" in ran.err) == (130, True)
