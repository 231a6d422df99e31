"""A stand-in for the part of CuPy that the engine uses. It refuses whatever CuPy would let pass in silence."""

import ctypes
import math
import subprocess
import weakref
from types import SimpleNamespace

import numpy as np

from tests.emulator.build import build

STATIC_SHARED_BYTES = 4608
DEFAULT_SHARED_BYTES = 48 * 1024


class OutOfMemoryError(MemoryError):
    pass


class CompileException(Exception):
    pass


class NVRTCError(RuntimeError):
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

    def get(self):
        self.cupy.check_current(self.device)
        self.cupy.bytes_read += self.values.nbytes
        return self.values.copy()


class Kernel:
    num_regs = 96

    def __init__(self, cupy, library, name):
        self.cupy, self.library, self.name = cupy, library, name
        self.shared_size_bytes = STATIC_SHARED_BYTES if name == "advance_chains" else 0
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
            SimpleNamespace(name=self.name, device=cupy.current, blocks=grid_x, threads=threads, shared=shared_mem)
        )
        cupy.before_launch(self.name, arguments)
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        fault = self.library.launch(self.library[f"call_{self.name}"], pointers, grid_x, grid_y, threads, shared_mem)
        assert fault is None, fault


class StrictCupy:
    __version__ = "emulated"

    def __init__(self, flavour="plain", devices=2):
        self.flavour, self.current = flavour, None
        self.free = [1 << 30] * devices
        self.shared_per_block = 99 * 1024
        self.launches, self.bytes_read, self.is_broken = [], 0, False
        self.before_launch = lambda name, arguments: None
        self.edit_source = lambda source: source
        runtime = SimpleNamespace(
            getDeviceCount=lambda: devices,
            getDeviceProperties=self._properties,
            driverGetVersion=lambda: 12090,
            CUDARuntimeError=CUDARuntimeError,
        )
        self.cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(CUDADriverError=CUDADriverError),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            compiler=SimpleNamespace(CompileException=CompileException),
            nvrtc=SimpleNamespace(getVersion=lambda: (12, 9), NVRTCError=NVRTCError),
            Device=lambda index: _Device(self, index),
        )

    def _properties(self, index):
        return {
            "name": b"Emulated",
            "major": 8,
            "minor": 9,
            "multiProcessorCount": 1,
            "sharedMemPerBlockOptin": self.shared_per_block,
            "sharedMemPerMultiprocessor": self.shared_per_block + 1024,
            "maxThreadsPerMultiProcessor": 1536,
            "maxBlocksPerMultiProcessor": 3,
            "regsPerMultiprocessor": 65536,
        }

    def check_current(self, device):
        assert device is not None, "no device is selected"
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
        array.values[...] = values
        return array

    def get_default_memory_pool(self):
        return SimpleNamespace(free_all_blocks=lambda: None)

    def RawModule(self, *, code, options):
        def get_function(name):
            self.check_current(self.current)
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
        self.earlier, self.cupy.current = self.cupy.current, self.index

    def __exit__(self, *_):
        self.cupy.current = self.earlier

    @property
    def mem_info(self):
        return self.cupy.free[self.index], 1 << 30

    def synchronize(self):
        self.cupy.check_current(self.index)
