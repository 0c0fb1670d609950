import json
import re
import subprocess
import sys
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np
import plain
import pytest
from helpers import FIXTURES, ROOT, plugin
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import network, networks, variants

import mpb_bench as mpb
from mpb_bench.proofs import checker
from mpb_bench.proofs.checking import checked_text
from mpb_bench.solving.context import Context

PROVER = "dmst+exact:annealing=false,proof=true"
SOURCE = Path(checker.__file__).read_text()


def opened(data):
    return json.loads(zlib.decompress(data))


def packed(proof):
    return zlib.compress(json.dumps(proof).encode())


def assert_never_false(net, data):
    try:
        bound = mpb.check_proof(net, data)
    except mpb.InputError:
        return
    assert bound <= plain.optimum(net) * (1 + 1e-12)


@settings(max_examples=100)
@given(networks(26, least=14))
def test_a_search_that_branches_is_accepted(net):
    solution = mpb.solve(net, PROVER)
    assert solution.optimal
    assert mpb.check_proof(net, solution.proof) == pytest.approx(solution.power, rel=1e-8, abs=0)


@given(variants(8), st.integers(0, 10**6))
def test_on_a_cheaper_network_it_refuses_or_is_still_right(net, seed):
    data = mpb.solve(net, PROVER).proof
    rng = np.random.default_rng(seed)
    for share in 0.02, 0.2, 1:
        factors = np.where(rng.random((net.n, net.n)) < share, rng.choice([1e-30, 0.5, 0.999]), 1)
        cheaper = mpb.Instance.from_matrix(
            net.matrix * factors, net.source, destinations=net.destinations
        )
        assert_never_false(cheaper, data)
    assert_never_false(
        net.variant(destinations=[net.source, *np.flatnonzero(net.wanted)[:1]]), data
    )


def corrupt(value, rng):
    """Change or remove one thing somewhere inside a list or a dictionary."""
    place = rng.integers(len(value))
    if isinstance(value, dict):
        place = list(value)[place]
    item = value[place]
    if isinstance(item, list | dict) and item and rng.random() < 0.8:
        corrupt(item, rng)
    elif isinstance(item, int) and rng.random() < 0.8:
        value[place] = [item + 1, item - 1, 2 * item, -item, 0][rng.integers(5)]
    elif isinstance(item, str):
        value[place] = format(int(item, 16) & int(rng.integers(2**62)), "x")
    else:
        del value[place]


@pytest.mark.parametrize("spec", [PROVER, "exact+bound:rounds=12,proof=true"])
@given(variants(8), st.integers(0, 10**6))
def test_no_change_to_a_proof_gives_a_false_bound(spec, net, seed):
    data = mpb.solve(net, spec).proof
    rng = np.random.default_rng(seed)
    for _ in range(20):
        proof = opened(data)
        proof["goal"] += [0, 1, proof["goal"] // 50][rng.integers(3)]
        for key in rng.permutation(list(proof))[:3]:
            if isinstance(proof[key], list) and proof[key]:
                corrupt(proof[key], rng)
        assert_never_false(net, packed(proof))
    assert_never_false(net, data[: rng.integers(len(data))])


def test_the_pairs_of_a_stored_certificate_are_checked():
    net = mpb.load_set("paper/n25")[2]
    data = (FIXTURES / "7b05000" / "pairs.proof").read_bytes()
    assert mpb.check_proof(net, data) == pytest.approx(net.reference.power)
    proof = opened(data)
    with pytest.raises(mpb.InputError, match="can avoid a cut"):
        mpb.check_proof(net, packed(proof | {"pairs": []}))
    without_witnesses = [pair[:3] for pair in proof["pairs"]]
    with pytest.raises(mpb.InputError, match="witness does not reach"):
        mpb.check_proof(net, packed(proof | {"pairs": without_witnesses}))


# A line of three nodes, whose optimum is 2. Its levels are 0, 1 (node 0), 3 (node 1) and 6, 7.
LINE = "mpb-instance 1\nn 3\nsource 0\nmatrix\n0 1 4\n1 0 1\n4 1 0\n"
BY_HAND = {
    "format": "mpb-proof",
    "version": 1,
    "scale": [1, 1],
    "goal": 2,
    "markups": [0, 0, 0],
    "columns": [0, 3, 6],
    "dominated": [],
    "pairs": [],
    "cuts": ["1", "2", "4"],
    "unit": [1, 1],
    "cases": [[[[[0, 1], [1, 1]]], None]],
}
# For each check in the checker, a forgery that it alone stops.
FORGERIES = {
    "the network is not mpb-instance 1": (LINE.replace("instance 1", "instance 2"), {}),
    "the network has no matrix of n x n costs": (LINE + "0\n", {}),
    "the source or a destination is no node": (
        LINE.replace("matrix", "destinations 7\nmatrix"),
        {},
    ),
    "a cost is negative, or no number": (LINE.replace("4 1 0", "4 -1 0"), {}),
    "its version is unknown": (LINE, {"version": 3}),
    "the proof holds a number that is not whole": (LINE, {"goal": 1.5}),
    "the scale is not positive": (LINE, {"scale": [-1, 1]}),
    "a markup is negative": (LINE, {"markups": [0, -9, 0]}),
    "the multipliers' unit is not positive": (LINE, {"unit": [-1, 1]}),
    "a level is left out without a witness": (
        LINE,
        {"goal": 4, "columns": [0], "cases": [[[], None]]},
    ),
    "a witness does not reach all that its level reaches": (
        LINE,
        {"columns": [3], "dominated": [[0], [6]]},
    ),
    "a witness is no cheaper than its level": (
        LINE,
        {"columns": [3], "dominated": [[0, 0], [6, 6]]},
    ),
    "a multiplier is negative": (LINE, {"cases": [[[[[0, 1, 0], [2, 1, -1]]], None]]}),
    "a solution can avoid a cut": (LINE, {"goal": 3, "cases": [[[[[0, 1, 2], [1, 1, 1]]], None]]}),
    "a case is left open": (LINE, {"goal": 3}),
    "a case is missing": (LINE, {"goal": 3, "cases": [[[], 0], [[], None]]}),
}


def branches(**changes):
    return {"branches": [{"cuts": [0, 1], "multipliers": [1, 1], "links": []} | changes]}


# The source sends at all. And it reaches node 2 itself, or else node 1 does.
SECOND_BY_HAND = {
    "format": "mpb-proof",
    "version": 2,
    "scale": [1, 1],
    "goal": 2,
    "markups": [0, 0, 0],
    "pools": [[0, 0], [0, 1], [0, 0]],
    "witnesses": [],
    "worth": [1, 1],
    "parent_cuts": [[1], [2]],
    **branches(),
}
SECOND_FORGERIES = {
    "the pools overlap": (LINE, {"pools": [[0, 0, 0, 1], [0, 1], [0, 0]]}),
    "a witness has a negative number": (LINE, {"witnesses": [[0, 2, 0, -1]]}),
    "a link is in no pool, and has no witness": (LINE, {"pools": [[0, 0], [], [0, 0]]}),
    "a flood misses a node": (LINE, {"witnesses": [[0, 2, 0, 1]]}),
    "the unit or a pool is unfit": (LINE, {"worth": [-1, 1]}),
    "a cut is for no destination": (LINE, {"parent_cuts": [[1], [0]]}),
    "a threshold is out of range": (LINE, {"parent_cuts": [[1], [2, 1, -1]]}),
    "a branch does not assume its cut": (LINE, {"parent_cuts": [[1], [-1, 2, 0]]}),
    "a link row is for no node": (LINE, branches(links=[[1, -1, 1]])),
    "a multiplier of the bound is negative": (LINE, branches(multipliers=[3, -1])),
    "only the source is wanted": (LINE.replace("matrix", "destinations 0\nmatrix"), {}),
    "the bound does not reach the goal": (LINE, {"goal": 3}),
    "a branch is missing": (LINE, {"goal": 3, **branches(split=[1, 0])}),
}


@pytest.mark.parametrize("proof", [BY_HAND, SECOND_BY_HAND])
def test_a_proof_by_hand(proof):
    assert checker.check(LINE, packed(proof)) == 2


@pytest.mark.parametrize("cause", SECOND_FORGERIES)
def test_each_check_of_the_bound_stops_its_forgery(cause):
    text, changes = SECOND_FORGERIES[cause]
    with pytest.raises(checker.RefusedError, match=re.escape(cause)):
        checker.check(text, packed(SECOND_BY_HAND | changes))


@pytest.mark.parametrize("assumed", [[-1, 0, 0], [-1, 1, 0], [-1, 0, 0, 1, 1]])
def test_a_split_on_two_nodes_assumes_neither_of_them_alone(assumed):
    def proof(cut):
        root = SECOND_BY_HAND["branches"][0]
        unused = {"cuts": [], "multipliers": [], "links": []}
        loud = root | {"cuts": [0, 1, 2], "multipliers": [*root["multipliers"], 0]}
        listed = [unused | {"split": [0, 0, 1, 0]}, root, loud]
        return packed(SECOND_BY_HAND | {"parent_cuts": [[1], [2], cut], "branches": listed})

    assert checker.check(LINE, proof([-1, 0, 0, 1, 0])) == 2
    with pytest.raises(checker.RefusedError, match="does not assume its cut"):
        checker.check(LINE, proof(assumed))


@pytest.mark.parametrize("cause", FORGERIES)
def test_each_check_stops_its_forgery(cause):
    text, changes = FORGERIES[cause]
    with pytest.raises(checker.RefusedError, match=re.escape(cause)):
        checker.check(text, packed(BY_HAND | changes))


def test_the_checker_is_short_and_every_check_has_a_forgery():
    assert len(SOURCE.splitlines()) <= 800
    # Beside these there are its definition and the check of the command's arguments.
    assert SOURCE.count("require(") == len(FORGERIES) + len(SECOND_FORGERIES) + 2


def test_it_runs_alone():
    net = network("uniform", 12, 1)
    solution = mpb.solve(net, "exact:proof=true")
    mpb.write_instance(net, "network.txt")
    Path("proof").write_bytes(solution.proof)
    Path("checker.py").write_text(SOURCE)

    def run(*arguments):
        command = [sys.executable, "-I", "-S", "checker.py", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    assert run("network.txt", "proof").stdout == f"bound {mpb.check_proof(net, solution.proof)}\n"
    for arguments, cause in ([], "usage"), (["network.txt", "checker.py"], "malformed"):
        assert (run(*arguments).returncode, cause in run(*arguments).stderr) == (1, True)


@pytest.mark.parametrize("looks", [1, 30, 100, 200, 300, 400, 430, 460, 500, 600])
def test_a_search_that_is_cut_off_proves_the_bound_that_it_reached(looks, monkeypatch):
    net = mpb.load_set("paper/n50")[2]
    mpb.solve(network("uniform", 4, 0), PROVER)
    clock = iter(range(looks, 0, -1))
    monkeypatch.setattr(Context, "remaining", lambda self: 100.0 * next(clock, 0))
    solution = mpb.solve(net, PROVER)
    assert mpb.check_proof(net, solution.proof) == pytest.approx(solution.lower_bound, rel=1e-8)
    assert solution.lower_bound <= net.reference.power


def test_the_csplib_optima_pass(shared):
    for case in json.loads((shared / "cases" / "csplib.json").read_text()):
        matrix = [[np.inf if cost is None else cost for cost in row] for row in case["matrix"]]
        net = mpb.Instance.from_matrix(matrix, case["source"])
        assert mpb.check_proof(net, mpb.solve(net, "exact:proof=true").proof) == case["best"]


def test_any_plugins_proof_counts_as_checked_and_a_forged_one_does_not():
    proofs = {goal: packed(BY_HAND | {"goal": goal}) for goal in (2, 3)}
    code = f"""
    @mpb.solver("prover")
    def prover(instance, context, goal: int = 2):
        context.proof({proofs!r}[goal])
        return [-1, 0, 1]
    """
    mpb.load_plugin(plugin("prover.py", code))

    line = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
    rows = mpb.run(line, ["prover", "prover:goal=3"], jobs=1)
    assert rows[["bound_checked", "optimal"]].values.tolist() == [[True, True], [False, False]]
    assert "a case is left open" in rows["message"][1]
    assert mpb.solve(line, "prover").optimal


def test_certify_checks_and_keeps_proofs():
    mpb.save_set(mpb.generate("multicast", 12, 2), "few.jsonl")
    assert not mpb.certify("few.jsonl", jobs=1)["checked"].any()
    assert mpb.certify("few.jsonl", jobs=1, keep="proofs")["checked"].all()
    for net in mpb.load_set("few.jsonl"):
        data = Path("proofs", "few", f"{net.name}.proof").read_bytes()
        assert net.reference.checked
        assert mpb.check_proof(net, data) == pytest.approx(net.reference.power)


def plain_overcharges():
    """Give the specification, as docs/proofs.md prints it."""
    page = (ROOT / "docs" / "proofs.md").read_text()
    namespace = {}
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], namespace)
    return namespace["overcharge"]


@settings(max_examples=40)
@given(variants(14), st.integers(0, 10**6), st.sampled_from([10, 2**46]))
def test_the_packed_overcharges_equal_the_plain_ones(net, seed, most):
    proof = opened(mpb.solve(net, "bip+bound:rounds=4,proof=true").proof)
    if "pools" not in proof:
        return
    network = checker.read_network(checked_text(net), Fraction(*proof["scale"]))
    bound = checker.ParentBound(network, proof)
    rng = np.random.default_rng(seed)
    links = [(parent, node) for node, own in enumerate(bound.lowest) for parent in own]
    links = [link for link in links if link[0] < net.n and rng.random() < 0.3]
    # Few multipliers take nearly all that is allowed, which is where a lane could overflow.
    shares = rng.dirichlet([0.1] * (len(bound.cuts) + len(links) + 1))
    values = [int(share * (most - 9)) for share in shares]
    listed = {
        "cuts": list(range(len(bound.cuts))),
        "multipliers": values[: len(bound.cuts)],
        "links": [
            [*link, own] for link, own in zip(links, values[len(bound.cuts) :], strict=False)
        ],
    }
    pools = [(node, pool) for node, own in enumerate(bound.pools) for pool in range(len(own))]
    branch = checker.Branch(dict.fromkeys(pools), ())
    multipliers = bound.multipliers(listed, branch)
    overcharge = plain_overcharges()
    for node in range(net.n):
        for pool, parents, numbers, base in bound.overcharges(node, multipliers, branch.choices):
            fast = {parent: own - base for parent, own in zip(parents, numbers, strict=True) if own}
            slow = {own: overcharge(bound, listed, own, node, pool) for own in bound.lowest[node]}
            assert fast == {parent: own for parent, own in slow.items() if own is not None}


def test_each_lemma_is_stated_and_named_by_the_step_that_checks_it():
    stated = re.findall(r"\*\*Lemma (\d+)", (ROOT / "docs" / "proofs.md").read_text())
    assert set(re.findall(r"Lemma (\d+)", SOURCE)) == set(stated) != set()


@pytest.mark.parametrize("n", [1, 6, 30])
def test_every_certificate_has_the_newest_version(n):
    assert opened(mpb.solve(mpb.generate("uniform", n)[0], PROVER).proof)["version"] == 2
