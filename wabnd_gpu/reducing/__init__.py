"""Makes a small instance of one that is mostly streets or a fixed network. `reducing.py` has the order of the steps."""
