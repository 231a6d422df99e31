"""Output to the terminal. Names come from users' files, so nothing here reads markup or passes control codes on."""

import re
import sys
from typing import NoReturn

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130
CONTROL_CODES = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _printable(text: str) -> str:
    return CONTROL_CODES.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "") -> None:
    print(_printable(text))


def warn(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def fail(text: str, status: int) -> NoReturn:
    warn(f"Error: {text}")
    sys.exit(status)


def number(value: float) -> str:
    return f"{value:.10g}" if abs(value) < 1e10 or abs(value) >= 1e18 else f"{value:.0f}"


def say_fields(fields: list[tuple[str, str]]) -> None:
    width = max(len(label) for label, _ in fields)
    for label, text in fields:
        say(f"{label:{width}}  {text}")
