import pytest

from wabnd_gpu.problem.schedule import Round, Schedule


@pytest.mark.parametrize(
    ("rows", "schedule"),
    [
        ([], Schedule([])),
        ([(5, 9), (7, 0)], Schedule([Round([(5, 9), (7, 0)])])),
        ([(0, -4), (0, 28), (5, 9)], Schedule([Round([(5, 9)])], team=4, trials=28)),
        (
            [(0, -1), (0, -30), (5, 9), (0, -15), (0, -30)],
            Schedule([Round([(5, 9)], 30), Round([], 15), Round([], 30)]),
        ),
    ],
)
def test_rows_and_named_parts_stand_for_each_other(rows, schedule):
    assert (Schedule.from_rows(rows), schedule.rows) == (schedule, tuple(rows))
