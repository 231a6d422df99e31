"""Every parser as a function of bytes, with a sound sample to damage.

For coverage-guided fuzzing, install atheris and run: python -m tests.fuzzing -max_total_time=300
"""

import contextlib
import sys
import tempfile
from pathlib import Path

FIXTURES = Path(__file__).parent / "fixtures"


def parsers():
    import wabnd_gpu as wabnd
    from tests import test_reading as samples

    def beside(path, name, text):
        path.with_name(name).write_text(text, "utf-8")
        return path.with_name(name)

    def tables(role):
        return lambda path: wabnd.read(
            **{"nodes": beside(path, "nodes", samples.NODES), "demands": "uniform", role: path}
        )

    def network(path):
        return wabnd.read(path, demands="uniform")

    def cells(role):
        def parse(path):
            given = {"cells": ["007", "NA", "NA"], "handoffs": [(0, 1, 2.5)], role: path}
            return wabnd.read(nodes=beside(path, "nodes", samples.NODES), **given)

        return parse

    def design(path):
        return wabnd.evaluate(tables("nodes")(beside(path, "nodes", samples.NODES)), path, device="numpy")

    sheets = samples.workbook(Nodes=[["id", "x", "y"], ["a", 0, 0], ["b", 1, 1]])
    return {
        "matrix": (wabnd.read, b"3\n0 1 inf\n1 0 2.5\ninf 2.5 0\n0 1 2\n3 0 4\n5 6 0\n"),
        "sndlib": (wabnd.read, samples.SNDLIB.encode()),
        "sndlib-xml": (wabnd.read, samples.SNDLIB_XML.encode("latin-1")),
        "gml": (network, samples.GML.encode()),
        "graphml": (network, samples.GRAPHML.encode()),
        "xlsx": (network, sheets),
        "nodes": (tables("nodes"), b"id;lat;lon;ports\na;50,5;7;2\nb;51;8;\n"),
        "demands": (tables("demands"), samples.DEMANDS.encode()),
        "labelled-matrix": (tables("candidates"), ",007,NA,Köln\n007,,3,5\nNA,3,,4\nKöln,5,4,\n".encode()),
        "links": (network, b"from,to,length\na,b,1\nb,c,2\n"),
        "cells": (cells("cells"), b"cell,switch\n0,007\n1,NA\n"),
        "handoffs": (cells("handoffs"), b"from,to,rate\n0,1,3\n"),
        "design": (design, b'{"links": [["007", "NA"], ["NA", "K\\u00f6ln"]]}'),
        "result": (lambda path: wabnd.Result.load(path).to_dict(), (FIXTURES / "result-v1.json").read_bytes()),
    }


def feed(parse, data, folder):
    """A result, or our own error. Anything else is a fault."""
    from wabnd_gpu import InputError

    path = Path(folder, "input")
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        parse(path)


def main():
    import atheris

    with atheris.instrument_imports(include=["wabnd_gpu"]):
        import wabnd_gpu.evaluation
        import wabnd_gpu.files.result_json
        import wabnd_gpu.reading  # noqa: F401
    targets, folder, corpus = list(parsers().values()), tempfile.mkdtemp(), tempfile.mkdtemp()
    for number, (_, sample) in enumerate(targets):
        Path(corpus, str(number)).write_bytes(bytes([number]) + sample)
    atheris.Setup([*sys.argv, corpus], lambda data: data and feed(targets[data[0] % len(targets)][0], data[1:], folder))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
