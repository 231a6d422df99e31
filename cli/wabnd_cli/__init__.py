"""The `wabnd` command: options in, terminal output out. It holds no algorithm."""

import time

STARTED = time.monotonic()
"""Time limits count from here, before the slower imports."""
