"""A pickled `Instance` or `Result` names the modules that held its classes then. These names lead to today's."""

import importlib
import sys
import types
from typing import Any

MOVED = {"design": ("Design",), "instance": ("Instance",), "result": ("ChainStatistics", "Result", "Seconds")}


class Forwarder(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        module = self.__name__.rpartition(".")[2]
        if name not in MOVED[module]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"wabnd_gpu.problem.{module}"), name)


sys.modules.update({f"wabnd_gpu.{module}": Forwarder(f"wabnd_gpu.{module}") for module in MOVED})
