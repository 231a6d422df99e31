"""The progress bar, and the signals that stop a run."""

import contextlib
import signal
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from wabnd_cli.terminal import number, warn

if TYPE_CHECKING:
    from wabnd_gpu import Progress

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Watcher:
    """A progress callback. Once there is a design to keep, a signal asks the run to stop instead of ending it."""

    def __init__(self, bar: Any) -> None:
        self._bar = bar
        self._task = bar and bar.add_task("starting", total=1.0, best="")
        self._has_design, self._last_message = False, ""
        self.is_interrupted = False

    def __call__(self, progress: "Progress") -> bool:
        if progress.message:
            if progress.message != self._last_message:
                warn(progress.message)
            self._last_message = progress.message
            return self.is_interrupted
        self._has_design = progress.phase != "setting up"
        if self._bar:
            best = "" if progress.best_cost is None else f"best {number(float(f'{progress.best_cost:.7g}'))}"
            self._bar.update(self._task, description=progress.phase, completed=progress.fraction, best=best)
        return self.is_interrupted

    def close_bar(self) -> None:
        if self._bar:
            self._bar.stop()

    def on_signal(self, *_: object) -> None:
        insists, self.is_interrupted = self.is_interrupted, True
        if insists or not self._has_design:
            raise KeyboardInterrupt


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[best]}", markup=False),
    )
    return progress.Progress(
        *columns, console=Console(stderr=True, markup=False), transient=True, redirect_stdout=False
    )


@contextlib.contextmanager
def watching() -> Iterator[Watcher]:
    with _bar() if sys.stderr.isatty() else contextlib.nullcontext() as bar:
        watcher = Watcher(bar)
        earlier = [signal.signal(stop, watcher.on_signal) for stop in STOP_SIGNALS]
        try:
            yield watcher
        finally:
            for stop, handler in zip(STOP_SIGNALS, earlier, strict=True):
                signal.signal(stop, handler)
