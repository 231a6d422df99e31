"""CSV that spreadsheets open rightly."""

import csv
import io
from collections.abc import Iterable, Sequence

from wabnd_gpu.problem.markup import xml_safe

FORMULA_STARTS = ("=", "+", "-", "@")


def _guarded(text: str) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe, which our readers look past."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\r\n")
    for row in (header, *rows):
        writer.writerow(_guarded(xml_safe(cell)) if isinstance(cell, str) else cell for cell in row)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text if text.isascii() else "\ufeff" + text
