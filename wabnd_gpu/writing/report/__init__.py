"""The HTML report: one file that needs no network."""

import json
from importlib import resources

from wabnd_gpu.problem.result import Result
from wabnd_gpu.writing.before_and_after import before_and_after
from wabnd_gpu.writing.pictures.layout import drawing_positions

PARTS = ("report.html", "report.css", "common.js", "map.js", "charts.js", "report.js")


def html_report(result: Result) -> str:
    """Users' text travels only as JSON, and the page's script sets it only as text."""
    design, table = result.design, before_and_after(result)
    data = result.to_dict() | {
        "verdict": result.verdict,
        "points": drawing_positions(design).round(5).tolist(),
        "statuses": design.statuses,
        "table": {"cells": table.cells, "warning": table.warning, "remarks": table.remarks},
        "read": result.reading.lines(),
        "dropped": design.dropped_links,
    }
    page, style, *scripts = ((resources.files(__name__) / name).read_text("utf-8") for name in PARTS)
    return (
        page.replace("/*STYLE*/", style)
        .replace("/*SCRIPT*/", "".join(scripts))
        .replace("/*DATA*/", json.dumps(data).replace("<", "\\u003c"))
    )
