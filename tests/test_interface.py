"""What programs may rely on. Names may be added here, but never changed or removed."""

import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import wabnd_gpu as wabnd
from wabnd_cli.app import app

ROOT = Path(__file__).parent.parent
PROBLEM = "links degree require forbid survivable"
SIGNATURES = {
    "read": "source * nodes demands candidates cells handoffs lengths coordinates decimal encoding zero_length",
    "generate": "family * nodes seed candidates cells_per_switch",
    "evaluate": "instance designs * device threads",
    "solve": f"instance * {PROBLEM} start method device chains threads seed steps time_limit bound schedule tree "
    "chain_length cooling acceptance move_weights heuristic checkpoint cluster progress",
    "resume": "path * device threads cluster progress",
    "compare": f"instance * {PROBLEM} methods seeds seed time_limit bound device threads progress",
    "sweep": f"instance * {PROBLEM} device chains threads seed steps time_limit bound progress",
    "write_model": f"instance path * {PROBLEM}",
}
CLASSES = [
    "DeviceError",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Interrupted",
    "Progress",
    "Result",
    "WabndError",
]
INPUT = "nodes demands candidates cells handoffs lengths coordinates decimal encoding zero-length device threads json"
STUDY = f"{INPUT} {PROBLEM} p d seed time-limit bound output o"
OPTIONS = {
    "solve": f"{STUDY} start method chains steps schedule chain-length cooling acceptance move-weights heuristic tree "
    "checkpoint cluster",
    "evaluate": f"{INPUT} design",
    "generate": "nodes m seed candidates cells-per-switch output o",
    "compare": f"{STUDY} methods seeds",
    "sweep": f"{STUDY} chains steps",
    "resume": "device threads cluster output o json",
    "report": "output o",
    "doctor": "",
}
RESULT_KEYS = {
    "": "format version cost gap links lower_bound bound_method optimal all_candidates_cost method device "
    "device_reason seed stop_reason steps chains seconds schedule moves history settings notes design command",
    "chains": "costs min mean median max std at_best",
    "seconds": "total compile search bound",
    "design": "name nodes positions geographic total_demand lengths loads failure_costs listed_links listed_cost",
}


def test_the_public_functions_and_classes():
    assert sorted(wabnd.__all__) == sorted([*SIGNATURES, *CLASSES])
    assert all(inspect.isclass(getattr(wabnd, name)) for name in CLASSES)
    for name, expected in SIGNATURES.items():
        positional, keywords = (part.split() for part in expected.split("*"))
        parameters = list(inspect.signature(getattr(wabnd, name)).parameters)
        assert (parameters[: len(positional)], set(parameters[len(positional) :])) == (positional, set(keywords))


def test_the_commands_and_their_options():
    commands = typer.main.get_command(app).commands
    found = {
        name: {flag.lstrip("-") for each in command.params for flag in each.opts if flag[0] == "-"}
        for name, command in commands.items()
    }
    assert found == {name: set(options.split()) for name, options in OPTIONS.items()}


def test_the_keys_of_a_result():
    document = json.loads(json.dumps(wabnd.solve(wabnd.generate("hex", nodes=5), links=5, steps=10).to_dict()))
    assert {part: set(document.get(part, document)) for part in RESULT_KEYS} == {
        part: set(keys.split()) for part, keys in RESULT_KEYS.items()
    }


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/getting-started.md", "docs/long-runs.md"])
def test_the_commands_in_the_docs_run(page, cli):
    """`make run` is run as the line of the Makefile that it stands for."""
    shutil.copytree(ROOT / "examples", "examples")
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    if any(line.startswith("make run") for line in lines):
        lines += re.findall(r"(?m)^run:.*\n\t\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text())
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("wabnd ")]
    assert len(commands) >= 3
    for words in commands:
        assert cli(" ".join(words)).status == 0, words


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


@pytest.mark.parametrize(("folder", "above"), [("kernels", "wabnd_gpu|wabnd_cli"), ("wabnd_gpu", "wabnd_cli")])
def test_imports_run_one_way(folder, above):
    sources = list((ROOT / folder).rglob("*.py"))
    assert len(sources) > 20
    assert [path for path in sources if re.search(rf"(from|import) ({above})", path.read_text("utf-8"))] == []
