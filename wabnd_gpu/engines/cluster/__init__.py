"""Spreads annealers over Dask workers. Dask is imported only here."""
