import numpy as np
import plain
import pytest
from helpers import cli, plugin
from hypothesis import given
from networks import networks

import mpb_bench as mpb
from mpb_bench.plugins.discovery import available_solvers
from mpb_bench.running.edge_cases import least_power

QUICK = {
    "acs": "acs:iterations=3",
    "anneal": "anneal:steps=300",
    "bound": "bound:rounds=3",
    "cluster-merge": "cluster-merge:rounds=10",
    "evolve": "evolve:generations=2",
    "reparent": "reparent:steps=100",
}
FAULTY = """
def prim(instance):
    return mpb.solve(instance, "dmst").parent

mpb.solver("star")(lambda instance, context: star(instance))

@mpb.solver("boastful")
def boastful(instance, context):
    context.bound(mpb.verify(instance, prim(instance)))
    return prim(instance)

@mpb.solver("unseeded")
def unseeded(instance, context):
    noise = 1 + 9 * np.random.default_rng().random((instance.n, instance.n))
    return prim(mpb.Instance.from_matrix(instance.matrix * noise, instance.source))

@mpb.solver("late")
def late(instance, context):
    time.sleep(99 * (instance.n > 100))
    return prim(instance)

mpb.improver("careless")(lambda instance, parent, context: prim(instance))
"""
SLOW = """
@mpb.protocol("dawdling")
def dawdling(node, seconds: float = 0.02):
    if len(node.neighbours) > 100:
        time.sleep(seconds)
    if not node.sent and len(node.neighbours):
        node.transmit(node.costs.max())

@mpb.solver("held-up")
def held_up(instance, context):
    if instance.n > 100 and not os.path.exists("was-held-up"):
        os.mkdir("was-held-up")
        time.sleep(0.7)
    return star(instance)
"""


@pytest.mark.parametrize(
    "name",
    sorted({name for (_, name), p in available_solvers().items() if p.built_in} - {"enumerate"}),
)
def test_every_built_in_solver_passes(name):
    findings = mpb.check_solver(QUICK.get(name, name))
    assert len(findings) >= 13
    assert findings.loc[~findings["passed"], "message"].tolist() == []


@pytest.mark.parametrize(
    ("name", "failed"),
    [
        ("star", {"missing links", "maximum power"}),
        ("boastful", {"bounds are true"}),
        ("unseeded", {"a seed gives one tree"}),
        ("late", {"keeps the time limit"}),
        ("careless", {"never worsens a tree"}),
    ],
)
def test_each_fault_fails_its_own_check(name, failed):
    mpb.load_plugin(plugin("faulty.py", FAULTY))
    findings = mpb.check_solver(name)
    assert set(findings.loc[~findings["passed"], "check"]) == failed


@pytest.mark.parametrize(
    ("spec", "advice"),
    [("dawdling", ""), ("dawdling:seconds=0.7", "do less in one node's turn"), ("held-up", "")],
)
def test_only_a_late_end_breaks_the_time_limit(spec, advice):
    mpb.load_plugin(plugin("slow.py", SLOW))
    finding = mpb.check_solver(spec).set_index("check").loc["keeps the time limit"]
    assert finding["passed"] == (not advice)
    assert finding["message"].rpartition("; ")[2] == advice


def test_the_printed_instance_shows_the_fault():
    file = plugin("faulty.py", FAULTY)
    printed = cli("check-solver", "star", "--plugin", file, expect=1).stdout
    example = next(line for line in printed.splitlines() if "net = " in line and "inf" in line)
    mpb.load_plugin(file)
    with pytest.raises(mpb.InvalidTreeError, match="no link"):
        mpb.solve(eval(example.partition("net = ")[2], {"mpb": mpb, "np": np}), "star")


@given(networks(7))
def test_the_checkers_optimum_is_right(net):
    assert least_power(net) == pytest.approx(plain.optimum(net), rel=1e-12, abs=0)
