"""The host side of the cuda engine: choosing it, filling it, and surviving its failures."""

import json
import subprocess
import sys

import numpy as np
import pytest

import wabnd_gpu as wabnd
from tests.cases import fingerprint, random_instance
from tests.emulator import strict_cupy
from tests.gpus import BOTH, hot_run, install_emulator, open_gpus
from wabnd_gpu.engines import self_test
from wabnd_gpu.studies import diagnosis
from wabnd_kernels.cpu.engine import CpuEngine
from wabnd_kernels.cuda import engine as cuda_engine
from wabnd_kernels.cuda.engine import CudaEngine
from wabnd_kernels.cuda.runtime import Gpu
from wabnd_kernels.cuda.shapes import Shape

INSTANCE = random_instance(1, 12)
REQUEST = {"links": 15, "degree": 4, "seed": 5, "steps": 200}
SOLVE = "solve g.txt -p 15 --steps 300 --chains 2 --seed 1 -o r.json"


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def trusted(monkeypatch):
    monkeypatch.setattr(self_test, "has_passed", lambda gpu: True)


@pytest.fixture
def cupy(monkeypatch, cli):
    cli("generate gravity -m 12 -o g.txt")
    return install_emulator(monkeypatch)


@pytest.mark.parametrize("kind", BOTH)
@pytest.mark.parametrize(("method", "steps"), [("anneal", 200), ("paper", 12)])
def test_solve_gives_the_cpus_result_on_all_devices_and_in_waves(kind, method, steps, monkeypatch, trusted):
    device = "cuda:" + ",".join(str(gpu.index) for gpu in open_gpus(kind, monkeypatch))
    request = REQUEST | {"method": method, "steps": steps, "chains": 5}
    expected = fingerprint(wabnd.solve(INSTANCE, device="cpu", **request))
    assert fingerprint(wabnd.solve(INSTANCE, device=device, **request)) == expected
    monkeypatch.setattr(CudaEngine, "chain_capacity", lambda self, problem: 2)
    assert fingerprint(wabnd.solve(INSTANCE, device=device, **request)) == expected


@pytest.mark.emulated
class TestEmulated:
    def test_chains_fill_both_devices_and_little_is_read_back(self, cupy, trusted):
        result = wabnd.solve(INSTANCE, device="cuda:0,1", **REQUEST)
        launches = [launch for launch in cupy.launches if launch.name == "advance_chains"]
        assert {launch.device for launch in launches} == {0, 1}
        assert len(result.chains.costs) == 2 * launches[0].blocks >= 6
        assert cupy.bytes_read < 20_000  # One chain's memory alone is 32 KB.

    def test_chains_that_do_not_fit_run_in_waves(self, cupy, trusted):
        cupy.free[0] = 140_000
        result = wabnd.solve(INSTANCE, device="cuda", chains=7, **REQUEST)
        assert max(launch.blocks for launch in cupy.launches) < 4
        assert fingerprint(result) == fingerprint(wabnd.solve(INSTANCE, device="cpu", chains=7, **REQUEST))

    def test_the_trial_tries_every_shape_keeps_the_fastest_and_changes_no_chain(self, cupy, monkeypatch):
        clock = [0.0]
        favourite = Shape(128, True)

        def tick(name, arguments):
            launch = cupy.launches[-1]
            clock[0] += 1 if (launch.threads, launch.shared) == (128, favourite.shared_bytes(12)) else 2

        cupy.before_launch = tick
        monkeypatch.setattr(cuda_engine.time, "perf_counter", lambda: clock[0])
        run = hot_run(INSTANCE, "anneal", links=15)
        np.testing.assert_equal(run(CudaEngine([Gpu(cupy, 0)]), 300), run(CpuEngine(), 300))
        shapes = [(launch.threads, launch.shared) for launch in cupy.launches if launch.name == "advance_chains"]
        assert (len(set(shapes)), shapes[-1]) == (8, (128, favourite.shared_bytes(12)))

    def test_the_self_test_runs_once_for_each_driver(self, cupy, cli, monkeypatch):
        first = cli(SOLVE)
        assert ("self-testing" in first.err, "cuda (Emulated)" in first.out) == (True, True)
        assert "self-testing" not in cli(SOLVE).err
        cupy.cuda.runtime.driverGetVersion = lambda: 13000
        monkeypatch.setattr(self_test, "run_self_test", lambda gpu, host: None)
        assert "self-testing" in cli(SOLVE).err

    @pytest.mark.parametrize(
        ("wrong", "message"),
        [("bits >> 30", "failed its self-test"), ("bits >>> 31", "did not compile")],
    )
    def test_a_bad_device_stops_cuda_and_makes_auto_fall_back(self, cupy, cli, wrong, message):
        cupy.edit_source = lambda source: source.replace("bits >> 31", wrong)
        stopped, fell_back = cli(f"{SOLVE} --device cuda"), cli(SOLVE)
        assert (stopped.status, message in stopped.err) == (2, True)
        assert (fell_back.status, "Warning" in fell_back.err, message in fell_back.err) == (0, True, True)
        assert wabnd.Result.load("r.json").device == "cpu"

    def test_a_failed_launch_keeps_the_best_design_so_far(self, cupy, cli, trusted):
        start_cost = json.loads(cli("solve g.txt -p 15 --steps 0 --json").out)["cost"]
        cupy.launches.clear()

        def crash(name, arguments):
            cupy.is_broken = len(cupy.launches) > 12

        cupy.before_launch = crash
        ran = cli("solve g.txt -p 15 --steps 100000 --seed 1 -o r.json")
        result = wabnd.Result.load("r.json")
        assert (ran.status, "GPU 0 failed (cudaErrorLaunchFailure" in ran.err) == (2, True)
        assert (result.stop_reason, result.cost < start_cost) == ("device-failure", True)

    def test_running_out_of_memory_keeps_the_start(self, cupy, trusted, monkeypatch):
        cupy.free[0] = 20_000
        with pytest.raises(wabnd.InputError, match="cannot spare"):
            wabnd.solve(INSTANCE, device="cuda", **REQUEST)
        monkeypatch.setattr(Gpu, "free_bytes", lambda self: 1 << 30)  # Another program takes the memory after we look.
        with pytest.raises(wabnd.DeviceError, match=r"ran out of memory .* use fewer chains") as failure:
            wabnd.solve(INSTANCE, device="cuda", **REQUEST)
        assert len(failure.value.result.links) == 15

    @pytest.mark.parametrize(
        "missing", ["CuPy is not installed", "driver is missing", "sees no GPU", "NVRTC", "no GPU 7"]
    )
    def test_what_is_missing_is_named(self, cupy, cli, missing, monkeypatch):
        def fail():
            raise RuntimeError("not found")

        if missing.startswith("CuPy"):
            monkeypatch.setitem(sys.modules, "cupy", None)
        elif "driver" in missing or "sees" in missing:
            cupy.cuda.runtime.getDeviceCount = fail if "driver" in missing else lambda: 0
        elif missing == "NVRTC":
            cupy.cuda.nvrtc.getVersion = fail
        ran = cli(f"{SOLVE} --device cuda:7")
        assert (ran.status, missing in ran.err) == (2, True)
        if "7" not in missing:
            assert missing in cli(SOLVE).out

    def test_doctor_reports_every_engine(self, cupy, cli, monkeypatch):
        cupy.cuda.runtime.getDeviceCount = lambda: 1
        monkeypatch.setattr(diagnosis, "SPEED_SECONDS", 0.2)
        monkeypatch.setattr(self_test, "has_passed", lambda gpu: True)
        lines = cli("doctor").out.splitlines()
        assert [line.split()[0] for line in lines if "moves a second" in line] == ["numpy", "cpu", "cuda:0"]
        assert "cuda:0    self-test passed" in lines

    @pytest.mark.parametrize("fault", ["python int", "dtype", "count", "strided", "other device", "shared"])
    def test_the_stand_in_refuses_what_cupy_would_let_pass(self, cupy, fault):
        gpu = Gpu(cupy, 0)
        with Gpu(cupy, int(fault == "other device")).active():
            matrices = cupy.asarray(np.zeros((4, 2, 2), np.int64 if fault == "dtype" else np.int32))
        arguments = [
            matrices[:: 1 + (fault == "strided")],
            2 if fault == "python int" else np.int32(2),
            np.int32(2),
            np.int32(9),
        ]
        kernel = gpu.kernel("minplus.cu", "close_whole_int")
        with gpu.active(), pytest.raises(AssertionError):
            kernel((1, 1), (32,), arguments[: 4 - (fault == "count")], shared_mem=50_000 if fault == "shared" else 16)


def test_the_stand_in_has_nothing_that_cupy_lacks():
    program = "import cupy\n" + "".join(
        f"cupy.cuda.{module}.{name}\n"
        for module, names in vars(strict_cupy.StrictCupy().cuda).items()
        for name in (vars(names) if module != "Device" else ("mem_info", "synchronize"))
    )
    program += "".join(
        f"cupy.RawKernel.{name}\n" for name in ("num_regs", "shared_size_bytes", "max_dynamic_shared_size_bytes")
    )
    program += "cupy.get_default_memory_pool().free_all_blocks, cupy.RawModule.get_function, cupy.ndarray.get\n"
    program += "cupy.ndarray.view"
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    if "No module named 'cupy'" in ran.stderr:
        pytest.skip("CuPy is not installed")
    assert ran.returncode == 0, ran.stderr


def test_a_cpu_run_never_imports_cupy():
    program = "import sys, wabnd_gpu as w\nw.solve(w.generate('hex', nodes=6), links=6, device='cpu')\n"
    program += "print('cupy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
