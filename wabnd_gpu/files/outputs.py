"""Which writer an extension calls for."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

from wabnd_gpu.errors import InputError
from wabnd_gpu.files.atomic import check_writable, write_whole
from wabnd_gpu.files.csv_text import csv_text
from wabnd_gpu.result import Result


def _links_csv(result: Result) -> str:
    design = result.design
    return csv_text(
        ("from", "to", "length"), ((*link, length) for link, length in zip(design.links, design.lengths, strict=True))
    )


WRITERS: dict[str, Callable[[Result], bytes | str]] = {
    ".json": lambda result: json.dumps(result.to_dict(), ensure_ascii=False) + "\n",
    ".csv": _links_csv,
}


def check_output(path: Path, inputs: Iterable[Path] = (), extensions: Iterable[str] = WRITERS) -> None:
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path}: the extension does not name a format; end it in one of {', '.join(extensions)}.")
    check_writable(path, inputs)


def save_result(result: Result, path: Path) -> None:
    check_output(path)
    write_whole(path, WRITERS[path.suffix.lower()](result))
