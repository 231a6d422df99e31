"""The settings of one run, checked against each other."""

import math
import numbers
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wabnd_gpu.errors import InputError, check_choice
from wabnd_gpu.schedule import Schedule
from wabnd_kernels.state import PUBLISHED_MOVES

MAX_CHAINS = 1_000_000
MAX_THREADS = 4096
MAX_STEPS = 1 << 50
MAX_SEED = (1 << 63) - 1

ANNEALING = {"chains", "steps", "schedule", "start", "require", "survivable", "checkpoint", "cluster"}
HONOURED = {
    "anneal": ANNEALING,
    "paper": ANNEALING | {"tree", "chain_length", "cooling", "acceptance", "move_weights", "heuristic"},
    "rbh": {"require"},
    "wmbh": {"tree"},
    "ga": {"chains", "steps"},
    "exact": {"start", "require", "survivable"},
}
"""What each method can honour, beyond what all of them do. It refuses the rest."""
METHODS = tuple(HONOURED)


def check_whole(option: str, value: Any, least: int, most: int) -> None:
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if value is not None and not (is_whole and least <= value <= most):
        raise InputError(f"{flag(option)} cannot be {value!r}; give a whole number from {least} to {most:,}.")


def check_between(option: str, value: Any, above: float, below: float = math.inf) -> None:
    if value is not None and not (isinstance(value, numbers.Real) and above < float(value) < below):
        wanted = f"above {above:g}" if below == math.inf else f"between {above:g} and {below:g}"
        raise InputError(f"{flag(option)} cannot be {value!r}; give a finite number {wanted}.")


def given_or_drawn(seed: int | None) -> int:
    return secrets.randbelow(1 << 31) if seed is None else seed


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


@dataclass(frozen=True, kw_only=True)
class Options:
    """None stands for a default that the method chooses."""

    links: int
    degree: int | None = None
    method: str = "anneal"
    device: str = "auto"
    chains: int | None = None
    threads: int | None = None
    seed: int
    steps: int | None = None
    time_limit: float | None = None
    bound: float | None = None
    schedule: Schedule | None = None
    tree: str | None = None
    chain_length: int | None = None
    cooling: float | None = None
    acceptance: float | None = None
    move_weights: Mapping[str, float] | None = None
    heuristic: str | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("tree", self.tree, (None, "dijkstra", "prim"))
        check_choice("heuristic", self.heuristic, (None, "wmbh", "rbh"))
        if self.links is None:
            raise InputError("The number of links is missing; give --links.")
        for option, least, most in (
            ("links", 0, 1 << 31),
            ("degree", 0, 1 << 31),
            ("chains", 1, MAX_CHAINS),
            ("threads", 1, MAX_THREADS),
            ("seed", 0, MAX_SEED),
            ("steps", 0, MAX_STEPS),
            ("chain_length", 1, 1 << 31),
        ):
            check_whole(option, getattr(self, option), least, most)
            if getattr(self, option) is not None:
                object.__setattr__(self, option, int(getattr(self, option)))
        check_between("time_limit", self.time_limit, 0)
        if self.bound != 0:
            check_between("bound", self.bound, 0, self.time_limit or math.inf)
        if self.bound is not None and self.method == "exact":
            raise InputError("--method exact finds its own bound; leave out --bound, and give --time-limit if need be.")
        check_between("cooling", self.cooling, 0, 0.9999)
        check_between("acceptance", self.acceptance, 0, 1)
        self._check_move_weights()
        budgets = [flag(option) for option in ("steps", "time_limit", "schedule") if getattr(self, option) is not None]
        if len(budgets) > 1:
            raise InputError(f"{' and '.join(budgets)} each set the length of the run; give only one.")
        self.check_honoured(**{option: value is not None for option, value in vars(self).items()})

    def check_honoured(self, **is_given: bool) -> None:
        for option, given in is_given.items():
            able = [method for method, honoured in HONOURED.items() if option in honoured]
            if given and able and self.method not in able:
                raise InputError(
                    f"--method {self.method} cannot honour {flag(option)}; "
                    f"leave it out, or use --method {' or '.join(able)}."
                )

    def _check_move_weights(self) -> None:
        if self.move_weights is None:
            return
        for name, weight in self.move_weights.items():
            check_choice("move_weights", name, PUBLISHED_MOVES)
            if weight != 0:
                check_between("move_weights", weight, 0, 1e100)
        if not any(self.move_weights.values()):
            raise InputError("--move-weights gives no move any weight; make at least one positive.")
