"""A stand-in for the part of CuPy that the engine uses. It refuses whatever CuPy would let pass in silence."""

import ctypes
import math
import os
import subprocess
import weakref
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.emulator.build import build

STATIC_SHARED_BYTES = 5536
DEFAULT_SHARED_BYTES = 48 * 1024


class OutOfMemoryError(MemoryError):
    pass


class CompileException(Exception):
    pass


class CUDARuntimeError(RuntimeError):
    pass


class CUDADriverError(RuntimeError):
    pass


class DeviceArray:
    """Has no arithmetic and no implicit conversion, so the host can reach it only by `get`."""

    def __init__(self, cupy, values, device, base=None):
        self.cupy, self.values, self.device, self.base = cupy, values, device, base
        self.shape, self.dtype = values.shape, values.dtype

    def __getitem__(self, rows):
        assert isinstance(rows, slice)
        return DeviceArray(self.cupy, self.values[rows], self.device, self)

    def view(self, dtype):
        return DeviceArray(self.cupy, self.values.view(dtype), self.device, self)

    def _check_copy(self, values):
        self.cupy.check_current(self.device)
        assert (values.shape, values.dtype, values.flags.c_contiguous) == (self.shape, self.dtype, True)

    def set(self, values):
        self._check_copy(values)
        self.cupy.bytes_written += values.nbytes
        self.values[...] = values

    def get(self, out=None):
        if out is None:
            out = np.empty(self.shape, self.dtype)
            self.cupy.largest_host_copy = max(self.cupy.largest_host_copy, out.nbytes)
        self._check_copy(out)
        self.cupy.bytes_read += out.nbytes
        out[...] = self.values
        return out


class Kernel:
    num_regs = 128

    def __init__(self, cupy, library, name):
        self.cupy, self.library, self.name = cupy, library, name
        self.shared_size_bytes = STATIC_SHARED_BYTES if name == "advance_annealers" else 0
        self._opted_in = {}
        signature = library[f"signature_{name}"]
        signature.restype = library.launch.restype = ctypes.c_char_p
        self.types = signature().decode().split()

    def _opt_in(self, size):
        assert size + self.shared_size_bytes <= self.cupy.shared_per_block
        self._opted_in[self.cupy.current] = size

    max_dynamic_shared_size_bytes = property(fset=_opt_in)

    def _as_bytes(self, place, value):
        expected = self.types[place]
        if expected.endswith("*"):
            assert isinstance(value, DeviceArray), f"argument {place} of {self.name} is not a device array"
            assert value.dtype == expected[:-1], f"argument {place} of {self.name} is {value.dtype}, not {expected}"
            assert value.values.flags.c_contiguous, f"argument {place} of {self.name} is not contiguous"
            self.cupy.check_current(value.device)
            return np.array(value.values.ctypes.data, np.uint64)
        assert type(value) is np.dtype(expected).type, f"argument {place} of {self.name} is {value!r}, not {expected}"
        return np.array(value)

    def __call__(self, grid, block, arguments, shared_mem=0):
        cupy, (grid_x, grid_y), (threads,) = self.cupy, (*grid, 1)[:2], block
        assert len(arguments) == len(self.types), f"{self.name} takes {len(self.types)} arguments"
        assert (grid_x >= 1, 1 <= grid_y <= 65535, threads % 32, 32 <= threads <= 1024) == (True, True, 0, True)
        allowed = self._opted_in.get(cupy.current, DEFAULT_SHARED_BYTES - self.shared_size_bytes)
        assert shared_mem <= allowed, (
            f"{self.name} asks for {shared_mem} bytes of shared memory, and may have {allowed}"
        )
        values = [self._as_bytes(place, value) for place, value in enumerate(arguments)]
        cupy.launches.append(
            SimpleNamespace(
                name=self.name, device=cupy.current, blocks=grid_x, networks=grid_y, threads=threads, shared=shared_mem
            )
        )
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        fault = self.library.launch(self.library[f"call_{self.name}"], pointers, grid_x, grid_y, threads, shared_mem)
        assert fault is None, fault


class StrictCupy:
    __version__ = "emulated"

    def __init__(self, flavour="plain", devices=2):
        """This stands for `import cupy`, which makes the cache folder."""
        if "CUPY_CACHE_DIR" in os.environ:
            Path(os.environ["CUPY_CACHE_DIR"]).mkdir(parents=True, exist_ok=True)
        self.flavour, self.current, self.contexts = flavour, 0, set()
        self.capability, self.nvrtc_version, self.has_headers = 89, (12, 9), True
        self.pinned_bytes = self.bytes_written = self.largest_host_copy = 0
        self.free = [1 << 30] * devices
        self.shared_per_block = 99 * 1024
        self.launches, self.bytes_read, self.is_broken = [], 0, False
        self.edit_source = lambda source: source
        runtime = SimpleNamespace(
            getDeviceCount=lambda: devices,
            getDeviceProperties=self._properties,
            getDevice=lambda: self.current,
            setDevice=self.select,
            driverGetVersion=lambda: 12090,
            CUDARuntimeError=CUDARuntimeError,
        )
        self.cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(
                CUDADriverError=CUDADriverError, ctxGetCurrent=lambda: int(self.current in self.contexts)
            ),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            compiler=SimpleNamespace(CompileException=CompileException),
            nvrtc=SimpleNamespace(getVersion=lambda: self.nvrtc_version, getSupportedArchs=self._architectures),
            Device=lambda index: _Device(self, index),
        )

    def _properties(self, index):
        return {
            "name": b"Emulated",
            "major": self.capability // 10,
            "minor": self.capability % 10,
            "multiProcessorCount": 1,
            "sharedMemPerBlockOptin": self.shared_per_block,
            "sharedMemPerMultiprocessor": self.shared_per_block + 1024,
            "maxThreadsPerMultiProcessor": 1536,
            "maxBlocksPerMultiProcessor": 3,
            "regsPerMultiprocessor": 65536,
        }

    def _architectures(self):
        return (*((50, 60, 70) if self.nvrtc_version < (13, 0) else ()), 75, 80, 89, 120)

    def select(self, index):
        """Since CUDA 12, this makes a context on the device."""
        assert 0 <= index < len(self.free)
        self.current = index
        self.contexts.add(index)

    def check_current(self, device):
        assert device in self.contexts, "no device was selected"
        assert device == self.current, f"an array of device {device} is used on device {self.current}"
        if self.is_broken:
            raise CUDARuntimeError("cudaErrorLaunchFailure: unspecified launch failure")

    def _release(self, device, size):
        self.free[device] += size

    def empty(self, shape, dtype):
        self.check_current(self.current)
        size = math.prod(np.atleast_1d(shape).tolist()) * np.dtype(dtype).itemsize
        if size > self.free[self.current]:
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        array = DeviceArray(self, np.full(shape, -0x5A5A5A5B, dtype), self.current)
        self._release(self.current, -size)
        weakref.finalize(array, self._release, self.current, size)
        return array

    def asarray(self, values):
        assert isinstance(values, np.ndarray)
        assert values.flags.c_contiguous, "CuPy would keep this array's order, and the kernel would ignore it"
        array = self.empty(values.shape, values.dtype)
        array.set(values)
        self.pinned_bytes = max(self.pinned_bytes, 1 << (values.nbytes - 1).bit_length())
        return array

    def zeros(self, shape, dtype):
        array = self.empty(shape, dtype)
        array.values[...] = 0
        return array

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: None)

    def RawModule(self, *, code, options):
        def get_function(name):
            self.check_current(self.current)
            if not self.has_headers:
                raise RuntimeError("Failed to find CUDA headers.")
            if self.capability < min(self._architectures()):
                raise CompileException("nvrtc: error: invalid value for --gpu-architecture (-arch)")
            try:
                return Kernel(self, build(self.edit_source(code), self.flavour), name)
            except subprocess.CalledProcessError as error:
                raise CompileException(error.stderr) from None

        return SimpleNamespace(get_function=get_function)


class _Device:
    def __init__(self, cupy, index):
        assert 0 <= index < len(cupy.free)
        self.cupy, self.index = cupy, index

    def __enter__(self):
        self.earlier = self.cupy.current
        self.cupy.select(self.index)

    def __exit__(self, *_):
        self.cupy.select(self.earlier)

    @property
    def mem_info(self):
        return self.cupy.free[self.index], 1 << 30

    def synchronize(self):
        self.cupy.check_current(self.index)
