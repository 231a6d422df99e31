"""What counts as a path."""

import os
from typing import Any

PathLike = str | os.PathLike[str]


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)
