"""A message names an option as its reader would write it."""

import inspect
import re

import pytest

import wabnd_gpu as wabnd
from tests.cases import ROOT
from tests.test_interface import OPTIONS, SIGNATURES

SOURCE = "".join(path.read_text("utf-8") for path in (ROOT / "wabnd_gpu").rglob("*.py"))


def test_python_names_the_keyword_and_the_command_line_the_flag(cli):
    cli("generate hex -m 6 -o g.txt")
    ran = cli("solve g.txt -p 6 --method rbh --site-survivable")
    assert "--method rbh cannot honour --site-survivable; leave it out, or use --method anneal or" in ran.err
    with pytest.raises(wabnd.InputError, match=r"^method='rbh' cannot honour `site_survivable`.* method='anneal' or"):
        wabnd.solve(wabnd.read("g.txt"), links=6, method="rbh", site_survivable=True)


def test_a_users_text_that_looks_like_a_flag_stays_as_it_is():
    with pytest.raises(wabnd.InputError, match="'--time-limit' is not a choice for `method`"):
        wabnd.solve(wabnd.generate("hex", nodes=6), links=6, method="--time-limit")


def test_the_library_spells_out_no_flag_and_names_only_options_that_exist():
    assert re.findall(r"(?<!wabnd )--[a-z][a-z-]+", SOURCE) == []
    named = set(re.findall(r"""\boption\(["'](\w+)""", SOURCE))
    keywords = {name for function in SIGNATURES for name in inspect.signature(getattr(wabnd, function)).parameters}
    assert len(named) > 20
    assert named <= keywords & set(" ".join(OPTIONS.values()).replace("-", "_").split())
