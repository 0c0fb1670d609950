"""Files as people really save them: each is read rightly, or refused with its cause."""

import math
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
from helpers import write
from samples import SAMPLES

import mpb_bench as mpb

POINTS = [[40, 50], [45, 68], [42, 66], [20, 85]]
TOWN = [[24.94, 60.17], [24.95, 60.17], [24.94, 60.18]]
SOLOMON = """C101

VEHICLE
NUMBER     CAPACITY
  25         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME
 \n"""


def rows_of(form):
    return "".join(form.format(i, x, y) + "\n" for i, (x, y) in enumerate(POINTS))


@pytest.mark.parametrize(
    "text",
    [
        SOLOMON + rows_of("{:5}{:8}{:11}         10        912        967         90   "),
        "Node ID      X      Y   Energy\n" + rows_of("{:7}{:7}{:7}       93"),
        "Node ID X Y Energy\n" + rows_of("{} {} {} 93"),
        "# Node ID X coord Y coord\n" + rows_of("{} {} {}"),
        "id x y Battery Level\n" + rows_of("{} {} {} 93"),
        "id x y source\n" + rows_of("{} {} {}"),
        pd.DataFrame(POINTS, columns=["X", "Y"]).assign(**{"Battery Level": 9}).to_string(),
    ],
)
def test_a_name_of_several_words_shifts_no_column(text):
    assert mpb.read_instance(write("net.txt", text)).points.tolist() == POINTS


def test_a_header_that_fits_in_two_ways_is_refused_until_the_columns_are_named():
    file = write("net.txt", "Node ID X Y Battery Level\n" + rows_of("{} {} {} 9 3"))
    with pytest.raises(mpb.InputError, match="6 words for 5 columns"):
        mpb.read_instance(file)
    assert mpb.read_instance(file, columns="id,x,y,_,_").points.tolist() == POINTS


@pytest.mark.parametrize("crs", ["epsg:4326", "+proj=longlat +datum=WGS84", "EPSG:32635"])
def test_a_graphs_crs_says_whether_x_and_y_are_degrees(crs):
    graph = networkx.MultiDiGraph(crs=crs)
    graph.add_nodes_from((str(node), {"x": x, "y": y}) for node, (x, y) in enumerate(TOWN))
    graph.add_edge("0", "1", length=550)
    networkx.write_graphml(graph, "town.graphml")
    networkx.write_gml(graph, "town.gml")
    files = [mpb.read_instance(name, layout="nodes") for name in ("town.graphml", "town.gml")]
    expected = mpb.Instance.from_points(TOWN, geographic=crs != "EPSG:32635")
    assert {net.digest for net in [*files, mpb.from_networkx(graph)]} == {expected.digest}


def test_the_cheapest_of_parallel_edges_goes_both_ways():
    graph = networkx.MultiGraph()
    graph.add_weighted_edges_from([("a", "b", 7), ("b", "a", 4), ("b", "c", 9)])
    networkx.write_graphml(graph, "net.graphml")
    net = mpb.read_instance("net.graphml")
    assert net.matrix[[0, 1], [1, 0]].tolist() == [4, 4]
    assert "both ways" in net.reading


def test_a_node_without_a_fix_is_named():
    file = write("mesh.csv", "name,lat,lon\nmill,47.37,8.54\nspare,0,0\nwell,47.36,8.55")
    with pytest.raises(mpb.InputError, match=r"node spare .* no fix"):
        mpb.read_instance(file)
    assert mpb.read_instance(file, unplaced="drop").labels == ("mill", "well")


def test_a_node_whose_latitude_and_longitude_are_swapped_is_named():
    rows = "name,lat,lon\nmill,47.37,8.54\nwell,47.36,8.55\nbarn,47.38,8.53\nhut,"
    file = write("mesh.csv", rows + "8.56,47.35")
    with pytest.raises(mpb.InputError, match=r"line 5: node hut .* swapped"):
        mpb.read_instance(file)
    assert mpb.read_instance(file, unplaced="keep").n == 4
    assert mpb.read_instance(write("far.csv", rows + "40.71,-74.01")).n == 4


def test_steinlib_by_edges_and_by_coordinates():
    text = SAMPLES["edges.stp"]
    assert mpb.solve(mpb.read_instance(write("a.stp", text)), "spf").power == 8
    places = "SECTION Coordinates\nDD 2 45 68\nDD 1 40 50\nDD 3 42 66\nDD 4 20 85\nEND\nEOF"
    file = write("b.stp", text.replace("EOF", places).replace("T 3", "T 3\nRoot 4"))
    assert mpb.read_instance(file).points is None
    net = mpb.read_instance(file, layout="nodes")
    assert (net.points.tolist(), net.source, net.destinations.tolist()) == (POINTS, 3, [0, 2])
    with pytest.raises(mpb.InputError, match="3 edges, but lists 2"):
        mpb.read_instance(write("c.stp", text.replace("E 2 4 20\n", "")))


def test_what_is_passed_over_is_named():
    write("nets/a.csv", SAMPLES["nodes.csv"])
    write("nets/b.xyz", SAMPLES["bare.txt"])
    with pytest.warns(UserWarning, match=r"left out: b\.xyz"):
        mpb.save_set(mpb.load_set("nets"), "own.jsonl")
    write("own.jsonl", Path("own.jsonl").read_text().replace('"source"', '"fixed_cots":1,"source"'))
    with pytest.raises(mpb.InputError, match="'fixed_cots'; did you mean fixed_cost"):
        mpb.load_set("own.jsonl")
    with pytest.raises(mpb.InputError, match="fixed_cots"):
        mpb.load_set("paper/n10", fixed_cots=1)


def test_levels_can_be_typed():
    net = mpb.read_instance(write("a.csv", SAMPLES["nodes.csv"]), levels="4:1,200:2.5")
    assert net.levels.tolist() == [[4, 1], [200, 2.5]]


@pytest.mark.parametrize("alpha", [2.5, 3])
def test_costs_and_levels_are_those_of_the_c_library(alpha):
    net = mpb.generate("uniform", 60, alpha=alpha)[0]
    squared = net.variant(alpha=2).matrix
    assert net.matrix.tolist() == [[math.pow(s, alpha / 2) for s in row] for row in squared]
    radio = net.variant(radio="cc2420")
    budgets = np.array(radio.radio.levels)[:, 0] + 95 - 55
    assert radio.levels[:, 0].tolist() == [math.pow(10, budget / 10) for budget in budgets]


def test_a_lora_plan_above_europes_limit_says_so():
    def plan(metres):
        net = mpb.Instance.from_points([[0, 0], [metres, 0]], radio="sx1276", environment="urban")
        return str(mpb.solve(net, "bip"))

    assert "14 dBm" in plan(1400)
    assert "14 dBm" not in plan(500)
