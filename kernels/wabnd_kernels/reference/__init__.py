"""The `numpy` engine: it evaluates every network from scratch, and defines what the others must compute."""
