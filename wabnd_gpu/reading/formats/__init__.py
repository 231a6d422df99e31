"""Formats that hold a whole network, one file each."""
