"""Which of a file's tables gives which part: the nodes, the links, the demands and so on."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables import columns, ends, headers
from wabnd_gpu.reading.tables.matrices import Matrix
from wabnd_gpu.reading.tables.nodes import with_node_header
from wabnd_gpu.reading.tables.pairs import NoPairsError, find_pairs, trial_of
from wabnd_gpu.reading.tables.table import Table

EXACT_NAMES = {
    "nodes": "nodes node sites switches locations cities",
    "links": "links edges",
    "candidates": "candidates candidatelinks",
    "lengths": "lengths distances",
    "demands": "demands demand traffic flows od",
    "cells": "cells",
    "handoffs": "handoffs",
}
"""An earlier one wins."""
TELLING_WORDS = {
    "handoffs": "handoffs handoff handovers",
    "cells": "cells",
    "lengths": "lengths length distances distance km miles mileage",
    "demands": "demands demand traffic flows flow od trips",
    "candidates": "candidates candidate possible potential proposed options",
    "links": "links link edges arcs spans fibre fibres fiber fibers cables routes connections trunks lines design",
    "nodes": "nodes node sites site switches locations cities towns stations points pops",
}
"""In a longer name. An earlier part wins, so "Link lengths" holds lengths."""
SET_ASIDE = {"old", "copy", "backup", "bak", "draft", "scratch", "example", "obsolete", "archive", "result", "results"}
EXACT, TELLING, UNNAMED, ASIDE = range(4)


class Claim(NamedTuple):
    """How strongly a table claims a part. The lower the stronger."""

    grade: int
    order: int = 0


def _content(table: Table, reader: Reader) -> str | None:
    """nodes, links or demands; "pairs" for either of the last two; None for anything else."""
    if table.holds:
        return table.holds
    header = ends.named_header(table, "links", None, reader)
    names_ends = header and ends.Evidence.of(table.rows[header.row + 1 :][:50], header.ends, None).overlaps
    if not names_ends and with_node_header(table, reader) is not None:
        return "nodes"
    try:
        pairs = find_pairs(table, "links", None, trial_of(reader))
    except NoPairsError:
        return None
    if isinstance(pairs, Matrix):
        return "pairs"
    return "demands" if columns.tells_of_demands(pairs.body, pairs.ends or (), reader) else "links"


def _exact_claim(table: Table) -> tuple[str, Claim] | None:
    title = "".join(headers.words(table.sheet or ""))
    for part, names in EXACT_NAMES.items():
        if title in names.split() and (table.holds is None or (table.holds == "nodes") == (part == "nodes")):
            return "links" if table.shapes and part == "lengths" else part, Claim(EXACT, names.split().index(title))
    return None


def _claim(table: Table, reader: Reader) -> tuple[str, Claim] | None:
    if exact := _exact_claim(table):
        return exact
    title, content = {*headers.words(table.sheet or "")}, None
    with contextlib.suppress(InputError):  # Its faults matter only if it is chosen.
        content = "pairs"
        content = _content(table, reader)
    told = [part for part, words in TELLING_WORDS.items() if title & {*words.split()}]
    if content == "nodes" or (content is None and told[-1:] == ["nodes"] and not {*told} - {"nodes", "candidates"}):
        fitting = ["nodes"] if content or columns.with_header(table, "nodes", ["id"], reader) else []
    elif content is None:
        fitting = [
            part for part in told if headers.plain(table.sheet or "") in EXACT_NAMES[part].split() or part == "cells"
        ]
    else:
        # A title's unit, as in "Links (km)", says less than its other words.
        fitting = [
            part
            for part in told
            if part != "nodes"
            and (part != "lengths" or not {"links", "candidates"} & {*told} or title & {"lengths", "distances"})
        ]
        fitting = fitting or ([] if content == "pairs" else [content])
    if not fitting:
        return None
    grade = ASIDE if title & SET_ASIDE else TELLING if fitting[0] in told else UNNAMED
    return fitting[0], Claim(grade)


def _quoted(tables: Sequence[Table]) -> str:
    return listing(f"{table.sheet!r}{' (hidden)' * table.is_hidden}" for table in tables)


def _strongest(part: str, claims: dict[Table, Claim], reader: Reader) -> Table | None:
    """A hidden sheet counts only by an exact name, and not against one that can be seen."""
    claims = {table: claim for table, claim in claims.items() if claim.grade == EXACT or not table.is_hidden}
    seen = [claim for table, claim in claims.items() if not table.is_hidden and claim.grade < ASIDE]
    best = min(seen or claims.values(), default=Claim(ASIDE))
    if best.grade == ASIDE:
        return None
    tied = [
        table
        for table, claim in claims.items()
        if claim <= best and not (table.is_hidden and seen and best.grade == EXACT)
    ]
    if len(tied) > 1:
        raise InputError(
            f"{tied[0].source}: the {part} could be in any of the sheets {_quoted(tied)}; "
            f"name one, as in --sheets '{part}={tied[0].sheet}'."
        )
    if tied[0].is_hidden or (best.grade == UNNAMED and tied[0].holds is None):
        why = "which is hidden" if tied[0].is_hidden else "to judge by its columns"
        reader.notes.append(f"The {part} are those of {tied[0].name}, {why}; --sheets {part}=NAME chooses another.")
    return tied[0]


def _asked(tables: Sequence[Table], part: str, reader: Reader) -> Table | None:
    name = reader.sheets.get(part, "")
    return next(
        (
            table
            for form in (str, str.casefold)
            for table in tables
            if table.sheet and form(table.sheet.strip()) == form(name)
        ),
        None,
    )


def _by_sheet(tables: Sequence[Table], parts: Sequence[str], reader: Reader) -> dict[str, Table]:
    asked = {part: table for part in reader.sheets if (table := _asked(tables, part, reader))}
    chosen = {part: table for part, table in asked.items() if part in parts}
    open_parts = [part for part in parts if part not in reader.sheets]
    claims = {table: _claim(table, reader) for table in tables if table not in chosen.values()} if open_parts else {}
    for part in open_parts:
        own = {table: claim[1] for table, claim in claims.items() if claim and claim[0] == part}
        has_named_links = part == "links" and any(
            claim and claim[0] in ("candidates", "lengths") and claim[1].grade == EXACT for claim in claims.values()
        )
        if has_named_links or "candidates" in chosen:
            own = {table: claim for table, claim in own.items() if claim.grade != UNNAMED or part != "links"}
        if table := _strongest(part, own, reader):
            chosen[part] = table
    return chosen


def _has_sheets(tables: Sequence[Table]) -> bool:
    return any(table.sheet is not None for table in tables)


def whole_network(tables: Sequence[Table], parts: Sequence[str], reader: Reader) -> dict[str, Table]:
    """Those of `parts` that the main source has."""
    chosen = _by_sheet(tables, parts, reader) if _has_sheets(tables) else {}
    visible = [table for table in tables if not table.is_hidden]
    if chosen or not tables:
        return chosen
    if _has_sheets(tables) and len(visible) > 1:
        raise InputError(
            f"{tables[0].source}: the sheets ({_quoted(tables)}) do not say what they hold; "
            "call them Nodes, Links and Demands, or name them as in --sheets nodes=NAME,links=NAME."
        )
    for table in visible:
        content = _content(table, reader)
        if content is None and columns.with_header(table, "nodes", ["id"], reader) and "id" in reader.columns:
            content = "nodes"
        if content is None:
            raise InputError(
                f"{table.name}: the format was not recognised; give one of those in docs/inputs.md, such as a table "
                "of from, to, length. If it is a table, name its columns, as in --columns from=A,to=B."
            )
        chosen.setdefault("links" if content == "pairs" else content, table)
    return chosen


def one_part(tables: Sequence[Table], part: str, reader: Reader, stand_ins: Sequence[str] = ()) -> Table:
    """From a file that was given for this part. It is the file's only table, or one that claims a `stand_in`."""
    if _has_sheets(tables):
        for wanted in (part, *stand_ins):
            if found := _by_sheet(tables, [wanted], reader):
                return found[wanted]
    fitting = [table for table in tables if not table.is_hidden and table.holds in (None, part, *stand_ins)]
    if part == "demands":  # A graph's links, or lines on a map, may carry them.
        fitting = fitting or [table for table in tables if table.holds == "links" and table.values is None]
    if len(fitting) == 1 or (fitting and not _has_sheets(tables)):
        return fitting[0]
    if _has_sheets(tables):
        raise InputError(
            f"{tables[0].source}: none of the sheets ({_quoted(tables)}) is called {part!r}; "
            f"rename the right one, or give --sheets {part}=NAME."
        )
    raise InputError(f"{tables[0].source}: this holds no {part}; check whether the files are swapped.")


def account_for(opened: Sequence[Table], used: Sequence[Table], reader: Reader) -> None:
    """Name every sheet that gives nothing, and refuse a name in `--sheets` or `--columns` that fits nothing."""
    for part, name in reader.sheets.items():
        if name and part != "design" and not _asked(opened, part, reader):
            sheets = _quoted([table for table in opened if table.sheet]) or "none"
            raise InputError(f"There is no sheet {name!r} (the sheets are {sheets}); correct --sheets.")
    asked = {f"--columns {key}": name for key, name in reader.columns.items() if not key.startswith("design.")}
    if (name := reader.asked_for("", "length")) and not (
        name == "route" and any(table.shapes or table.form is None for table in used)
    ):
        asked.setdefault("--columns length" if "length" in reader.columns else "--lengths", name)
    for option, name in asked.items():
        if not any(columns.column_called(name, cells) is not None for table in used for _, cells in table.headers()):
            raise InputError(
                f"{listing(dict.fromkeys(table.name for table in used))}: there is no column {name!r}; correct {option}."
            )
    names = {table.name for table in used}
    unread = {
        table.name: table
        for table in opened
        if table.name not in names and (table.sheet is not None or table.holds is None)
    }
    reader.passed_over += unread
    for source in dict.fromkeys(table.source for table in unread.values()):
        sheets = ", ".join(_quoted([table]) for table in unread.values() if table.source == source and table.sheet)
        reader.notes.append(
            f"{source}: these sheets were passed over: {sheets}. --sheets PART=NAME takes one."
            if sheets
            else f"{source} was passed over, as --demands replaces it."
        )
