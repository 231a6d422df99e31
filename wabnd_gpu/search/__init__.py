"""Drives annealing chains through a plan, and saves them as it goes."""
