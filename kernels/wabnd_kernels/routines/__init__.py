"""Loops over plain arrays that run on the host: compiled by `HostEngine.prepare`, or as they are without Numba."""
