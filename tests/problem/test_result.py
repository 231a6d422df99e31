"""What a result says of itself."""

import dataclasses

import pytest

import wabnd_gpu as wabnd
from tests.cases import random_instance


@pytest.mark.parametrize(("bound", "words"), [(1000 / 1.004001, "0.41%"), (999.9999, "0.000011%"), (450, "123%")])
def test_the_verdict_is_rounded_up(bound, words):
    result = wabnd.solve(random_instance(1, 4), links=3, steps=0)
    assert (
        dataclasses.replace(result, cost=1000, lower_bound=bound, optimal=False).verdict
        == f"at most {words} above the optimum"
    )
