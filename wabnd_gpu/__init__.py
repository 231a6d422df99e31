"""Backbone network design with many annealing chains at once. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wabnd_gpu.bounds.export import write_model
    from wabnd_gpu.errors import DeviceError, InfeasibleError, InputError, WabndError
    from wabnd_gpu.evaluation import evaluate
    from wabnd_gpu.generating import generate
    from wabnd_gpu.instance import Instance
    from wabnd_gpu.job import Progress
    from wabnd_gpu.reading import read
    from wabnd_gpu.result import Result
    from wabnd_gpu.resuming import resume
    from wabnd_gpu.solving import Interrupted, solve
    from wabnd_gpu.studies.comparison import compare
    from wabnd_gpu.studies.sweeping import sweep

__all__ = [
    "DeviceError",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Interrupted",
    "Progress",
    "Result",
    "WabndError",
    "compare",
    "evaluate",
    "generate",
    "read",
    "resume",
    "solve",
    "sweep",
    "write_model",
]

# Each is imported when it is first used, so that `wabnd --help` does not wait for NumPy.
_MODULES = {
    "bounds.export": ("write_model",),
    "errors": ("DeviceError", "InfeasibleError", "InputError", "WabndError"),
    "evaluation": ("evaluate",),
    "generating": ("generate",),
    "instance": ("Instance",),
    "job": ("Progress",),
    "reading": ("read",),
    "result": ("Result",),
    "resuming": ("resume",),
    "solving": ("Interrupted", "solve"),
    "studies.comparison": ("compare",),
    "studies.sweeping": ("sweep",),
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
