"""Loops over plain arrays that run on the host: `HostEngine.routine` gives them compiled, or as they are."""
