"""Which three links should be added to an existing network? Run from the top of the project."""

import wabnd_gpu as wabnd

# The workbook's Links sheet is the network as it stands. Its demands are made up.
WORKBOOK = "examples/backbone.xlsx"

instance = wabnd.read(WORKBOOK, candidates="all")
existing = len(instance.listed_links)
result = wabnd.solve(instance, links=existing + 3, degree=4, require="listed", survivable=True, seed=1)

print(f"The cost falls from {wabnd.evaluate(instance):,.0f} to {result.cost:,.0f}, {result.verdict}.")
for u, v, link in result.to_networkx().edges(data=True):
    if link["status"] == "added":
        print(f"Add {u} - {v}: {link['length']:.0f} km, carrying {link['load']:.0f} Gbit/s")
