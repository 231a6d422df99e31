"""Marks the functions that Numba may compile, without importing Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

PORTABLE_FUNCTIONS: list[Callable[..., Any]] = []


def portable(function: Function) -> Function:
    """Leave `function` as it is for Python, and let compiled code call it too."""
    PORTABLE_FUNCTIONS.append(function)
    return function
