"""Damaged input gets a result or our own error, never a traceback."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wabnd_gpu as wabnd
from tests.fuzzing import FIXTURES, feed, parsers

PARSERS = parsers()
PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b"nan",
    b"inf",
    b"1e999",
    b"1e308",
    b"9" * 30,
    b"\xff",
    b"\0",
    b"(",
    b"]",
    b"<",
    b"null",
    b"[]",
    b"0",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)


def damaged(data, edits):
    for share, length, replacement in edits:
        place = int(share * len(data))
        data = data[:place] + replacement + data[place + length :]
    return data


@pytest.mark.parametrize("name", PARSERS)
def test_every_parser_survives_damage(name, tmp_path):
    parse, sample = PARSERS[name]
    (tmp_path / "sound").write_bytes(sample)
    assert parse(tmp_path / "sound") is not None

    @settings(max_examples=150, derandomize=True, database=None, deadline=None)
    @given(EDITS)
    def survives(edits):
        feed(parse, damaged(sample, edits), tmp_path)

    survives()


def test_a_damaged_checkpoint_is_refused_or_resumes_unharmed(tmp_path):
    sample = (FIXTURES / "checkpoint-v1.npz").read_bytes()
    expected = wabnd.resume(shutil.copy(FIXTURES / "checkpoint-v1.npz", tmp_path)).moves

    def resume(path):
        assert wabnd.resume(path).moves == expected

    @settings(max_examples=60, derandomize=True, database=None, deadline=None)
    @given(EDITS)
    def survives(edits):
        feed(resume, damaged(sample, edits), tmp_path)

    survives()
