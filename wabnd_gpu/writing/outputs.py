"""Which writer an extension calls for."""

import functools
import json
from collections.abc import Callable, Iterable
from pathlib import Path

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.result import Result
from wabnd_gpu.writing import designs
from wabnd_gpu.writing.atomic import check_writable, write_whole
from wabnd_gpu.writing.geojson import geojson

PICTURE_EXTENSIONS = (".png", ".svg", ".pdf")
MODEL_EXTENSIONS = (".mps", ".lp")


def _map(result: Result, extension: str) -> bytes:
    from wabnd_gpu.writing.pictures.rendering import render

    return render(result.plot().figure, extension)


def _html(result: Result) -> str:
    from wabnd_gpu.writing.report import html_report

    return html_report(result)


WRITERS: dict[str, Callable[[Result], bytes | str]] = {
    ".json": lambda result: json.dumps(result.to_dict(), ensure_ascii=False) + "\n",
    ".csv": designs.links_csv,
    ".xlsx": designs.workbook,
    ".graphml": designs.graphml,
    ".geojson": geojson,
    **{extension: functools.partial(_map, extension=extension) for extension in PICTURE_EXTENSIONS},
    ".html": _html,
}


def check_mappable(path: Path, geographic: bool) -> None:
    if path.suffix.lower() == ".geojson" and not geographic:
        raise InputError(
            f"{path}: GeoJSON needs longitude and latitude, which this network lacks; write .graphml or .svg instead."
        )


def check_output(path: Path, inputs: Iterable[Path] = (), extensions: Iterable[str] = WRITERS) -> None:
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path}: the extension does not name a format; end it in one of {', '.join(extensions)}.")
    check_writable(path, inputs)


def save_result(result: Result, path: Path) -> None:
    check_output(path)
    check_mappable(path, result.design.geographic)
    write_whole(path, lambda: WRITERS[path.suffix.lower()](result))
