"""Slices on an engine that does no work, and only moves a virtual clock."""

import math
import time

import pytest

from wabnd_gpu.search.slices import Slices
from wabnd_kernels.timing import least_trusted_seconds, now

STEP_SECONDS = 3e-5


class Link:
    seconds, tick, call_seconds = 0.0, 1e-9, 0.0

    def read(self):
        self.seconds += self.tick / 100
        return self.seconds // self.tick * self.tick

    def call(self, steps=0):
        self.seconds += self.call_seconds + steps * STEP_SECONDS

    def run(self, slices, seconds):
        """The share of the time that went into steps, and the longest slice."""
        end, counts = self.seconds + seconds, []
        while self.seconds < end:
            began = now()
            counts.append(slices.steps(end - began))
            self.call(counts[-1])
            slices.learn(counts[-1], now() - began)
        assert self.seconds < end + 2 * self.call_seconds + 0.1
        return sum(counts) * STEP_SECONDS / seconds, max(counts) * STEP_SECONDS


@pytest.fixture
def link(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", (link := Link()).read)
    least_trusted_seconds.cache_clear()
    yield link
    least_trusted_seconds.cache_clear()


@pytest.mark.parametrize("tick", [1e-9, 1 / 64])
@pytest.mark.parametrize(
    ("call_seconds", "least_share", "longest"), [(1e-5, 0.9, 0.1), (0.03, 0.8, 0.3), (0.35, 0.6, 1), (2, 0.5, 4)]
)
def test_most_of_the_time_goes_into_steps_however_slow_a_call_is(link, tick, call_seconds, least_share, longest):
    link.tick, link.call_seconds = tick, call_seconds
    share, slice_seconds = link.run(Slices(0.1, link.call), 30 + 20 * call_seconds)
    assert (share > least_share, slice_seconds < 1.5 * longest) == (True, True)


@pytest.mark.parametrize("later", [0.15, 0.5])
def test_slices_follow_a_link_that_grows_slower_and_recovers(link, later):
    slices = Slices(0.1, link.call)
    link.run(slices, 5)
    link.call_seconds = later
    assert link.run(slices, 60)[0] > 0.55
    link.call_seconds = 0
    link.run(slices, 40)
    assert link.run(slices, 5)[1] == pytest.approx(0.1, rel=0.01)


def test_a_slow_step_is_not_taken_for_a_slow_call(link):
    slices = Slices(0.1, link.call)
    slices.learn(1, 0.5)
    assert slices.steps(math.inf) == 1
