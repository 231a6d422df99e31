"""Runs the shipped CUDA source on the CPU, for tests only."""
