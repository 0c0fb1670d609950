import csv
import json
import zipfile
from pathlib import Path

import networkx
import numpy as np
import openpyxl
import pytest
from helpers import write
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import networks
from samples import SAMPLES

import mpb_bench as mpb
from mpb_bench.problem import limits

INF = np.inf


def sample(name):
    return mpb.read_instance(write(name, SAMPLES[name]))


def test_each_format_gives_its_costs():
    assert sample("points.tsp").matrix[0].tolist() == [0, 2.25, 6.25]
    assert sample("weights.tsp").matrix.tolist() == [[0, 1, 4], [1, 0, 9], [4, 9, 0]]
    assert sample("meb.param").matrix.tolist() == [[0, 3], [5, 0]]
    net = sample("meb.dzn")
    assert (net.matrix[0].tolist(), net.source, net.labels) == ([0, 4, INF], 1, ("1", "2", "3"))
    net = sample("points.geojson")
    assert (net.labels, net.matrix[0, 1] ** 0.5) == (("a", "b"), pytest.approx(94_700, rel=2e-3))


def test_tsplib_geo_is_degrees_and_minutes():
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 10.30 -5.45\n2 0 0\n"
    assert mpb.read_instance(write("geo.tsp", text)).points[0] == pytest.approx([-5.75, 10.5])


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_tsplib_matrix_layouts(layout, weights):
    text = f"DIMENSION:4\nEDGE_WEIGHT_TYPE:EXPLICIT\nEDGE_WEIGHT_FORMAT:{layout}\n"
    text += f"EDGE_WEIGHT_SECTION\n{weights}"
    matrix = mpb.read_instance(write("w.tsp", text), alpha=1).matrix
    assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def test_the_shared_networks_read_as_expected_and_can_be_solved_and_drawn(shared):
    for name, expected in json.loads((shared / "networks" / "expected.json").read_text()).items():
        net = mpb.read_instance(shared / "networks" / name, columns=expected.get("columns"))
        assert (net.n, net.source) == (expected["nodes"], expected["source"])
        if "star" in expected:
            assert net.matrix[net.source].max() == pytest.approx(expected["star"], rel=1e-8)
        assert mpb.plot_tree(mpb.solve(net, "bip+1-shrink")).get_aspect() == 1
    with pytest.raises(ValueError, match="--columns id,lat,lon"):
        mpb.read_instance(shared / "networks" / "pems_bay.csv")


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_format_survives_windows(name, encoding):
    clean = sample(name)
    Path(name).write_text(f"\n{SAMPLES[name]}\n\n", encoding=encoding, newline="\r\n")
    assert mpb.read_instance(name).digest == clean.digest


@given(networks(7), st.sampled_from([".jsonl", ".csv", ".tsv", ".xlsx", ".npy"]))
def test_writing_and_reading_gives_the_same_network(net, suffix):
    mpb.write_instance(net, f"net{suffix}")
    alpha = None if suffix == ".npy" else net.alpha
    # An array cannot say what its numbers are.
    measure = "power" if suffix == ".npy" else None
    again = mpb.read_instance(f"net{suffix}", source=net.source, alpha=alpha, measure=measure)
    assert again.matrix == pytest.approx(net.matrix, rel=1e-11 * (suffix == ".xlsx"), abs=0)


LABEL = st.text("ab=+-@'\",;#%<$ é1", min_size=1, max_size=5).map(str.strip).filter(bool)


@settings(max_examples=150)
@given(
    st.lists(LABEL, min_size=2, max_size=4, unique=True),
    st.sampled_from([".csv", ".xlsx", ".geojson"]),
)
def test_labels_and_places_survive_a_trip_through_a_tree_file(labels, suffix):
    points = [[8.5 + k, 47.25] for k in range(len(labels))]
    net = mpb.Instance.from_points(points, 1, labels=labels, geographic=True)
    mpb.write_tree(mpb.Solution(net, [1, -1] + [1] * (net.n - 2)), f"tree{suffix}")
    again = mpb.read_instance(f"tree{suffix}")
    assert (again.digest, again.labels) == (net.digest, net.labels)


@settings(max_examples=1500)
@given(
    st.sampled_from([*SAMPLES, "net.xlsx", "net.npy", "net.jsonl"]),
    st.randoms(use_true_random=True),
)
def test_a_damaged_file_gives_a_network_or_a_clear_error(name, random):
    if not (original := Path("clean", name)).exists():
        if name in SAMPLES:
            write(original, SAMPLES[name])
        else:
            mpb.write_instance(sample("places.csv"), original)
    data = bytearray(original.read_bytes())
    junk = [
        b"",
        b"",
        b"\n",
        b",",
        b'"',
        b"-",
        b"9" * 400,
        b"e999",
        b"[",
        b"\xff",
        b"#",
        b" ",
        b"null",
        b"0",
    ]
    for _ in range(random.randint(1, 4)):
        place = random.randrange(len(data) + 1)
        data[place : place + random.choice([0, 1, 1, 3, 12, 999])] = random.choice(junk)
    Path(name).write_bytes(data)
    try:
        outcome = mpb.read_instance(name).reading
    except mpb.InputError as error:
        outcome = str(error)
    assert outcome.startswith(f"{name}: ")


def test_a_label_is_never_a_formula():
    tree = mpb.Solution(mpb.Instance.from_points([[0, 0], [-1, 0]], labels=["=1+1", "b"]), [-1, 0])
    for suffix in "csv", "xlsx", "json":
        mpb.write_tree(tree, f"tree.{suffix}")
    rows = list(csv.DictReader(Path("tree.csv").read_text().splitlines()))
    assert (rows[0]["id"], rows[1]["parent"], rows[1]["x"]) == ("'=1+1", "'=1+1", "-1.0")
    cell = openpyxl.load_workbook("tree.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads(Path("tree.json").read_text())["labels"] == ["=1+1", "b"]
    with pytest.raises(ValueError, match="latitudes"):
        mpb.write_tree(tree, "tree.geojson")


def test_networkx_graphs_go_in_and_out():
    graph = networkx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": 3})])
    tree = mpb.to_networkx(mpb.solve(mpb.from_networkx(graph, source="c"), "bip"))
    assert sorted(tree.edges(data="weight")) == [("b", "a", 2), ("c", "b", 3)]
    assert mpb.read_instance(tree, source="c").matrix[0, 1] == INF
    geometric = networkx.random_geometric_graph(5, 0.9, seed=1)
    assert mpb.from_networkx(geometric, weight=None).points.shape == (5, 2)
    with pytest.raises(ValueError, match="weight=None"):
        mpb.from_networkx(geometric)


def test_a_header_that_claims_a_billion_nodes_is_refused():
    write("big.tsp", SAMPLES["points.tsp"].replace("DIMENSION: 3", "DIMENSION: 1000000000"))
    write("big.dzn", SAMPLES["meb.dzn"].replace("= 3", "= 1000000000"))
    with open("big.npy", "wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)}
        np.lib.format.write_array_header_1_0(stream, header)
    for name in "big.tsp", "big.dzn", "big.npy":
        with pytest.raises(ValueError, match="1,000,000,000 nodes are too many"):
            mpb.read_instance(name)


def test_a_file_or_workbook_past_the_limit_is_refused():
    with open("huge.csv", "wb") as stream:
        stream.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(ValueError, match=r"limit is 1\.0 GB"):
        mpb.read_instance("huge.csv")
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(10**7))
        archive.filelist[0].file_size = 2 * limits.MOST_BYTES
    with pytest.raises(ValueError, match="unpacks to more"):
        mpb.read_instance("bomb.xlsx")


def test_a_pickle_is_never_loaded():
    np.save("objects.npy", np.array([[print]], dtype=object))
    with pytest.raises(ValueError, match="pickles are never loaded"):
        mpb.read_instance("objects.npy")
