"""One GPU through CuPy, with its failures turned into plain words."""

import contextlib
import ctypes
import functools
import importlib.util
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from wabnd_kernels.cuda.source import OPTIONS, module_source
from wabnd_kernels.engine import EngineError

EXTRAS = "install the extra cuda12 or cuda13, whichever matches the driver"
NO_DEVICE_STATUS = 100
DEFAULT_SHARED_BYTES = 48 * 1024


@dataclass(frozen=True)
class Limits:
    """Of one multiprocessor, but for `shared_per_block`."""

    shared_per_block: int
    shared: int
    threads: int
    blocks: int
    registers: int = 65536


def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def load_cupy() -> Any:
    """CuPy, if it has a GPU to run on and a compiler for it."""
    # CuPy takes a second to import, which a machine without a driver is spared.
    if "cupy" not in sys.modules and importlib.util.find_spec("cupy") and not _has_driver():
        raise EngineError("the NVIDIA driver is missing; install it")
    try:
        cupy = importlib.import_module("cupy")
    except (ImportError, OSError) as error:
        state = (
            "is not installed" if isinstance(error, ModuleNotFoundError) else f"cannot be imported ({_brief(error)})"
        )
        raise EngineError(f"CuPy {state}; {EXTRAS}") from None
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except (RuntimeError, OSError) as error:
        if getattr(error, "status", None) != NO_DEVICE_STATUS:
            raise EngineError(
                f"the NVIDIA driver is missing or too old for CuPy ({_brief(error)}); install or update it"
            ) from None
        count = 0
    if count == 0:
        raise EngineError("the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    try:
        cupy.cuda.nvrtc.getVersion()
    except (RuntimeError, OSError, ImportError) as error:
        raise EngineError(f"NVRTC, the kernel compiler, cannot be loaded ({_brief(error)}); {EXTRAS}") from None
    return cupy


def _brief(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =\t")] or [type(error).__name__]
    return next((line for line in lines if "error" in line.lower()), lines[0])[:200]


class Gpu:
    def __init__(self, cupy: Any, index: int) -> None:
        self.cupy, self.index = cupy, index
        self._modules: dict[str, Any] = {}
        self._kernels: dict[str, Any] = {}
        count = cupy.cuda.runtime.getDeviceCount()
        if index >= count:
            raise EngineError(f"there is no GPU {index}, as the driver sees only {count}; number them from 0")
        with self.active():
            properties = cupy.cuda.runtime.getDeviceProperties(index)
        self.name: str = properties["name"].decode()
        self.architecture = f"sm_{properties['major']}{properties['minor']}"
        self.multiprocessors: int = properties["multiProcessorCount"]
        self.limits = Limits(
            shared_per_block=properties["sharedMemPerBlockOptin"],
            shared=properties["sharedMemPerMultiprocessor"],
            threads=properties["maxThreadsPerMultiProcessor"],
            blocks=properties.get("maxBlocksPerMultiProcessor", 16),
            registers=properties["regsPerMultiprocessor"],
        )

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Every use of the device goes inside this."""
        cuda = self.cupy.cuda
        try:
            with cuda.Device(self.index):
                yield
        except cuda.memory.OutOfMemoryError as error:
            raise EngineError(
                f"GPU {self.index} ran out of memory ({_brief(error)}); use fewer chains, or free the device"
            ) from None
        except (cuda.compiler.CompileException, cuda.nvrtc.NVRTCError) as error:
            raise EngineError(f"the kernels did not compile for GPU {self.index} ({_brief(error)}); {EXTRAS}") from None
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise EngineError(
                f"GPU {self.index} failed ({_brief(error)}); run `wabnd doctor`, or use --device cpu"
            ) from None

    @functools.cached_property
    def versions(self) -> str:
        cuda = self.cupy.cuda
        driver, (major, minor) = cuda.runtime.driverGetVersion(), cuda.nvrtc.getVersion()
        supported = f"{driver // 1000}.{driver % 1000 // 10}"
        return f"CuPy {self.cupy.__version__}, driver for CUDA {supported}, NVRTC {major}.{minor}"

    def free_bytes(self) -> int:
        with self.active():
            self.cupy.get_default_memory_pool().free_all_blocks()
            return int(self.cupy.cuda.Device(self.index).mem_info[0])

    def kernel(self, module: str, name: str) -> Any:
        if name not in self._kernels:
            with self.active():
                if module not in self._modules:
                    self._modules[module] = self.cupy.RawModule(code=module_source(module), options=OPTIONS)
                self._kernels[name] = self._modules[module].get_function(name)
        return self._kernels[name]

    def shared_room(self, kernel: Any) -> int:
        """The most dynamic shared memory that a block of `kernel` can have."""
        with self.active():
            return int(self.limits.shared_per_block - kernel.shared_size_bytes)

    def launch(
        self, kernel: Any, grid: tuple[int, ...], threads: int, arguments: tuple[Any, ...], shared_bytes: int = 0
    ) -> None:
        """Returns at once. Scalars must be NumPy's, since CuPy checks no types."""
        with self.active():
            if shared_bytes + kernel.shared_size_bytes > DEFAULT_SHARED_BYTES:
                kernel.max_dynamic_shared_size_bytes = self.shared_room(kernel)
            kernel(grid, (threads,), arguments, shared_mem=shared_bytes)

    def wait(self) -> None:
        with self.active():
            self.cupy.cuda.Device(self.index).synchronize()
