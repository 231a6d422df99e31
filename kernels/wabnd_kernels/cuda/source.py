"""The CUDA source as one text for each module, with the constants that Python and CUDA share."""

import dataclasses
import functools
import importlib
import pkgutil
import re
from pathlib import Path
from typing import NamedTuple

from wabnd_kernels import rules, state

FOLDER = Path(__file__).parent / "src"
MODULES = ("minplus.cu", "annealers.cu")
OPTIONS = ("-std=c++17",)
WARP_SIZE = 32
MAX_THREADS = 256
TILE = 32
GROUP_SIZE = 4
"""The nodes whose distances a thread loads at once."""
STEPS_A_PART = 2
"""Of a volley. A block takes so many at a time."""


def _declaration(name: str, value: int) -> str:
    kind, suffix = (
        ("int", "") if value < 1 << 31 else ("long long", "LL") if value < 1 << 63 else ("unsigned long long", "ULL")
    )
    return f"constexpr {kind} {name} = {value}{suffix};\n"


def _constants() -> dict[str, int]:
    constants = {
        "MAX_THREADS": MAX_THREADS,
        "TILE": TILE,
        "GROUP_SIZE": GROUP_SIZE,
        "STEPS_A_PART": STEPS_A_PART,
        "MOVE_KINDS": len(state.MOVE_NAMES),
        "COUNT_KINDS": len(state.COUNT_NAMES),
    }
    names = (found.name for found in pkgutil.iter_modules(rules.__path__, f"{rules.__name__}."))
    for module in (state, *map(importlib.import_module, names)):
        constants |= {name: value for name, value in vars(module).items() if name.isupper() and type(value) is int}
    return constants


class ProblemFields(NamedTuple):
    settings: list[str]
    tables: dict[str, str]
    """Each with the C type of its elements."""


@functools.cache
def problem_fields() -> ProblemFields:
    """Those that `Problem` has in both languages."""
    struct = (FOLDER / "state.cuh").read_text(encoding="utf-8").split("struct Problem {")[1].split("};")[0]
    declared = set(re.findall(r"(\w+)[,;]", re.sub("//.*", "", struct)))
    types = {field.name: field.type for field in dataclasses.fields(state.Problem) if field.name in declared}
    tables = {name: "int" if kind == state.Int32s else "int64" for name, kind in types.items() if kind is not int}
    return ProblemFields([name for name in types if name not in tables], tables)


def _problem_macros() -> str:
    """The kernel's parameters for the tables; and what fills `problem` from words: settings, then tables' starts."""
    settings, tables = problem_fields()
    values = {name: f"words[{place}]" for place, name in enumerate(settings)}
    values |= {name: f"{{{name} + words[{place}]}}" for place, name in enumerate(tables, len(settings))}
    return (
        f"#define PROBLEM_TABLES {', '.join(f'const {kind}* {name}' for name, kind in tables.items())}\n"
        f"#define PROBLEM_WORDS {len(values)}\n"
        f"#define TAKE_PROBLEM(words) {'; '.join(f'problem.{name} = {value}' for name, value in values.items())}\n"
    )


def _with_includes(name: str, included: set[str]) -> str:
    if name in included:
        return ""
    included.add(name)
    text = (FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r'(?m)^#include "(.+)"$', lambda match: _with_includes(match[1], included), text)


@functools.cache
def module_source(name: str) -> str:
    """Each header is pasted in once, because CuPy's compile cache does not see included files."""
    text = _with_includes(name, set())
    used = (_declaration(*constant) for constant in _constants().items() if re.search(rf"\b{constant[0]}\b", text))
    return "".join(used) + (_problem_macros() if "TAKE_PROBLEM" in text else "") + text
