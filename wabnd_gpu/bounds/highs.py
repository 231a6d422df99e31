"""HiGHS, in a process of its own: parts of a solve heed neither its time limit nor an interrupt, but they do a kill.

Where no process can be started, it runs on a thread, which is asked to stop and then left to do so.
"""

import contextlib
import json
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabnd_kernels.host import start_python
from wabnd_kernels.state import Floats, Int64s
from wabnd_kernels.timing import now

POLL_SECONDS = 0.05
BOUND_EVERY_SECONDS = 0.2

News = dict[str, Any]
"""A "bound", the "links" of a better design, or at the end a "status"."""
Tell = Callable[[News | None], None]
"""None says that no more will come."""


@dataclass(frozen=True)
class Model:
    """Minimise costs @ v over lower <= v <= 1 and row_lower <= matrix @ v <= row_upper. Links come first.

    The matrix is held by columns, as plain arrays, so that the solver's process need not import SciPy.
    """

    link_count: int
    costs: Floats
    lower: Floats
    column_starts: Int64s
    entry_rows: Int64s
    entries: Floats
    row_lower: Floats
    row_upper: Floats


def new_solver() -> Any:
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("infinite_cost", math.inf)  # By default, it takes 1e20 for that.
    return solver


def load_model(model: Model) -> Any:
    import highspy

    program, count = highspy.HighsLp(), len(model.costs)
    program.num_row_, program.num_col_ = len(model.row_lower), count
    program.col_cost_, program.col_lower_, program.col_upper_ = model.costs, model.lower, np.ones(count)
    program.row_lower_, program.row_upper_ = model.row_lower, model.row_upper
    matrix = program.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = model.column_starts, model.entry_rows, model.entries
    solver = new_solver()
    solver.passModel(program)
    solver.changeColsIntegrality(
        model.link_count, np.arange(model.link_count, dtype=np.int32), np.ones(model.link_count, np.uint8)
    )
    return solver


def _solve(model: Model, start: Floats | None, tell: Tell, is_unwanted: Callable[[], bool]) -> None:
    solver, told = load_model(model), 0.0
    solver.setOptionValue("mip_rel_gap", 0.0)
    if start is not None:
        solver.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

    def tell_links(values: Any) -> None:
        tell({"links": np.flatnonzero(np.array(values)[: model.link_count] > 0.5).tolist()})

    def look_up(event: Any) -> None:
        nonlocal told
        if is_unwanted():
            event.interrupt()
        elif now() > told + BOUND_EVERY_SECONDS:
            told = now()
            tell({"bound": event.data_out.mip_dual_bound})

    solver.cbMipImprovingSolution.subscribe(lambda event: tell_links(event.data_out.mip_solution))
    solver.cbMipInterrupt.subscribe(look_up)
    solver.run()
    status = solver.modelStatusToString(solver.getModelStatus())
    if status == "Optimal":
        tell_links(solver.getSolution().col_value)
        tell({"bound": solver.getInfo().mip_dual_bound})
    tell({"status": status})


@contextlib.contextmanager
def _in_a_process(model: Model, start: Floats | None, tell: Tell) -> Iterator[None]:
    with start_python(__name__, stdin=subprocess.PIPE) as worker:

        def talk() -> None:
            assert worker.stdin
            assert worker.stdout
            with contextlib.suppress(OSError, ValueError):  # The worker was killed.
                pickle.dump((vars(model), start), worker.stdin)
                worker.stdin.flush()
                for line in worker.stdout:
                    if line.startswith(b"{") and line.endswith(b"\n"):
                        tell(json.loads(line))
            tell(None)

        talker = threading.Thread(target=talk)
        talker.start()
        try:
            yield
        finally:
            worker.kill()
            talker.join()
            with contextlib.suppress(OSError):
                assert worker.stdin
                worker.stdin.close()


@contextlib.contextmanager
def _on_a_thread(model: Model, start: Floats | None, tell: Tell) -> Iterator[None]:
    def serve() -> None:
        try:
            _solve(model, start, tell, is_unwanted.is_set)
        finally:
            tell(None)

    is_unwanted = threading.Event()
    threading.Thread(target=serve).start()
    try:
        yield
    finally:
        is_unwanted.set()


def solve_model(model: Model, start: Floats | None, should_stop: Callable[[], bool]) -> Generator[News, None, None]:
    """Yields what the solver reports, until it ends or should stop."""
    reports: queue.Queue[News | None] = queue.Queue()
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_in_a_process(model, start, reports.put))
        except OSError:
            stack.enter_context(_on_a_thread(model, start, reports.put))
        while not should_stop():
            with contextlib.suppress(queue.Empty):
                if (news := reports.get(timeout=POLL_SECONDS)) is None:
                    return
                yield news


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _serve() -> None:
    fields, start = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _solve(Model(**fields), start, lambda news: print(json.dumps(news), flush=True), lambda: False)
    os._exit(0)


if __name__ == "__main__":
    _serve()
