"""The commands as a user runs them."""

import json
import math
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import typer

import wabnd_gpu as wabnd
from wabnd_cli.app import app
from wabnd_cli.commands import solve as solve_command

GERMANY = "topohub:sndlib/germany50"
SQUARE = {
    "nodes_csv": "id,x,y,ports\nA,0,0,\nB,3,0,\nC,3,4,1\nD,0,4,\n",
    "demands_csv": "from,to,demand\nA,C,10\nB,D,1\nB,C,2\n",
}
TABLES = "--nodes nodes.csv --demands demands.csv"


def test_germany50_is_priced_and_improved(cli):
    evaluated = json.loads(cli(f"evaluate {GERMANY} --json").out)
    assert evaluated == {"nodes": 50, "links": 88, "total_demand": 2365, "cost": pytest.approx(587107.3169, abs=1e-4)}
    ran = cli(f"solve {GERMANY} --candidates all -p 88 -d 5 --steps 50000 --seed 1 -o r.json -o r.csv")
    result = wabnd.Result.load("r.json")
    assert result.cost < 0.95 * evaluated["cost"]
    assert "50 nodes, longitude and latitude, 1,225 candidates" in ran.out
    assert ran.out.split("\n")[1].split()[-3:] == [
        "587,107",
        f"{result.cost:,.0f}",
        f"{result.cost / evaluated['cost'] - 1:.1%}",
    ]
    for design in ("r.json", "r.csv"):
        again = json.loads(cli(f"evaluate {GERMANY} --candidates all --design {design} --json").out)
        assert again["cost"] == pytest.approx(result.cost, rel=1e-12)


def test_pixel_positions_in_topohub_give_planar_lengths():
    instance = wabnd.read("topohub:sndlib/ta2")
    assert not instance.geographic
    assert instance.lengths[0, 30] == pytest.approx(math.dist(instance.positions[0], instance.positions[30]))


def test_json_is_all_that_is_printed_and_equals_the_saved_result(cli, files):
    files(**SQUARE)
    printed = json.loads(cli(f"solve {TABLES} -p 3 --chains 2 --json -o r.json").out)
    assert printed == json.loads(Path("r.json").read_text()) == wabnd.Result.load("r.json").to_dict()
    assert (printed["cost"], printed["chains"]["costs"]) == (71, [71, 71])
    assert printed["command"].endswith(f"--seed {printed['seed']}")


def test_constraint_files_are_honoured(cli, files):
    files(**SQUARE, need_csv="from,to\nB,A\n", ban_csv="Source;Target\nA;C\n", old_csv="from,to\nA,B\nB,C\nC,D\n")
    result = json.loads(cli(f"solve {TABLES} -p 3 -d 2 --require need.csv --forbid ban.csv --start old.csv --json").out)
    assert (result["links"], result["cost"]) == ([["A", "B"], ["A", "D"], ["B", "C"]], 85)


def test_a_timed_run_is_repeated_from_its_result(cli, monkeypatch):
    cli("generate gravity -m 40 -o g.txt")
    monkeypatch.setattr(solve_command, "STARTED", time.perf_counter())
    timed = json.loads(cli("solve g.txt -p 55 --time-limit 0.3 -o r.json --json").out)
    again = json.loads(cli("solve g.txt -p 55 --schedule r.json --json").out)
    assert (again["chains"], again["moves"], timed["stop_reason"]) == (timed["chains"], timed["moves"], "time-limit")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("-p 2", 3, "4 nodes need at least 3 links"),
        ("-p 4 --survivable", 3, "too few ports at C"),
        ("-p 3 --steps 5 --time-limit 2", 2, "give only one"),
        ("-p 3 --time-limit -1", 2, "--time-limit cannot be -1"),
        ("-p 3 --method best", 2, "not a choice for --method"),
        ("-p 3 --method paper --move-weights RARD", 2, "write it like"),
        ("-p 3 --candidates nearest:x", 2, "write it like nearest:8"),
        ("-p 3 --require absent.csv", 2, "absent.csv: cannot be read"),
        ("-p 3 --steps 99999999999 -o no/such/r.json", 2, "cannot be written"),
        ("-p 3 --steps 99999999999 -o r.doc", 2, "does not name a format"),
        ("-p 3 --steps 99999999999 -o ./demands.csv", 2, "an input of the run"),
    ],
)
def test_faults_get_a_status_and_one_line(cli, files, options, status, message):
    files(**SQUARE)
    ran = cli(f"solve {TABLES} {options}")
    assert (ran.status, ran.out, ran.err.count("\n")) == (status, "", 1)
    assert message in ran.err


def test_a_split_design_is_named(cli, files):
    files(**SQUARE, d_csv="from,to\nA,B\nC,D\n")
    ran = cli(f"evaluate {TABLES} --design d.csv")
    assert (ran.status, "(A, B), (C, D)" in ran.err) == (3, True)


@pytest.mark.parametrize("family", ["hex", "gravity"])
def test_generated_files_are_seeded_and_read_back(cli, family):
    for output in ("g.txt", "tables"):
        assert cli(f"generate {family} -m 12 --seed 4 -o {output}").status == 0
    assert (
        cli(f"generate {family} -m 12 --seed 4").out == Path("g.txt").read_text() != cli(f"generate {family} -m 12").out
    )
    expected = wabnd.generate(family, nodes=12, seed=4)
    tables = {name: f"tables/{name}.csv" for name in ("nodes", "demands", "candidates")}
    for instance in (wabnd.read("g.txt"), wabnd.read(**tables)):
        np.testing.assert_equal((instance.lengths, instance.demands), (expected.lengths, expected.demands))


def test_help_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "wabnd_cli", "solve", "--help"], capture_output=True, text=True
    )
    assert "--links" in ran.stdout
    assert "typer" in ran.stderr
    assert "numpy" not in ran.stderr


@pytest.mark.parametrize("command", ["solve", "evaluate", "compare", "sweep"])
def test_help_has_every_option_once_and_under_a_heading(cli, command):
    shown = cli(f"{command} --help").out
    headings = re.findall(r"(?m)^(\S.*):$", shown)
    flags = [flag for each in typer.main.get_command(app).commands[command].params for flag in each.opts]
    assert sorted(re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", shown)) == sorted(
        ["--help", *(flag for flag in flags if flag.startswith("--"))]
    )
    assert (headings[0], len(headings) >= 5, "Other" in headings) == ("The network", True, False)


def test_the_examples_that_end_the_help_run(cli, files):
    files(
        sites_csv="id,x,y\n" + "".join(f"n{n},{n * n % 17},{n}\n" for n in range(12)),
        traffic_csv="from,to,demand\nn1,n5,2\n",
    )
    examples = re.findall(r"(?m)^ +wabnd (.*)", cli("solve --help").out.partition("\nExamples:\n")[2])
    assert [cli(f"{example} --steps 100").status for example in examples] == [0, 0, 0]
