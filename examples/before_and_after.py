"""Draws germany50 as it is and as redesigned, side by side. Needs the extra `data`."""

import sys

from matplotlib.figure import Figure

import wabnd_gpu as wabnd

NETWORK = "topohub:sndlib/germany50"

before = wabnd.solve(wabnd.read(NETWORK), links=88, steps=0)  # Its 88 links are the only candidates.
after = wabnd.solve(wabnd.read(NETWORK, candidates="all"), budget=8860, degree=5, site_survivable=True, seed=1)

figure = Figure(figsize=(11, 7.4), layout="constrained")
for title, result, axes in zip(("Before", "After"), (before, after), figure.subplots(1, 2), strict=True):
    result.plot(axes).set_title(f"{title}: cost {result.cost:,.0f}, {sum(result.design.lengths):,.0f} km")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "germany50.png", dpi=100)
