"""The annealer's rules: plain Python for the `numpy` engine, and compiled unchanged for the `cpu` engine."""
