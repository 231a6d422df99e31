"""A finished search is never lost, whatever fails around it."""

import json
import os
import pty
import resource
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

import wabnd_gpu as wabnd
from tests.cases import wait_for
from wabnd_cli.commands import solve as solve_command

SOLVE = "solve g.txt -p 15 --seed 1 --steps 500"
ENDLESS = "solve g.txt -p 15 --steps 99999999999 --checkpoint run.ckpt"
WABND = [sys.executable, "-m", "wabnd_cli"]


@pytest.fixture(autouse=True)
def cost(cli, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    cli("generate gravity -m 12 -o g.txt")
    return json.loads(cli(f"{SOLVE} --json").out)["cost"]


def run(line, **keywords):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run([*WABND, *line.split()], text=True, timeout=120, **streams | keywords)


def broken(kind, stream):
    """Keywords for `run`."""
    if kind == "closed":
        return {"preexec_fn": lambda: os.close({"stdout": 1, "stderr": 2}[stream])}
    if kind == "full":
        return {stream: os.open("/dev/full", os.O_WRONLY)}
    reader, writer = os.pipe()
    os.close(reader)
    return {stream: writer}


def limited_to(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


def with_hang_up(handler):
    """Or the process would inherit that of the tests, which `nohup` changes."""
    return {"preexec_fn": lambda: signal.signal(signal.SIGHUP, handler)}


def cost_in(path):
    return wabnd.evaluate(wabnd.read("g.txt"), path)


def rescued():
    return list(Path().glob("wabnd-*.json"))


@pytest.mark.parametrize("kind", ["full", "pipe", "closed"])
def test_standard_error_that_cannot_be_written_costs_nothing(kind, cost):
    """The second checkpoint makes the run warn before its search."""
    Path("run.ckpt").touch()
    ran = run(f"{SOLVE} --json --checkpoint run.ckpt -o a.json -o a.csv", **broken(kind, "stderr"))
    assert (ran.returncode, json.loads(ran.stdout)["cost"], cost_in("a.json"), cost_in("a.csv")) == (0, *[cost] * 3)


def test_a_study_with_a_full_standard_error_writes_its_table():
    assert run("sweep g.txt -p 14,15 --steps 100 -o t.json", **broken("full", "stderr")).returncode == 0
    assert len(json.loads(Path("t.json").read_text())) == 2


@pytest.mark.parametrize(
    ("kind", "output", "status"), [("pipe", "-o a.csv", 0), ("pipe", "", 2), ("full", "-o a.csv", 2)]
)
def test_standard_output_that_cannot_be_written_costs_nothing(kind, output, status, cost):
    ran = run(f"{SOLVE} {output}", **broken(kind, "stdout"))
    assert (ran.returncode, "Traceback" in ran.stderr, "Exception" in ran.stderr) == (status, False, False)
    assert [cost_in(path) for path in rescued() + output.split()[1:]] == [cost] * (bool(status) + bool(output))


def test_a_file_size_limit_skips_no_later_output_and_the_json_is_rescued(cost):
    ran = run(f"{SOLVE} -o a.html -o a.xlsx -o a.csv", **limited_to(6500))
    (spare,) = rescued()
    assert (ran.returncode, cost_in("a.csv"), wabnd.Result.load(spare).cost) == (2, cost, cost)
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "g.txt", spare.name]
    assert [line.split()[0] for line in ran.stderr.splitlines()] == ["Error:", "Error:", "Wrote", "So"]
    assert spare.name in ran.stderr


def test_where_no_file_can_be_written_the_json_is_printed(cli):
    """A sheet of so many links fails in the middle of openpyxl's temporary file."""
    cli("generate gravity -m 90 -o g.txt")
    ran = run("solve g.txt -p 150 --steps 0 -o a.xlsx -o a.json", **limited_to(300))
    assert (ran.returncode, len(json.loads(ran.stdout.splitlines()[-1])["links"])) == (2, 150)
    assert ("Traceback" in ran.stderr, "last line of standard output" in ran.stderr) == (False, True), ran.stderr


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_a_model_that_is_cut_short_is_not_called_written(extension):
    ran = run(f"{SOLVE} -o m.{extension}", **limited_to(50_000))
    assert (ran.returncode, "cut short" in ran.stderr, [*Path().iterdir()]) == (2, True, [Path("g.txt")])


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyError("a bug")])
def test_a_fault_in_one_writer_skips_no_other(cli, monkeypatch, error, cost):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(openpyxl.Workbook, "save", fail)
    ran = cli(f"{SOLVE} -o a.xlsx -o a.json")
    assert (ran.status, "a.xlsx: cannot be written" in ran.err, cost_in("a.json"), rescued()) == (2, True, cost, [])


@pytest.mark.parametrize("command", [SOLVE, "sweep g.txt -p 15 --seed 1 --steps 500"])
def test_an_output_that_is_locked_at_the_end_leaves_the_json(cli, monkeypatch, command, cost):
    """As on Windows, where a file that is open in Excel cannot be replaced."""
    replace = Path.replace

    def refuse_tables(path, target):
        if target.suffix == ".csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refuse_tables)
    ran, (spare,) = cli(f"{command} -o a.csv"), rescued()
    saved = json.loads(spare.read_text())
    assert (ran.status, str(spare) in ran.err, (saved[0] if "sweep" in command else saved)["cost"]) == (2, True, cost)


def test_a_dropped_terminal_writes_the_best_design_so_far():
    """Its hang-up comes twice, and after it nothing can be printed."""
    terminal, far_end = pty.openpty()
    command = [*WABND, *ENDLESS.split(), "-o", "a.json", "-o", "a.csv"]
    with subprocess.Popen(command, stdout=far_end, stderr=far_end, **with_hang_up(signal.SIG_DFL)) as process:
        wait_for(Path("run.ckpt").exists)
        os.close(terminal)
        for _ in range(2):
            process.send_signal(signal.SIGHUP)
            time.sleep(0.02)
    result = wabnd.Result.load("a.json")
    assert (process.returncode, result.stop_reason, cost_in("a.csv")) == (130, "interrupted", result.cost)


def test_a_second_hang_up_that_comes_after_the_run_does_not_kill_the_process():
    program = """
import contextlib, signal
from wabnd_cli.watching import watching
signal.signal(signal.SIGHUP, signal.SIG_DFL)
with contextlib.suppress(KeyboardInterrupt), watching():
    signal.raise_signal(signal.SIGHUP)
signal.raise_signal(signal.SIGHUP)
"""
    assert subprocess.run([WABND[0], "-c", program]).returncode == 0


def test_under_nohup_a_hang_up_stops_nothing():
    command = [*WABND, *ENDLESS.replace("--steps 99999999999", "--time-limit 2.5").split(), "-o", "a.json"]
    with subprocess.Popen(command, **with_hang_up(signal.SIG_IGN)) as process:
        wait_for(Path("run.ckpt").exists)
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, wabnd.Result.load("a.json").stop_reason) == (0, "time-limit")


def test_resume_refuses_geojson_for_a_planar_network_before_it_searches(cli, monkeypatch):
    cli(f"{SOLVE} --checkpoint run.ckpt")
    monkeypatch.setattr(wabnd, "resume", lambda *arguments, **keywords: pytest.fail("it searched"), raising=False)
    ran = cli("resume run.ckpt -o map.geojson")
    assert (ran.status, "needs longitude and latitude" in ran.err) == (2, True)


@pytest.mark.parametrize(
    "options",
    [
        "--time-limit 0.2 -o r.json -o r.csv",
        "--time-limit=0.2 -or.json --output=s.JSON --method paper",
        "--time-limit 0.2",
        "--time-limit 0.5 -o r.csv",
    ],
)
def test_the_command_that_a_timed_run_records_repeats_it(cli, monkeypatch, options):
    cli("generate gravity -m 60 -o g.txt")
    monkeypatch.setattr(solve_command, "STARTED", time.perf_counter())
    timed = json.loads(cli(f"solve g.txt -p 80 --json {options}").out)
    saved = {path: path.read_bytes() for path in Path().glob("*.[jJ]*")}
    again = json.loads(cli(" ".join(shlex.split(timed["command"])[1:])).out)
    assert (again["chains"], again["moves"]) == (timed["chains"], timed["moves"])
    assert {path: path.read_bytes() for path in saved} == saved
    assert ("r.csv" in timed["command"]) == ("r.csv" in options)
