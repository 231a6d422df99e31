"""Turns portable functions into machine code, caches it and calls it. Numba is imported only to compile."""
