"""The `cuda` engine: one block of threads an annealer. Only `runtime` imports CuPy."""
