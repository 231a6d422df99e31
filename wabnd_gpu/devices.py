"""Chooses the engine."""

import contextlib
import importlib.util
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from wabnd_gpu.errors import DeviceError, InputError
from wabnd_kernels.engine import Engine, EngineError, HostEngine

COMPILING = "Compiling CPU kernels. This happens once, and is outside any time limit."
CUDA = re.compile(r"cuda(?::([0-9]{1,4}(?:,[0-9]{1,4})*))?")

Announce = Callable[[str], None]


@dataclass(frozen=True)
class Device:
    engine: Engine
    host: HostEngine
    """Does the work around the chains. It is `engine` itself, unless that is a GPU."""
    reason: str
    compile_seconds: float = 0.0
    latency: float = 0.0
    """A slice of the search must be at least this long to be worth sending."""


@contextlib.contextmanager
def running_on(name: str, threads: int | None, cluster: Any, announce: Announce) -> Iterator[Device]:
    """A device here, or a cluster whose workers each open the device `name`."""
    if cluster is None:
        yield open_device(name, threads, announce)
        return
    if importlib.util.find_spec("distributed") is None:
        raise DeviceError("A cluster needs Dask; install the extra `cluster`, or run `pip install distributed`.")
    from wabnd_gpu.cluster.connection import cluster_device

    with cluster_device(cluster, name, threads, open_host("auto", threads, announce, with_chains=True)) as device:
        yield device


def open_device(name: str, threads: int | None, announce: Announce, with_chains: bool = True) -> Device:
    """`auto` tries cuda, then cpu, then numpy. Without chains, less needs compiling."""
    cuda = CUDA.fullmatch(name) if isinstance(name, str) else None
    if name not in ("auto", "cpu", "numpy") and cuda is None:
        raise InputError(f"{name!r} is not a choice for --device; give auto, cuda, cuda:0,1, cpu or numpy.")
    if name in ("cpu", "numpy"):
        return open_host(name, threads, announce, with_chains)
    indices = [int(index) for index in cuda[1].split(",")] if cuda and cuda[1] else [0]
    try:
        return _open_cuda(list(dict.fromkeys(indices)), threads, announce, warns=cuda is None)
    except EngineError as error:
        if cuda:
            raise DeviceError(f"--device {name} cannot be used: {error}.") from None
        obstacle = str(error).rpartition(";")[0]
    host = open_host("auto", threads, announce, with_chains)
    return replace(host, reason=f"{obstacle}, and {host.reason}" if host.engine.name == "numpy" else obstacle)


def _open_cuda(indices: list[int], threads: int | None, announce: Announce, warns: bool) -> Device:
    from wabnd_gpu import self_test
    from wabnd_kernels.cuda.engine import CudaEngine

    engine = CudaEngine.open(indices)
    host = open_host("auto", threads, announce, with_chains=True)
    began = time.monotonic()
    untested = [gpu for gpu in engine.gpus if not self_test.has_passed(gpu)]
    try:
        for gpu in untested:
            announce(f"Compiling and self-testing on {gpu.name}. This happens once, and is outside any time limit.")
            self_test.run_self_test(gpu, host.host)
            self_test.record_pass(gpu)
        engine.compile()
    except EngineError as error:
        if warns:
            announce(f"Warning: {error}. Falling back to the CPU.")
        raise
    seconds = host.compile_seconds + (time.monotonic() - began if untested else 0.0)
    return Device(engine, host.host, ", ".join(gpu.name for gpu in engine.gpus), seconds)


def open_host(name: str, threads: int | None, announce: Announce, with_chains: bool) -> Device:
    from wabnd_kernels.reference.engine import NumpyEngine

    if name == "numpy":
        return Device(NumpyEngine(), NumpyEngine(), "as asked")
    try:
        from wabnd_kernels.cpu.compiled import load_kernels
        from wabnd_kernels.cpu.engine import CpuEngine
    except (ImportError, OSError) as error:
        reason = f"Numba cannot be imported ({error})"
        if name == "cpu":
            raise DeviceError(f"{reason}; install it with `pip install numba`, or give --device numpy.") from None
        return Device(NumpyEngine(), NumpyEngine(), reason)
    seconds = load_kernels(lambda: announce(COMPILING), with_chains)
    engine = CpuEngine(threads)
    return Device(engine, engine, "as asked", seconds)
