"""The HTML report: one file that needs no network."""

import json
from importlib import resources

from wabnd_gpu.problem.result import Result
from wabnd_gpu.writing.pictures.layout import drawing_positions


def html_report(result: Result) -> str:
    """Users' text travels only as JSON, and the page's script sets it only as text."""
    design = result.design
    data = result.to_dict() | {
        "verdict": result.verdict,
        "points": drawing_positions(design).round(5).tolist(),
        "statuses": design.statuses,
        "dropped": design.dropped_links,
    }
    page, style, script = (
        (resources.files(__name__) / f"report.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    return (
        page.replace("/*STYLE*/", style)
        .replace("/*SCRIPT*/", script)
        .replace("/*DATA*/", json.dumps(data).replace("<", "\\u003c"))
    )
