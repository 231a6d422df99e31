"""compare and sweep."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wabnd_gpu as wabnd
from tests import oracles
from tests.cases import random_instance


def test_compare_gives_table_2_with_intervals_and_rank_tests():
    instance, methods = wabnd.generate("gravity", nodes=24), ["paper", "anneal", "wmbh"]
    table = pd.DataFrame(wabnd.compare(instance, links=[26, 30], degree=4, methods=methods, seeds=6, seed=1, bound=1))
    assert table[["links", "method"]].to_numpy().tolist() == [
        [links, method] for links in (26, 30) for method in methods
    ]
    paper, anneal, wmbh = table[table.links == 26].itertuples()
    assert paper.costs == list(wabnd.solve(instance, links=26, degree=4, method="paper", chains=6, seed=1).chains.costs)
    assert (paper.mean, paper.std) == pytest.approx((np.mean(paper.costs), np.std(paper.costs, ddof=1)))
    assert paper.min < paper.mean_low < paper.mean < paper.mean_high < paper.max
    assert paper.p_value == stats.mannwhitneyu(paper.costs, anneal.costs).pvalue
    assert (anneal.ratio, wmbh.ratio, wmbh.runs) == (1, wmbh.mean / anneal.mean, 1)
    assert anneal.all_candidates_cost < anneal.lower_bound <= anneal.min


def test_a_method_that_fails_gets_a_note_and_one_that_cannot_comply_is_refused():
    instance = random_instance(0, 20, density=0.1)
    failed, _ = wabnd.compare(
        instance, links=19, degree=2, methods=["wmbh", "anneal"], seeds=2, time_limit=0.2, bound=0
    )
    assert (failed["mean"], "WMBH failed" in failed["note"]) == (None, True)
    with pytest.raises(wabnd.InputError, match="method='rbh' cannot honour `survivable`"):
        wabnd.compare(instance, links=25, survivable=True, methods=["anneal", "rbh"])


def test_sweep_finds_each_optimum_and_marks_what_cannot_exist():
    instance = random_instance(3, 6)
    impossible, *points = wabnd.sweep(instance, links=[7, 4, 5, 6], degree=3, seed=1)
    assert "at least 5 links" in impossible["note"]
    assert [point["cost"] for point in points] == [
        oracles.brute_force(instance, links=links, degree=3) for links in (5, 6, 7)
    ]
    assert points[1]["saving_per_link"] == points[0]["cost"] - points[1]["cost"]
    assert points[2]["total_length"] == sum(instance.lengths[link] for link in oracles.numbered(points[2]["design"]))


@pytest.mark.parametrize("study", [wabnd.sweep, wabnd.compare])
def test_a_study_that_is_stopped_keeps_its_finished_rows(study):
    set_ups = []

    def stop_at_third(progress):
        set_ups.append(progress.phase == "setting up")
        return sum(set_ups) >= 3

    options = {"methods": ["anneal"]} if study is wabnd.compare else {}
    rows = study(random_instance(1, 8), links=range(8, 13), progress=stop_at_third, bound=0, **options)
    assert [row["links"] for row in rows] == ([8] if options else [8, 9])


@pytest.mark.parametrize(
    "command",
    ["compare g.txt -p 9,11 -d 3,4 --methods rbh,paper --seeds 3 --bound 0", "sweep g.txt -p 7:13:2 --steps 500"],
)
def test_studies_are_printed_and_written(cli, command):
    cli("generate hex -m 8 -o g.txt")
    ran = cli(command + "".join(f" -o t.{extension}" for extension in ("csv", "json", "md", "tex", "png")))
    records, rows = json.loads(Path("t.json").read_text()), list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    figure = "cost" if "sweep" in command else "mean"
    assert [float(row[figure]) for row in rows] == [record[figure] for record in records]
    for text in (ran.out, Path("t.md").read_text(), Path("t.tex").read_text()):
        assert all(f"{record[figure]:.0f}" in text for record in records)
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")
    assert cli(command.replace("-p ", "-p x")).status == 2


@pytest.mark.parametrize("study", [wabnd.sweep, wabnd.compare])
def test_links_that_can_be_read_only_once_hold_at_every_point(study):
    instance, options = random_instance(3, 6), {"methods": iter(["anneal"])} if study is wabnd.compare else {}
    request = {"require": [(0, 1), (2, 3)], "forbid": [(0, 4), (1, 5)]}
    rows = study(
        instance, links=iter([5, 6, 7]), bound=0, **{name: iter(value) for name, value in request.items()}, **options
    )
    assert [row.get("cost") or row["min"] for row in rows] == [
        oracles.brute_force(instance, links=links, **request) for links in (5, 6, 7)
    ]


def test_a_study_passes_on_its_runs_notes_once(cli, files):
    files(g_txt="4\n0 1 2 1e9\n1 0 1 2\n2 1 0 1\n1e9 2 1 0\n" + "0 1 1 1\n" + "0 0 0 0\n" * 3)
    notes = [line for line in cli("sweep g.txt -p 3:5").err.splitlines() if line.startswith("Note")]
    assert notes == ["Note: The search took a length of 1e+09 for no link; write inf to say so."]
