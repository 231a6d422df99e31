"""A study's tables."""

from wabnd_gpu.writing.records import save_records


def test_names_in_notes_stay_text(tmp_path):
    records = [{"links": 3, "seed": 1, "note": r"=too few ports at \input{x} & <b>50%_"}]
    for extension, expected in (
        (".tex", r"\textbackslash{}input\{x\} \& \textless{}b\textgreater{}50\%\_"),
        (".md", r"\<b\>"),
        (".csv", "'=too"),
    ):
        save_records(records, tmp_path / f"t{extension}")
        assert expected in (tmp_path / f"t{extension}").read_text()
