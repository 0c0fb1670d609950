import gzip
import json
import zipfile
from pathlib import Path

import networkx
import pytest
from helpers import write
from samples import SAMPLES

import mpb_bench as mpb

TRIANGLES = [
    "old.csc",
    "new.csc",
    "scenario.tcl",
    "walk.movements",
    "pairs.txt",
    "shapes.csv",
    "drawn.gml",
    "drawn.graphml",
    "testbed.json",
]


def sample(name):
    return mpb.read_instance(write(name, SAMPLES[name]))


@pytest.mark.parametrize("name", TRIANGLES)
def test_each_format_gives_the_same_triangle(name):
    assert sample(name).matrix.tolist() == [[0, 2.25, 6.25], [2.25, 0, 4], [6.25, 4, 0]]


@pytest.mark.parametrize("name", ["gains.txt", "trace.k7"])
def test_gains_become_directed_powers(name):
    inf = float("inf")
    assert sample(name).matrix.ravel() == pytest.approx([0, 1e6, inf, 10**6.2, 0, 1e7, inf, inf, 0])


@pytest.mark.parametrize("name", ["map.kml", "degrees.csv"])
def test_maps_are_in_degrees(name):
    assert sample(name).matrix == pytest.approx(sample("points.geojson").matrix)


@pytest.mark.parametrize("name", [*TRIANGLES, "gains.txt", "trace.k7", "map.kml"])
def test_messy_copies_under_any_name_read_the_same(name):
    text = SAMPLES[name]
    clean = sample(name)
    for data in (
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        f"\n{text}\n\n".replace("\n", " \n").encode("utf-16"),
        gzip.compress(text.rstrip().encode()),
    ):
        Path("copy.txt").write_bytes(data)
        assert mpb.read_instance("copy.txt").digest == clean.digest


def test_a_kmz_is_its_kml():
    with zipfile.ZipFile("map.kmz", "w") as archive:
        archive.writestr("doc.kml", SAMPLES["map.kml"])
    assert mpb.read_instance("map.kmz").digest == sample("map.kml").digest


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ('<!DOCTYPE kml [<!ENTITY a SYSTEM "other.txt">]><kml>&a;</kml>', "entities"),
        ("<kml>" + "<Folder>" * 500 + "</Folder>" * 500 + "</kml>", "deep"),
        ("graph [\nnode [ id 1 " + "a [ " * 500 + "]" * 502, "deep"),
        ('{"a":' * 100_000, "deep"),
    ],
    ids=range(5),
)
def test_entities_and_deep_nesting_are_refused(text, cause):
    with pytest.raises(mpb.InputError, match=cause):
        mpb.read_instance(write("net.txt", text))


def test_what_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("mpb_bench.problem.limits.MOST_UNPACKED_BYTES", 1000)
    Path("net.csv.gz").write_bytes(gzip.compress(bytes(2000)))
    with pytest.raises(mpb.InputError, match="unpacks to more"):
        mpb.read_instance("net.csv.gz")


@pytest.mark.parametrize("suffix", ["csc", "tcl", "mat"])
def test_a_layout_goes_out_and_in(suffix):
    net = mpb.Instance.from_points(mpb.generate("uniform", 12)[0].points)
    mpb.write_instance(net, f"net.{suffix}")
    assert mpb.read_instance(f"net.{suffix}").digest == net.digest


def test_a_tree_keeps_its_names_and_is_cut_at_the_antimeridian():
    labels = ("<b>&amp;", 'say "]]>"')
    net = mpb.Instance.from_points([[179, 10], [-179, 12]], labels=labels, geographic=True)
    for suffix in "kml", "graphml", "geojson":
        mpb.write_tree(mpb.Solution(net, [-1, 0]), f"tree.{suffix}")
    assert mpb.read_instance("tree.kml").labels == labels
    assert list(networkx.read_graphml("tree.graphml").edges) == [labels]
    west, east = json.loads(Path("tree.geojson").read_text())["features"][-1]["geometry"][
        "coordinates"
    ]
    assert (west[-1], east[0]) == (pytest.approx([180, 11], 1e-3), pytest.approx([-180, 11], 1e-3))


def test_triples_that_count_up_may_begin_with_ids():
    file = write("net.txt", "(1, 0, 0)\n(2, 3, 4)\n(3, 7, 1)\n")
    with pytest.raises(mpb.InputError, match="--columns id,x,y"):
        mpb.read_instance(file)
    net = mpb.read_instance(file, columns="id,x,y")
    assert (net.labels, net.matrix[0, 1]) == (("1", "2", "3"), 25)


def test_the_name_of_a_dict_is_no_part_of_its_first_key():
    assert mpb.read_instance(write("net.txt", "nodes = {1: (0, 0), 2: (3, 4)}")).labels == (
        "1",
        "2",
    )


def test_an_edge_of_gml_may_call_its_weight_a_value():
    text = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 2.5 ] ]"
    assert mpb.read_instance(write("net.gml", text)).matrix.tolist() == [[0, 2.5], [2.5, 0]]
