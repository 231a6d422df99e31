"""What a release stored opens, whole. The fixtures are never made again."""

import json
import shutil
import subprocess
import sys

import pytest

import wabnd_gpu as wabnd
from tests.cases import FIXTURES, fingerprint


@pytest.mark.parametrize(
    ("checkpoint", "unbroken"),
    [
        ("v1", "v1"),
        ("v1-waves", "v1-waves"),
        ("v1-capped", "v1-capped"),
        ("v2", "v1-fitted"),
        ("v3-team", "v1-team"),
        ("v3-regions", "v1-regions"),
        ("v4-budget", "v1-budget"),
        ("v4-budget-regions", "v1-budget-regions"),
        ("v4-offers", "v1-offers"),
        ("v5", "v1-upgrades"),
    ],
)
def test_stored_files_of_every_version_open_whole(checkpoint, unbroken, tmp_path):
    """`waves` is of `paper`, with chains finished, running, waiting and not begun. The rest are of `anneal`.

    `capped` has lengths that version 1 capped, and version 2's has a placeholder and a demand that was capped.
    The run of `offers` gave its required links the lengths of the offers on them, and goes on so.
    """
    result = wabnd.Result.load(FIXTURES / f"result-{unbroken}.json")
    stored = json.loads((FIXTURES / f"result-{unbroken}.json").read_text("utf-8"))
    opened = result.to_dict()
    opened["design"] = {key: opened["design"][key] for key in stored["design"]}
    assert {key: opened[key] for key in stored} == stored
    copy = shutil.copy(FIXTURES / f"checkpoint-{checkpoint}.npz", tmp_path)
    for _ in range(2):  # The first resumption saves the file again, in today's format.
        assert fingerprint(wabnd.resume(copy)) == fingerprint(result)


def test_a_pickled_instance_and_result_open_whole():
    """In a new process, where the pickle is the first to import the package."""
    program = """
import pickle, sys
instance, result = pickle.load(sys.stdin.buffer)
import wabnd_gpu as wabnd
print(type(instance) is wabnd.Instance, wabnd.evaluate(instance, result) == result.to_dict()["cost"], result.chains.min)
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", program], input=(FIXTURES / "objects-v1.pickle").read_bytes()
    )
    assert printed.split() == [b"True", b"True", b"6390940.0"]


def test_a_run_that_had_its_upgrades_for_nothing_says_so(tmp_path):
    resumed = wabnd.resume(shutil.copy(FIXTURES / "checkpoint-v4-offers.npz", tmp_path))
    assert any("upgraded already, at no price" in note for note in resumed.notes)
