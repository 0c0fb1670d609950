"""Under default settings: no guessed file, unchecked optimum, stale row, lost file or leak."""

import gzip
import pickle
import socket
from pathlib import Path

import networkx
import numpy as np
import pytest
from helpers import cli, plugin, posix_only, write

import mpb_bench as mpb
from mpb_bench.catalog.generators import _to_five_digits

QUIET = {"jobs": 1, "progress": False}
SITES = "name,lat,lon,Battery (mAh)\nmill,47.371,8.541,900\nbarn,47.374,8.548,40\n"
SITES += "well,47.369,8.552,700\n"


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("n,a,b,c\na,0,4,0\nb,4,0,7\nc,0,7,0\n", "--measure"),
        (f"{SITES}spare,0,0,5\n", "--unplaced"),
        ("x,y\n465010,5247020\n465090,5247300\n0,0\n", "--unplaced"),
        ("x,y\n10,20\n90,30\n-9999,-9999\n", "--unplaced"),
        ("from,to,loss (%)\na,b,5\nb,c,20\n", "--measure"),
    ],
)
def test_a_file_with_two_readings_is_refused_with_the_option_to_type(text, option):
    with pytest.raises(mpb.InputError, match=option):
        mpb.read_instance(write("net.csv", text))


@pytest.mark.parametrize("text", ["x,y\n0,0\n500,510\n520,505\n", "x,y\n999,999\n900,20\n5,950\n"])
def test_a_round_place_near_the_other_nodes_is_believed(text):
    assert mpb.read_instance(write("net.csv", text)).n == 3


def test_a_link_that_the_chosen_measure_keeps_has_its_data():
    file = write("net.csv", "from,to,loss,delay\na,b,0,7\nb,c,3,9\n")
    net = mpb.read_instance(file, columns=["from", "to", "loss", "_"], measure="power")
    assert (net.matrix[0, 1], net.link_data["delay"][0, 1]) == (0, 7)


@pytest.mark.parametrize("placeholder", [0, 127])
def test_a_placeholder_for_a_signal_strength_is_no_link(placeholder):
    text = f"from,to,rssi\na,b,-70\nb,c,-80\na,c,{placeholder}\n"
    assert mpb.read_instance(write("net.csv", text)).matrix[0, 2] == np.inf


def test_links_keep_their_direction_and_their_further_columns():
    text = "Source,Target,Type,Weight,PDR\na,b,Directed,2,0.9\nb,c,Undirected,3,0.5\n"
    net = mpb.read_instance(write("net.csv", text))
    assert net.matrix.tolist() == [[0, 2, np.inf], [np.inf, 0, 3], [np.inf, 3, 0]]
    assert net.link_data["pdr"][2, 1] == 0.5


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".geojson", ".kml", ".jsonl"])
def test_a_battery_survives_every_copy(suffix):
    net = pickle.loads(pickle.dumps(mpb.read_instance(write("sites.csv", SITES))))
    mpb.write_instance(net, f"copy{suffix}")
    assert mpb.read_instance(f"copy{suffix}").node_data["battery"].tolist() == [900, 40, 700]


def test_a_graph_file_hands_over_its_nodes_data():
    graph = mpb.to_networkx(mpb.solve(mpb.read_instance(write("sites.csv", SITES)), "bip"))
    for node in graph.nodes.values():
        del node["pos"]
    networkx.write_graphml(graph, "tree.graphml")
    assert mpb.read_instance("tree.graphml").node_data["battery"].tolist() == [900, 40, 700]


def test_a_format_without_columns_refuses_to_drop_them():
    with pytest.raises(mpb.InputError, match="battery"):
        mpb.write_instance(mpb.read_instance(write("sites.csv", SITES)), "net.tcl")


def test_a_bad_cell_is_told_only_when_a_rule_asks_for_its_column():
    net = mpb.read_instance(write("sites.csv", SITES.replace(",40", ",flat")))
    assert net.digest == mpb.read_instance(write("good.csv", SITES)).digest
    with pytest.raises(mpb.InputError, match=r"line 3.*barn|barn.*line 3"):
        mpb.with_problem(net, "lifetime")


def test_a_plugins_bound_is_a_claim_until_it_is_trusted():
    @mpb.solver("boast")
    def boast(instance, context):
        tree = mpb.solve(instance, "dmst")
        context.bound(tree.power)
        return tree.parent

    nets = mpb.generate("uniform", 9, 2)
    rows = mpb.run(nets, "boast", **QUIET)
    assert rows["bound_claimed"].all()
    assert not rows["reference_proven"].any()
    assert mpb.proof_table(rows)["claimed"].item() == 2
    assert mpb.run(nets, "boast", trust="boast", **QUIET)["reference_proven"].all()


@posix_only
def test_a_change_to_a_program_that_a_plugin_starts_redoes_the_row():
    code = """
    import subprocess

    @mpb.solver("wrapped")
    def wrapped(instance, context):
        return list(map(int, subprocess.check_output([PROGRAM]).split()))
    """
    program = Path("answer.sh").absolute()
    file = plugin("mine.py", code.replace("PROGRAM", repr(str(program))))
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
    for tree, power in ("-1 0 0", 4), ("-1 0 1", 2):
        write(program, f"#!/bin/sh\necho {tree}\n").chmod(0o755)
        assert mpb.run(net, "wrapped", plugins=file, **QUIET)["power"].item() == power


def test_a_rules_identity_is_what_it_reaches_and_reads():
    rule = """
    @mpb.objective("tolled")
    def tolled(tree):
        return tree.node_powers.sum() + float(np.loadtxt(FILE))
    """.replace("FILE", repr(str(Path("toll.txt").absolute())))

    def digest(toll, rest=""):
        write("toll.txt", toll)
        mpb.load_plugin(plugin("rule.py", rule + rest))
        return mpb.with_problem(mpb.load_set("paper/n10")[0], "tolled").digest

    assert digest("1") == digest("1", "mpb.solver('mine')(lambda net, context: star(net))")
    assert digest("1") != digest("22")


@pytest.mark.usefixtures("unrendered_figures")
def test_nothing_of_the_users_is_overwritten_or_leaked(tmp_path):
    write("results/results.csv", "by hand")
    file = plugin("mine.py", "mpb.solver('mine')(lambda net, context: 1 / 0)")
    cli(
        "run",
        "-i",
        write("sites.csv", SITES),
        "-s",
        "bip",
        "-s",
        "mine",
        "--plugin",
        file,
        expect=1,
    )
    cli("report")
    write("results/paper.tex", "by hand")
    cli("report")
    assert Path("results/paper.tex").read_text() == "by hand"
    assert [file.read_text() for file in Path("results/kept").iterdir()] == ["by hand"]
    published = [Path("results/report.html"), *Path("results").rglob("*.tex")]
    text = "".join(file.read_text() for file in [*published, *Path("results/tables").glob("*.csv")])
    assert "ZeroDivisionError" in text
    assert str(tmp_path) not in text
    assert f" {socket.gethostname()}:" not in text


def test_input_past_a_limit_is_refused():
    Path("bomb.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 2**22, 1) * 13)
    with pytest.raises(mpb.InputError, match="limit of 200 MB"):
        mpb.read_instance("bomb.csv.gz")
    with pytest.raises(mpb.InputError, match="nested"):
        mpb.read_instance(write("deep.json", "[" * 100_000))
    with pytest.raises(mpb.InputError, match="limit is 2,000,000"):
        mpb.run("paper", "bip", repeats=10**6)


def test_five_digits_are_those_of_printf():
    values = np.random.default_rng(0).lognormal(0, 12, (150, 150))
    assert (_to_five_digits(values.copy()) == np.char.mod("%.5g", values).astype(float)).all()
