"""Chooses the engine."""

from collections.abc import Callable
from dataclasses import dataclass

from wabnd_gpu.errors import InputError
from wabnd_kernels.engine import Engine, HostEngine


@dataclass(frozen=True)
class Device:
    engine: Engine
    host: HostEngine
    """Does the work around the chains. It is `engine` itself, unless that is a GPU."""
    reason: str
    compile_seconds: float


def open_device(name: str, threads: int | None, announce: Callable[[str], None], with_chains: bool = True) -> Device:
    if name not in ("auto", "cpu", "numpy"):
        raise InputError(f"{name!r} is not a choice for --device; give auto, cpu or numpy.")
    return _open_host(name, threads, announce, with_chains)


def _open_host(name: str, threads: int | None, announce: Callable[[str], None], with_chains: bool) -> Device:
    from wabnd_kernels.reference.engine import NumpyEngine

    if name == "numpy":
        return Device(NumpyEngine(), NumpyEngine(), "as asked", 0.0)
    try:
        from wabnd_kernels.cpu.compiled import load_kernels
        from wabnd_kernels.cpu.engine import CpuEngine
    except (ImportError, OSError) as error:
        reason = f"Numba cannot be imported ({error})"
        if name == "cpu":
            raise InputError(f"{reason}; install it with `pip install numba`, or give --device numpy.") from None
        return Device(NumpyEngine(), NumpyEngine(), reason, 0.0)
    seconds = load_kernels(
        lambda: announce("Compiling the CPU kernels. This happens once, and is outside any time limit."), with_chains
    )
    engine = CpuEngine(threads)
    return Device(engine, engine, "as asked" if name == "cpu" else "the fastest available", seconds)
