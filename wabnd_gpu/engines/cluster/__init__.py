"""Spreads chains over Dask workers. Dask is imported only here."""
