"""Finds a feasible design, or says why there is none."""
