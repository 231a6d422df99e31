"""What cannot fit is refused first, with the numbers."""

import pytest

import wabnd_gpu as wabnd
from wabnd_gpu.problem import memory


@pytest.mark.parametrize(
    ("installed", "options", "message"),
    [
        (100_000, {}, "40 nodes need about"),
        (1 << 30, {"chains": 1_000_000}, r"1,000,000 chains of 50 links need about 4\.7 GB .* has 1\.0 GB.*`chains`"),
        (200_000, {"method": "ga"}, "450 individuals of 50 links need about"),
    ],
)
def test_a_run_too_large_for_memory_is_refused(monkeypatch, installed, options, message):
    instance = wabnd.generate("hex", nodes=40)
    monkeypatch.setattr(memory, "installed_bytes", lambda: installed)
    with pytest.raises(wabnd.InputError, match=message):
        wabnd.solve(instance, links=50, steps=0, **options)
