"""The `numpy` engine: it prices every network from scratch, and defines what the others must compute."""
