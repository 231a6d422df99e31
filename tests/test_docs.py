"""What the docs and the examples say to run does run."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import make
from tests.cases import ROOT


def test_the_paper_is_reproduced_in_quick_mode(tmp_path):
    subprocess.run([sys.executable, "-m", "benchmarks.paper", "--quick", "--folder", tmp_path], cwd=ROOT, check=True)
    assert sorted(path.name for path in tmp_path.glob("*.png")) == [f"figure{number}.png" for number in range(2, 8)]
    assert "| 20 | 25 |" in (tmp_path / "results.md").read_text()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/getting-started.md", "docs/long-runs.md", "docs/streets.md"])
def test_the_commands_in_the_docs_run(page, cli):
    """`make run` is run as the line of the Makefile that it stands for, and prints what the README shows."""
    shutil.copytree(ROOT / "examples", "examples")
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    if any(line.startswith("make run") for line in lines):
        lines += re.findall(r"(?m)^run:.*\n\t\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text())
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("wabnd ")]
    assert len(commands) >= 3
    runs = [cli(" ".join(words)) for words in commands]
    assert [ran.status for ran in runs] == [0] * len(commands)
    for shown in blocks(page, "text"):
        assert f"$ wabnd {' '.join(commands[-1])}\n{runs[-1].out}".startswith(shown)


@pytest.mark.slow
def test_the_table_of_what_limits_cost_has_what_its_commands_print(cli):
    page = "docs/paths-and-loads.md"
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    *solved, checked = (cli(line.removeprefix("wabnd ")) for line in lines)
    rows = re.findall(
        r"(?m)^\| [^|]+ \| ([\d,]+) \|(.*?)\| (.*) \| (.*) \| (\d+) \|$", (ROOT / page).read_text("utf-8")
    )
    assert (len(rows), checked.status, checked.out.count("Within")) == (5, 0, 2)
    costs = [float(row[0].replace(",", "")) for row in rows]
    for ran, cost, (shown, more, *figures) in zip(solved, costs, rows, strict=True):
        table = {label: cells for label, *cells in (re.split(" {2,}", line) for line in ran.out.splitlines())}
        labels = ("Cost (demand x distance)", "Longest path", "Worst detour", "Highest load")
        assert [table[label][1] for label in labels] == [shown, *figures]
        assert more.strip() == (f"{cost / costs[0] - 1:.1%}" if cost != costs[0] else "")


@pytest.mark.parametrize("target", ["run", "test"])
def test_windows_gets_the_makefiles_commands(target):
    makefile = (ROOT / "Makefile").read_text()
    extra, line = re.search(rf"(?m)^{target}: \.venv/has-(\w+).*\n\t\$\(BIN\)/(.*)", makefile).groups()
    line = line.replace("$(PARALLEL)", re.search(r"PARALLEL := (.*)", makefile)[1])
    assert make.TARGETS[target] == (extra, shlex.split(line.removeprefix("python -m ").replace("wabnd", "wabnd_cli")))
    assert f"py make.py {target}" in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_in_the_docs_runs(page, files):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    exec("".join(blocks(page, "python")), names)
    assert names["result"].cost > 0


def test_the_example_script_adds_three_links():
    printed = subprocess.check_output([sys.executable, "examples/add_links.py"], cwd=ROOT, text=True)
    assert printed.count("\nAdd ") == 3


def test_the_example_map_is_drawn(tmp_path):
    subprocess.run([sys.executable, "examples/before_and_after.py", tmp_path / "map.svg"], cwd=ROOT, check=True)
    assert "Before: cost 587,107" in (tmp_path / "map.svg").read_text()


def test_without_a_gpu_the_notebook_makes_the_gpu_report_on_the_cpu_and_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    monkeypatch.setenv("FORCE_COLOR", "1")  # As Jupyter does.
    cells = json.loads(Path("gpu_report.ipynb").read_text())["cells"]
    first, *others = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    exec(first, names := {})
    exec("\n".join(others), names | {"QUICK": True, "REPORT": tmp_path / "report.md"})
    report = (tmp_path / "report.md").read_text()
    assert ("No GPU was used" in report, report.count("Exit status 0."), report.count("| gravity12 |")) == (True, 2, 4)
    assert (" skipped" in report, "\x1b" in report) == (True, False)
