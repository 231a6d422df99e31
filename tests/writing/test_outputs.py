"""What is written is right, reads back, and keeps users' names as text."""

import json
import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import wabnd_gpu as wabnd
from tests.cases import random_instance

HOSTILE = [
    "=1+1",
    "</script><img src=x onerror=alert(1)>",
    r"$\frac{$ & <b>",
    'Köln, "West"',
    "007",
    "@[red]\x1b[2J",
    "/*DATA*/",
]


@pytest.fixture(scope="module")
def instance():
    nodes = pd.DataFrame({"id": HOSTILE, "lat": [50, 51, 52, 50, 53, 49, 48], "lon": [7, 9, 6, 11, 12, 9, 8]})
    graph = nx.path_graph(HOSTILE)
    return wabnd.read(graph, nodes=nodes, demands="uniform", candidates="all")


@pytest.fixture(scope="module")
def result(instance):
    return wabnd.solve(instance, links=8, degree=3, seed=1, steps=3000)


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx", "graphml"])
def test_a_written_design_reads_back_at_its_cost(instance, result, tmp_path, extension):
    result.save(tmp_path / f"design.{extension}")
    assert wabnd.evaluate(instance, tmp_path / f"design.{extension}") == pytest.approx(result.cost, rel=1e-12)


def test_names_stay_text(result, cli):
    result.save("r.json")
    assert (
        cli(
            "report r.json "
            + " ".join(f"-o r.{kind}" for kind in ("csv", "xlsx", "graphml", "geojson", "svg", "png", "pdf"))
        ).status
        == 0
    )
    assert "\n'=1+1," in Path("r.csv").read_text("utf-8-sig")
    cell = openpyxl.load_workbook("r.xlsx")["Links"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    graph = nx.read_graphml("r.graphml")
    assert (list(graph)[:5], graph.nodes["007"]) == (HOSTILE[:5], {"longitude": 12, "latitude": 53})
    features = json.loads(Path("r.geojson").read_text("utf-8"))["features"]
    assert (features[0]["geometry"]["coordinates"], features[1]["properties"]["id"], len(features)) == (
        [7, 50],
        HOSTILE[1],
        15,
    )
    assert ElementTree.parse("r.svg").getroot().tag.endswith("svg")
    assert HOSTILE[2] in [text.get_text() for text in result.plot().texts]
    assert r"@[red]\x1b[2J" in cli("report r.json").out


def test_a_network_without_positions_is_drawn_but_has_no_geojson(tmp_path):
    result = wabnd.solve(random_instance(1, 9), links=10, steps=10)
    assert len(np.unique(result.plot().collections[-1].get_offsets(), axis=0)) == 9
    with pytest.raises(wabnd.InputError, match="needs longitude and latitude"):
        result.save(tmp_path / "r.geojson")


def test_a_write_that_fails_leaves_the_old_file(result, tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(wabnd.InputError, match="No space left"):
        result.save(tmp_path / "r.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.json", "old")]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "version 2.*upgrade"), ({"cost": "x"}, "damaged"), ({"links": [["a", "b"]]}, "damaged")],
)
def test_a_damaged_or_newer_result_is_refused(result, tmp_path, change, message):
    (tmp_path / "r.json").write_text(json.dumps(result.to_dict() | change))
    with pytest.raises(wabnd.InputError, match=message):
        wabnd.Result.load(tmp_path / "r.json")


@pytest.mark.skipif(not shutil.which("chromium") and "CI" not in os.environ, reason="chromium is not installed")
def test_the_report_works_offline_in_a_browser(result, tmp_path):
    from playwright.sync_api import sync_playwright

    result.save(path := tmp_path / "report.html")
    events = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        page = browser.new_page(offline=True, viewport={"width": 1200, "height": 1000})
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(path.as_uri())
        assert page.locator("#map text").all_text_contents() == HOSTILE
        assert result.verdict in page.inner_text("#headline")
        assert (page.locator("#links tr").count(), page.locator("img").count()) == (8, 0)
        assert page.locator("#map line.dropped").count() == len(result.design.dropped_links) > 0
        page.locator("#map circle").nth(1).hover()
        assert page.inner_text("#tip") == HOSTILE[1]
        whole = page.get_attribute("#map", "viewBox")
        page.mouse.wheel(0, -300)
        page.wait_for_selector(f'#map:not([viewBox="{whole}"])')
        page.click("#reset")
        assert page.get_attribute("#map", "viewBox") == whole
    assert events == [path.as_uri()]
