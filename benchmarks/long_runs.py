"""What checkpoints cost, and how soon an interrupt ends a run. Needs a Unix."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import wabnd_gpu as wabnd
from benchmarks.common import DEGREE, link_count, print_table, solve_command
from wabnd_gpu.search.checkpoints.saving import Saver
from wabnd_gpu.search.plan import Running

CHECKPOINTED = ((100, 8, 6_000_000), (1000, 2, 1_000_000))
"""Nodes, chains and steps."""
MOST_SHARE_IN_SAVES = 0.02
INTERRUPTED = (
    ("anneal", 100, "searching"),
    ("anneal", 1000, "searching"),
    ("anneal", 5000, "searching"),
    ("paper", 1000, "searching"),
    ("rbh", 1000, "building"),
    ("wmbh", 1000, "building"),
    ("ga", 1000, "evolving"),
    ("exact", 40, "proving"),
)
"""Methods, nodes, and the word of the progress bar that shows the set-up to be over."""
SECONDS_INTO_PHASE = 0.5


def checkpoint_cost(nodes: int, chains: int, steps: int, folder: Path) -> tuple[list[object], float]:
    """The same run without and with a checkpoint. Two runs differ by more than the saves, so those are timed too."""
    instance, path, save, saves = wabnd.generate("hex", nodes=nodes), folder / f"{nodes}.ckpt", Saver.save, []

    def seconds(checkpoint: Path | None) -> float:
        result = wabnd.solve(
            instance,
            links=link_count(instance),
            degree=DEGREE,
            seed=1,
            chains=chains,
            steps=steps,
            bound=0,
            checkpoint=checkpoint,
        )
        return result.seconds.total - result.seconds.compile

    def timed_save(saver: Saver, loaded: Running) -> None:
        began = time.perf_counter()
        save(saver, loaded)
        saves.append(time.perf_counter() - began)

    without = seconds(None)
    with mock.patch.object(Saver, "save", timed_save):
        saved = seconds(path)
    share, size = sum(saves) / saved, f"{path.stat().st_size / 2**20:.0f}"
    return [
        nodes,
        chains,
        size,
        len(saves),
        f"{share:.2%}",
        f"{saved:.1f} / {without:.1f} = {saved / without:.3f}",
    ], share


def _shown_on(terminal: int) -> Iterator[bytes]:
    with contextlib.suppress(OSError):  # How a terminal says that its process has ended.
        while text := os.read(terminal, 1 << 16):
            yield text
    os.close(terminal)


def seconds_to_stop(method: str, nodes: int, phase: str, folder: Path) -> list[object]:
    output = folder / f"{method}{nodes}.json"
    command = [*solve_command("gravity", nodes, f"--method {method} --time-limit 600", folder), "-o", str(output)]
    (terminal, stderr), environment = os.openpty(), os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=stderr, env=environment) as process:
        os.close(stderr)
        screen = _shown_on(terminal)
        next(text for text in screen if phase.encode() in text)
        time.sleep(SECONDS_INTO_PHASE)
        process.send_signal(signal.SIGINT)
        began = time.perf_counter()
        list(screen)
    seconds, written = time.perf_counter() - began, wabnd.Result.load(output).stop_reason if output.exists() else "none"
    return [f"`{method}`", nodes, f"{seconds:.2f}", process.returncode, written]


def main() -> None:
    for method in ("ga", "exact"):  # Compiles what they need.
        wabnd.solve(wabnd.generate("hex", nodes=8), links=9, method=method)
    with tempfile.TemporaryDirectory() as name:
        rows, shares = zip(*(checkpoint_cost(*case, Path(name)) for case in CHECKPOINTED), strict=True)
        print_table(["m", "Chains", "File, MB", "Saves", "Time in saves", "Seconds with / without"], rows)
        stops = (seconds_to_stop(*case, Path(name)) for case in INTERRUPTED)
        print_table(["Method", "m", "Seconds from SIGINT to exit", "Status", "Result written"], stops)
    if max(shares) > MOST_SHARE_IN_SAVES:
        sys.exit(f"Missed: saves took over {MOST_SHARE_IN_SAVES:.0%} of a run.")


if __name__ == "__main__":
    main()
