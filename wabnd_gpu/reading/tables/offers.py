"""Tells, in a table of links, a listed link from the offer on the same pair."""

import contextlib

import numpy as np

from wabnd_gpu.errors import InputError, listing
from wabnd_gpu.problem import graphs
from wabnd_gpu.problem.ids import link_names
from wabnd_gpu.problem.instance import Instance
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.tables import columns, headers
from wabnd_gpu.reading.tables.table import Table
from wabnd_kernels.state import Floats, Int64s

SAME_AS_WRITTEN = 1e-6


def _written_lengths(body: Table, reader: Reader) -> Floats:
    for column in headers.columns_for("length", body.header)[:1]:
        with contextlib.suppress(InputError):  # A set of links needs no lengths, so faulty ones do not stop it.
            return body.numbers([column], reader.trial())[:, 0]
    return np.full(len(body.rows), np.nan)


def offers_meant(body: Table, links: Int64s, instance: Instance, reader: Reader) -> Int64s:
    """Those of its rows' `links` that have the offer's length, or else the status "upgraded"."""
    rows = np.flatnonzero(graphs.is_among(links, instance.offers))
    if not len(rows):
        return graphs.no_links()
    body, links = body.keeping(rows.tolist()), links[rows]
    column, written = columns.column_called("status", body.header), _written_lengths(body, reader)
    statuses = np.array([""] * len(rows) if column is None else [str(cell).lower() for cell in body.cells(column)])
    offered, listed = instance.pair_lengths[*links.T], instance.link_lengths(links, graphs.no_links())
    off_offer, off_listed = np.abs(written - offered), np.abs(written - listed)
    fits = np.minimum(off_offer, off_listed) <= SAME_AS_WRITTEN * np.maximum(offered, listed)
    if len(unclear := links[~fits & ~np.isin(statuses, ["kept", "upgraded"])]):
        reader.notes.append(
            f"{body.name}: {listing(link_names(instance.nodes, unclear))} was taken as listed, and not as offered. "
            "To mean the offer, give its length, or the status 'upgraded'."
        )
    return np.compress(np.where(fits, off_offer < off_listed, statuses == "upgraded"), links, axis=0)
