"""The `wabnd` command: options in, terminal output out. It holds no algorithm."""

from wabnd_kernels.timing import now

STARTED = now()
"""Time limits count from here, before the slower imports."""
