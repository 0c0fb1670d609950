"""What stands beside a tree must be so too: credit, protocols, radios and graphs."""

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import pytest
from helpers import cli, plugin, write

import mpb_bench as mpb
from mpb_bench.analysis.report.methods import _entries
from mpb_bench.plugins.discovery import available_solvers

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("name", ["acs", "evolve", "cluster-merge"])
def test_a_method_stands_also_without_the_local_search_that_was_added(name):
    gaps = mpb.load_standings("paper/n50").groupby("solver")["gap"].mean()
    assert gaps[f"{name}:polish=false"] > 5 * gaps[name]


@pytest.mark.usefixtures("unrendered_figures")
def test_the_paper_says_whose_results_they_are():
    mpb.run(mpb.load_set("paper/n10")[:3], ["bip", "acs", "acs:polish=false"], jobs=1)
    mpb.write_report()
    methods = Path("results/methods.tex").read_text()
    assert re.search(r"hybrids.*less and r-shrink.*\\texttt\{acs\}~\\cite\{das2002ants", methods)
    assert re.search(r"reimplementations, not their authors' code: \\texttt\{bip", methods)
    table = Path("results/tables/gaps.tex").read_text()
    assert all(name in table for name in ("ACS$^h$", "(without polish)$^o$", "BIP$^r$"))


def test_every_source_is_in_the_bibliography():
    cited = {key for own in available_solvers().values() if own.credit for key in own.credit.cites}
    assert cited == set(_entries()) - {"mpbbench"}


def test_a_message_is_no_shared_memory():
    @mpb.protocol("gossip")
    def gossip(node, in_place: bool = True):
        covered = node.heard[0].data[0] if node.heard else {node.id}
        covered = covered if in_place else set(covered)
        if not node.sent and not covered.issuperset(node.neighbours.tolist()):
            covered.update(node.neighbours.tolist())
            node.transmit(node.costs.max(), [covered])

    net = mpb.load_set("ranged/n100")[0]
    assert mpb.solve(net, "gossip").power == mpb.solve(net, "gossip:in_place=false").power


LEAKY = """
SEEN = set()

@mpb.protocol("mine")
def mine(node, log=[]):
    %s
    if not node.sent and len(node.neighbours):
        node.transmit(node.costs.max())
"""


@pytest.mark.parametrize("leak", ["SEEN.add(node.id)", "log.append(1)", "mine.last = node.id", ""])
def test_check_solver_catches_state_that_nodes_share(leak):
    mpb.load_plugin(plugin("mine.py", LEAKY % leak))
    passed = mpb.check_solver("mine").set_index("check")["passed"]
    assert passed["nodes share no state"] == (not leak)


def test_lbip_with_a_view_of_everything_is_bip_and_says_so():
    for net in mpb.load_set("paper/n25")[:10]:
        with pytest.warns(UserWarning, match="whole network"):
            assert mpb.solve(net, "lbip").power == pytest.approx(mpb.solve(net, "bip").power)


def test_a_radio_plan_states_its_assumptions():
    write("far.csv", "name,x (m),y (m)\nmill,0,0\nbarn,100000,0\n")
    command = "solve", "far.csv", "--radio", "sx1276-sf12", "-s", "bip"
    assert "55 dB of loss at 1 m, alpha = 2 and no margin" in cli(*command).stderr
    assert "barn lacks 50.2 dB" in cli(*command, "--environment", "urban", expect=2).stderr
    plan = cli(*command, "--environment", "free-space", "--margin", 15)
    assert "warning" not in plan.stderr
    # 31.2 dB at 1 m and 100 dB beyond, against 13 dBm and a sensitivity of -136 dBm.
    assert "mill -> barn, with 17.80 dB to spare" in plan.stdout


def test_assumptions_are_the_same_by_every_way_in_and_are_stored():
    assumed = {"radio": "cc2420", "environment": "indoor", "margin": 6}
    points = [[0, 0], [9, 0], [20, 1]]
    net = mpb.Instance.from_points(points, **assumed)
    assert (net.alpha, net.radio.loss_at_1m, net.kind) == (4, 40.2, "cc2420 indoor 6 dB margin")
    assert mpb.Instance.from_points(points).variant(**assumed).digest == net.digest
    mpb.save_set([net], "plan.jsonl")
    assert mpb.load_set("plan.jsonl")[0].radio == net.radio
    with pytest.raises(mpb.InputError, match="needs a radio"):
        mpb.Instance.from_points(points, margin=3)


GRAPH = nx.relabel_nodes(nx.connected_watts_strogatz_graph(12, 4, 0.3, seed=1), lambda k: k + 1)
EDGES = "".join(f"{one} {other}\n" for one, other in GRAPH.edges)


@pytest.mark.parametrize(
    "text",
    [
        f"12 24\n{EDGES}",
        f"from to\n{EDGES}",
        f"Source,Target\n{EDGES.replace(' ', ',')}",
        f"node1 node2\n{EDGES}",
        "c a graph\np edge 12 24\n" + re.sub(r"(?m)^(?=\d)", "e ", EDGES),
        "\n".join(nx.generate_edgelist(GRAPH)),
    ],
)
def test_a_plain_graph_is_a_network_of_unit_costs(text):
    with warnings.catch_warnings(action="error"):
        net = mpb.read_instance(write("graph.txt", text))
    senders, receivers = (net.matrix == 1).nonzero()
    found = {
        (int(net.label(i)), int(net.label(j))) for i, j in zip(senders, receivers, strict=True)
    }
    assert found == set(GRAPH.to_directed().edges)


@pytest.mark.parametrize("header", ["from,to", "source,target", "node1,node2"])
@pytest.mark.parametrize("first", ["a,b", "m,s", "w,km"])
def test_a_first_edge_whose_nodes_look_like_units_is_kept(header, first):
    one, other = first.split(",")
    net = mpb.read_instance(write("graph.csv", f"{header}\n{first}\n{other},mill\nmill,barn\n"))
    assert net.labels == (one, other, "mill", "barn")


def test_edges_that_could_be_points_are_refused():
    with pytest.raises(mpb.InputError, match="--layout"):
        mpb.read_instance(write("graph.txt", EDGES))
    assert mpb.read_instance("graph.txt", layout="links").n == 12
    assert mpb.read_instance("graph.txt", layout="nodes", columns="x,y").n == 24


@pytest.mark.parametrize("text", [f"12 25\n{EDGES}", "p edge 3 3\ne 1 2\ne 2 3\n"])
def test_a_graph_that_is_cut_off_is_refused(text):
    with pytest.raises(mpb.InputError, match="count"):
        mpb.read_instance(write("graph.txt", text))


def test_a_cooja_file_has_what_cooja_needs():
    mpb.write_instance(mpb.Instance.from_points([[0, 0], [60, 0]], max_power=3600), "net.csc")
    root = ElementTree.parse("net.csc")
    assert root.findtext(".//motetype/source") and root.findtext(".//motetype/commands")
    assert root.find(".//moteinterface") is None
    assert float(root.findtext(".//transmitting_range")) == pytest.approx(60)


def test_exact_always_counts_its_subproblems():
    assert mpb.solve(mpb.Instance.from_points([[0, 0], [1, 0]]), "exact").stats["subproblems"] == 0
