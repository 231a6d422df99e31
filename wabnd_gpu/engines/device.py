"""A device that has been opened."""

from collections.abc import Callable
from dataclasses import dataclass

from wabnd_kernels.engine import Engine, HostEngine

Announce = Callable[[str], None]


@dataclass(frozen=True)
class Device:
    engine: Engine
    host: HostEngine
    """Does the work around the chains. It is `engine` itself, unless that is a GPU or a cluster."""
    reason: str
    notes: tuple[str, ...] = ()
    warm_up_seconds: float = 0.0
    """What a GPU or a cluster took to compile and to test itself."""
    latency: float = 0.0
    """A slice of the search must be at least this long to be worth sending."""

    @property
    def compile_seconds(self) -> float:
        """So far. The host compiles some routines only when they are first wanted."""
        return self.host.compile_seconds + self.warm_up_seconds
