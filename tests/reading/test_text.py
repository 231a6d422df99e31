"""From a file to its text."""

import os
import threading

import pytest

import wabnd_gpu as wabnd
from wabnd_gpu.reading import text


@pytest.mark.parametrize("is_pipe", [False, pytest.param(True, marks=pytest.mark.posix)])
def test_the_limit_on_a_file_holds_for_a_pipe_too(tmp_path, monkeypatch, is_pipe):
    matrix = b"2\n0 7 7 0\n0 1 1 0\n"
    monkeypatch.setattr(text, "MAX_FILE_BYTES", len(matrix))
    monkeypatch.setattr(text, "PIPE_BYTES_AT_ONCE", 4)

    def read(name, data):
        if is_pipe:
            os.mkfifo(tmp_path / name)
            threading.Thread(target=(tmp_path / name).write_bytes, args=[data], daemon=True).start()
        else:
            (tmp_path / name).write_bytes(data)
        return wabnd.read(tmp_path / name)

    assert read("fits", matrix).lengths[0, 1] == 7
    with pytest.raises(wabnd.InputError, match="over the limit"):
        read("over", matrix + b"\n")


@pytest.mark.parametrize(
    "content",
    [
        "<network>" + "<nodes><node>" * 40_000 + "</node></nodes>" * 40_000 + "</network>",
        "<graphml>" + "<graph><node>" * 50 + "</node></graph>" * 50 + "</graphml>",
        "graph [\n" + "a [\n" * 100_000,
    ],
    ids=["SNDlib", "GraphML", "GML"],
)
def test_deep_nesting_is_refused_with_its_limit(files, content):
    files(a_txt=content)
    with pytest.raises(wabnd.InputError, match=r"a.txt: its parts are nested over 100 deep"):
        wabnd.read("a.txt")


def test_nesting_up_to_the_limit_is_read():
    assert len(list(text.parse_xml(b"<a>" * 99 + b"<b/>" * 500 + b"</a>" * 99, "a", text.Reader()).iter())) == 599
