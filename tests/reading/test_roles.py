"""End sites, junctions and one-way links, as files give them."""

import networkx as nx
import pytest

import wabnd_gpu as wabnd
from tests.reading.towns import read, said

LINKS = "from,to,length\na,b,1\nb,c,1\na,x,5\nx,c,5\n"
DEMANDS = "from,to,demand\na,c,1\n"


def nodes(column, cells):
    return f"id,{column}\n" + "".join(f"{node},{cell}\n" for node, cell in zip("abcx", cells.split(","), strict=False))


@pytest.mark.parametrize("cells", ["yes,no,yes,yes", ",No,,", "1,0,1,1", "TRUE,FALSE,TRUE,n/a", "y,n"])
def test_no_path_passes_a_node_whose_transit_says_no(cells, tmp_path):
    instance = read(tmp_path, source=LINKS, nodes=nodes("Transit", cells), demands=DEMANDS)
    assert wabnd.evaluate(instance) == 10


def test_a_column_of_transit_providers_is_passed_over_and_a_slip_is_refused(tmp_path):
    instance = read(tmp_path, source=LINKS, nodes=nodes("transit", "Telia,no,GTT,GTT"), demands=DEMANDS)
    assert (wabnd.evaluate(instance), "does not say yes or no" in said(instance)) == (2, True)
    with pytest.raises(wabnd.InputError, match=r"line 3, column 'transit': 'noo' does not say.*write yes or no"):
        read(tmp_path, source=LINKS, nodes=nodes("transit", "yes,noo,yes,yes"), demands=DEMANDS)


@pytest.mark.parametrize("cells", ["site,junction,site,Splice point", "core,,edge,", ",junction,,corner", "PoP,,PoP"])
def test_a_role_marks_junctions_only_with_the_option(cells, tmp_path):
    files = {"source": LINKS, "nodes": nodes("role", cells), "demands": "uniform"}
    marked, plain = read(tmp_path, junctions=True, **files), read(tmp_path, **files)
    assert ([marked.nodes[node] for node in marked.traffic.nodes], plain.total_demand) == (["a", "c"], 12)
    assert ("counts only with" in said(plain)) == ("junction" in cells)


def test_junctions_get_no_gravity_and_one_with_demand_is_a_site(tmp_path):
    table = "id,role,population\na,site,30\nb,junction,99\nc,site,10\nx,junction,\n"
    assert read(tmp_path, source=LINKS, nodes=table, demands="gravity", junctions=True).demands[0].tolist() == [
        0,
        0,
        20,
        0,
    ]
    busy = read(tmp_path, source=LINKS, nodes=table, demands=DEMANDS + "a,b,1\n", junctions=True)
    assert "have demand and so are sites: b." in said(busy)


@pytest.mark.parametrize(
    ("links", "count"),
    [
        (LINKS, 0),
        (LINKS + "b,a,1\nc,b,1\nx,a,5\n", 1),
        (LINKS + "b,a,1\nc,b,1\nx,a,5\nc,x,5\n", 0),
        ("from,to,length,oneway\na,b,1,yes\nb,c,1,no\nc,a,4,True\n", 2),
    ],
)
def test_one_way_links_are_counted(links, count, tmp_path):
    notes = [note for note in read(tmp_path, source=links, demands=DEMANDS).notes if "one-way" in note]
    assert [note[-3:] for note in notes] == [f" {count}."] * bool(count)


def test_a_directed_graph_says_so_too():
    notes = (wabnd.read(kind(["ab", "bc"]), lengths="hops", demands="uniform").notes for kind in (nx.Graph, nx.DiGraph))
    assert ["one-way links were read as two-way" in " ".join(each) for each in notes] == [False, True]


@pytest.mark.parametrize("transit", [["yes", "no"], [True], 1, [0.5, 1]])
def test_arrays_take_only_a_truth_value_for_each_node(transit):
    with pytest.raises(wabnd.InputError, match="`transit`"):
        wabnd.Instance.from_arrays([[0, 1], [1, 0]], [[0, 1], [1, 0]], transit=transit)
