"""A pool of threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait


class Threads:
    """The caller and some others. Each engine has its own, so concurrent runs and forks share none."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._others = ThreadPoolExecutor(max(count - 1, 1))

    def run(self, count: int, work: Callable[[int], object]) -> None:
        """Run work(0) to work(count - 1) side by side. All have ended when this returns or raises."""
        others = [self._others.submit(work, thread) for thread in range(1, count)]
        try:
            work(0)
        finally:
            wait(others)
        for other in others:
            other.result()
