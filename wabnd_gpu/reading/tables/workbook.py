"""The sheets of an xlsx workbook, as tables."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.reading.tables.headers import plain
from wabnd_gpu.reading.tables.table import Table, make_table

MAX_UNPACKED_BYTES = 256 << 20
MAX_CELLS = 20_000_000
SHEET_NAMES = {
    "nodes": ("nodes", "node", "sites", "switches", "locations", "cities"),
    "demands": ("demands", "demand", "traffic", "flows", "od"),
    "links": ("candidates", "links", "candidatelinks", "edges", "lengths", "distances"),
}


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def workbook_tables(data: bytes, name: str) -> dict[str, Table]:
    """The sheets that hold anything, by title."""
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: the workbook unpacks to {unpacked >> 20} MB, "
                f"over the limit of {MAX_UNPACKED_BYTES >> 20} MB; save its sheets as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            tables = {
                sheet.title: make_table(
                    place := f"{name}, sheet {sheet.title!r}", _rows(sheet, formulas[sheet.title], place)
                )
                for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do.
        raise InputError(
            f"{name}: this is not a readable xlsx workbook ({type(error).__name__}); save it again, or as CSV."
        ) from None
    return {title: table for title, table in tables.items() if table.rows}


def _rows(sheet: Any, formulas: Any, place: str) -> Iterator[tuple[int, list[Any]]]:
    # A sheet's stated size is often wrong, and would cut rows off.
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    cell_count = 0
    for line, (cells, sources) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cell_count += len(cells) + 1
        if cell_count > MAX_CELLS:
            raise InputError(
                f"{place}: there are over {MAX_CELLS:,} cells; remove those that are unused, or save it as CSV."
            )
        # Text, so that a formula with no saved value is refused where a number is needed, and ignored elsewhere.
        yield (
            line,
            [
                f"{source.value} (never calculated)"
                if cell.value is None and source.data_type == "f" and cell.data_type == "n"
                else cell.value
                for cell, source in zip(cells, sources, strict=True)
            ],
        )


def sheet_for(role: str, tables: dict[str, Table]) -> Table | None:
    by_name = {plain(title): table for title, table in tables.items()}
    return next((by_name[title] for title in SHEET_NAMES.get(role, (role,)) if title in by_name), None)


def only_sheet_for(role: str, tables: dict[str, Table], name: str) -> Table:
    table = sheet_for(role, tables) or (next(iter(tables.values())) if len(tables) == 1 else None)
    if table is None:
        raise InputError(f"{name}: none of the sheets ({listing(tables)}) is called {role!r}; rename the right one.")
    return table
