"""The ways to design a network. Each has a `run` that takes a Job and returns an Outcome."""
