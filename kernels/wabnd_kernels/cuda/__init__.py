"""The `cuda` engine: one block of threads a chain. Only `runtime` imports CuPy."""
