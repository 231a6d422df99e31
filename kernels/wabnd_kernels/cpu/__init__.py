"""The `cpu` engine: the rules compiled by Numba, over incremental, vectorised evaluation."""
