"""The ways to design a network. Each has a `run` that takes a Context and returns an Outcome."""
