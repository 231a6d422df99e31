"""What the studies share."""

import numbers
from collections.abc import Iterable, Iterator
from typing import Any

from wabnd_gpu.errors import DeviceError, InputError
from wabnd_gpu.result import Result

Record = dict[str, Any]


def as_list(values: Any, option: str) -> list[Any]:
    """One value, or several without their repeats."""
    is_one = values is None or isinstance(values, str | numbers.Number) or not isinstance(values, Iterable)
    listed = [values] if is_one else list(dict.fromkeys(values))
    if not listed:
        raise InputError(f"--{option} is empty; give at least one value.")
    return listed


def check_finished(result: Result) -> Result:
    """A run that was stopped would be an unfair row, so it ends the study."""
    if result.stop_reason == "interrupted":
        raise Stopped
    return result


class Stopped(Exception):
    """The progress callback asked to stop."""


def collect(records: Iterator[Record]) -> list[Record]:
    """The rows that were finished. An interrupt or a failure carries them as `records`."""
    finished: list[Record] = []
    try:
        finished.extend(records)
    except Stopped:
        pass
    except (KeyboardInterrupt, DeviceError) as error:
        vars(error)["records"] = finished
        raise
    return finished
