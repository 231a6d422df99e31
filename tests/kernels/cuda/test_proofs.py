"""The kernels compile for every architecture, stay within their memory, and need their barriers."""

import hashlib
import importlib.util
import inspect
import os
import pickle
import subprocess
import sys

import pytest

from tests.cases import ROOT
from wabnd_gpu.writing.atomic import write_whole
from wabnd_kernels.cuda import resources
from wabnd_kernels.cuda.resources import ARCHITECTURES, compile_for
from wabnd_kernels.cuda.source import MODULES, OPTIONS, module_source

pytestmark = pytest.mark.slow


def needs_of(module, architecture):
    """NVRTC takes ten seconds, so its answer is kept for as long as all that goes into it stays the same."""
    from cupy_backends.cuda.libs import nvrtc

    inputs = repr([module_source(module), OPTIONS, architecture, nvrtc.getVersion(), inspect.getsource(resources)])
    path = ROOT / "build/nvrtc" / hashlib.sha256(inputs.encode()).hexdigest()[:16]
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, pickle.dumps(compile_for(module, architecture)))
    return pickle.loads(path.read_bytes())


@pytest.mark.skipif(importlib.util.find_spec("cupy_backends") is None, reason="NVRTC comes with CuPy, which is absent")
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_nvrtc_compiles_every_kernel_without_spills(architecture):
    kernels = {name: needs for module in MODULES for name, needs in needs_of(module, architecture).items()}
    assert len(kernels) == 9
    assert all(needs.registers > 0 and needs.spilled_bytes == 0 for needs in kernels.values()), kernels


@pytest.mark.emulated
@pytest.mark.skipif(sys.platform != "linux", reason="the sanitizers are loaded with LD_PRELOAD")
def test_the_kernels_are_clean_under_the_address_and_undefined_behaviour_sanitizers():
    runtimes = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = os.environ | {
        "EMULATOR_FLAVOUR": "sanitized",
        "LD_PRELOAD": " ".join(runtimes),
        "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0",
    }
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qxs",
        "-p",
        "no:cacheprovider",
        "-m",
        "emulated",
        "tests/kernels/cuda/test_kernels.py",
        "tests/kernels/rules/test_volleys.py",
        "tests/kernels/rules/test_limits.py",
    ]
    ran = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, (ran.stdout + ran.stderr)[-4000:]


@pytest.mark.emulated
def test_the_comparison_fails_without_any_one_barrier():
    command = [sys.executable, "-m", "tests.emulator.without_barriers"]
    verdicts = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(verdicts) > 12
    assert sorted(line for line in verdicts if " passes " in line) == [
        f"{module} passes without nothing" for module in sorted(MODULES)
    ]
