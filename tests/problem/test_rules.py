import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import poor_tree, variants

import mpb_bench as mpb
from mpb_bench.problem import calling

RULES = ["hops:limit=2", "reception:cost=0.3", "lifetime", "symmetric", "duty-cycle:slots=2"]
LINE = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 0]])
CHAIN = [-1, 0, 1, 2]


def by_definition(net, rule, parent):
    """The value of a pruned tree, or None if it is not allowed."""
    costs = net.matrix
    links = [(sender, child) for child, sender in enumerate(parent) if sender >= 0]

    def paid(pairs):
        return max((costs[pair] for pair in pairs), default=0)

    def depth(node):
        return 0 if node == net.source else 1 + depth(parent[node])

    own = [[link for link in links if link[0] == node] for node in range(net.n)]
    match rule.partition(":")[0]:
        case "hops":
            is_allowed = all(depth(node) <= 2 for node in np.flatnonzero(net.wanted))
            return sum(map(paid, own)) if is_allowed else None
        case "reception":
            senders = [(node, paid(own[node])) for node in range(net.n) if own[node]]
            return sum(
                most + 0.3 * sum(costs[i, k] <= most for k in range(net.n) if k != i)
                for i, most in senders
            )
        case "lifetime":
            return max(map(paid, own))
        case "symmetric":
            upward = [[(child, i) for i, child in links if child == node] for node in range(net.n)]
            total = sum(paid(down + up) for down, up in zip(own, upward, strict=True))
            return total if total < np.inf else None
    return sum(paid([link for link in some if link[1] % 2 == k]) for some in own for k in (0, 1))


def optimum(net, rule):
    values = []
    for parent in itertools.product(range(-1, net.n), repeat=net.n):
        if parent[net.source] == -1:
            try:
                values.append(by_definition(net, rule, mpb.Solution(net, parent).parent))
            except mpb.InvalidTreeError:
                continue
    return min((value for value in values if value is not None), default=None)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=25)
@given(variants(12), st.sampled_from(["bip", "dmst", "spt"]))
def test_each_rule_agrees_with_its_definition(rule, net, spec):
    parent = mpb.solve(net, spec).parent
    ruled = mpb.with_problem(net, rule)
    if (expected := by_definition(net, rule, parent)) is None:
        with pytest.raises(mpb.InvalidTreeError):
            mpb.verify(ruled, parent)
    else:
        assert mpb.verify(ruled, parent) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=12)
@given(variants(3))
def test_enumerate_agrees_with_every_parent_array(rule, net):
    ruled = mpb.with_problem(net, rule)
    if (expected := optimum(net, rule)) is None:
        with pytest.raises(mpb.InputError, match="no allowed tree"):
            mpb.solve(ruled, "enumerate")
    else:
        found = mpb.solve(ruled, "enumerate")
        assert found.optimal
        assert found.power == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("problem", [*RULES, "hops:limit=2+symmetric", "hops+duty-cycle+reception"])
@settings(max_examples=12)
@given(variants(5))
def test_the_provers_and_reparent_agree_with_enumerate(problem, net):
    ruled = mpb.with_problem(net, problem)
    prover = "lifetime" if problem == "lifetime" else "ilp"
    try:
        best = mpb.solve(ruled, "enumerate").power
    except mpb.InputError:
        with pytest.raises(mpb.InputError, match=r"no allowed tree|allow no tree"):
            mpb.solve(ruled, prover)
        return
    proven = mpb.solve(ruled, prover)
    assert proven.optimal
    assert proven.power == pytest.approx(best, rel=1e-6, abs=0)
    assert mpb.solve(ruled, "reparent").power >= best * (1 - 1e-12)


@pytest.mark.parametrize(
    "rule", ["hops", "symmetric", "duty-cycle", "lifetime", "reception:cost=0.1"]
)
def test_the_stored_optima_are_proven_and_reparent_comes_close(rule):
    networks = [mpb.with_problem(net, rule) for net in mpb.load_set("paper/n10")]
    assert all(net.reference.proven for net in networks)
    gaps = [mpb.solve(net, "reparent").power / net.reference.power - 1 for net in networks[:3]]
    assert -1e-9 < min(gaps) <= max(gaps) < 0.05


@pytest.mark.parametrize("rule", ["symmetric", "lifetime", "hops", "sectors"])
def test_exact_that_is_cut_short_keeps_a_good_start(rule):
    net = mpb.with_problem(mpb.generate("uniform", 60, seed=3)[0], rule)
    good = mpb.solve(net, "anneal:steps_per_node=100")
    assert mpb.solve(net, "exact", start=good.parent, time_limit=1e-4).power <= good.power


def test_bip_honours_a_hop_limit_and_is_bip_where_that_is_far():
    for net in mpb.load_set("paper/n25")[:5]:
        assert mpb.solve(mpb.with_problem(net, "hops:limit=2"), "bip").depth.max() == 2
        free = mpb.solve(mpb.with_problem(net, "hops:limit=99"), "bip")
        assert free.parent.tolist() == mpb.solve(net, "bip").parent.tolist()


def test_a_broken_rule_is_named_with_its_amount():
    net = mpb.with_problem(LINE, "hops:limit=1")
    assert net.problem["hops"]["limit"] == 1
    assert mpb.evaluate(net, CHAIN) == (3, 3)
    with pytest.raises(mpb.InvalidTreeError, match="hops:limit=1 by 3"):
        mpb.verify(net, CHAIN)
    with pytest.raises(mpb.InvalidTreeError, match="hops:limit=1"):
        mpb.verify(net, mpb.Powers([1, 1, 1, 0]))


def test_the_digest_has_rules_options_and_named_columns_and_nothing_else():
    charged = mpb.Instance.from_points(LINE.points, node_data={"battery": [1, 2, 3, 4]})
    assert charged.digest == LINE.digest == mpb.with_problem(LINE, "").digest

    def digest(net, problem):
        return mpb.with_problem(net, problem).digest

    assert digest(LINE, "hops+symmetric") == digest(charged, "symmetric + hops:limit=3")
    pairs = [(LINE, "hops"), (LINE, "hops:limit=2"), (LINE, "lifetime"), (charged, "lifetime")]
    assert len({LINE.digest, *itertools.starmap(digest, pairs)}) == 5
    assert mpb.verify(mpb.with_problem(charged, "lifetime"), [-1, 0, 1, 1]) == 4 / 2


def test_a_plain_reference_does_not_count_under_a_rule():
    assert mpb.with_problem(mpb.load_set("paper/n10")[0], "hops:limit=9").reference is None


def test_under_link_costs_every_proof_works_and_the_points_stay():
    @mpb.link_costs("amplifier")
    def amplifier(instance, costs, efficiency: float = 0.4):
        return costs / efficiency

    plain = mpb.load_set("paper/n25")[0]
    net = mpb.with_problem(plain, "amplifier:efficiency=0.5")
    found = mpb.solve(net, "exact:proof=true")
    assert mpb.check_proof(net, found.proof) == pytest.approx(2 * plain.reference.power)
    assert np.array_equal(net.points, plain.points)
    assert np.array_equal(pickle.loads(pickle.dumps(net)).matrix, 2 * plain.matrix)
    assert np.array_equal(net.variant(alpha=3).matrix, 2 * plain.variant(alpha=3).matrix)


@pytest.mark.parametrize(
    ("text", "battery"),
    [("x,y,Battery,note\n0,0,2,a\n1,0,0.5,b\n", 0.5), ("x;y;battery\n0,0;0;2\n1,5;0;0,25\n", 0.25)],
)
def test_a_files_column_counts_once_a_rule_names_it(text, battery):
    Path("nodes.csv").write_text(text)
    plain = mpb.read_instance("nodes.csv")
    assert plain.digest == mpb.Instance.from_points(plain.points).digest
    net = mpb.with_problem(plain, "lifetime")
    assert net.node_data["battery"].tolist() == [2, battery]
    mpb.write_instance(net, "ruled.jsonl")
    assert mpb.read_instance("ruled.jsonl").digest == net.digest
    with pytest.raises(mpb.InputError, match="can hold the rules"):
        mpb.write_instance(net, "ruled.csv")


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda tree: 1 / 0, "ZeroDivisionError"),
        (lambda tree: np.nan, "nan"),
        (lambda tree: -1, "negative"),
        (lambda tree: True, "True"),
        (lambda tree: tree.depth, "shape"),
        (lambda tree: None, "None"),
        (lambda tree: sum(1 for _ in itertools.count()), "no answer"),
    ],
)
def test_a_rule_that_fails_is_named(function, cause, monkeypatch):
    monkeypatch.setattr(calling, "MOST_SECONDS", 0.1)
    mpb.constraint("faulty")(function)
    with pytest.raises(mpb.RuleError, match=f"the rule faulty .*{cause}"):
        mpb.solve(mpb.with_problem(LINE, "faulty"), "reparent")


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        ("symmetric+lifetime", "one objective"),
        ("hops+hops:limit=2", "twice"),
        ("hop", "did you mean hops"),
        ("hops:limit=0", "at least 1"),
        ("charged", "needs the column 'charge'"),
        ("flat", "shape"),
        ("cut", "no allowed tree"),
    ],
)
def test_a_bad_problem_is_refused(problem, cause):
    mpb.objective("charged", columns=["charge"])(lambda tree: 0)
    mpb.link_costs("flat")(lambda instance, costs: costs.ravel())
    mpb.link_costs("cut")(lambda instance, costs: costs + np.inf)
    with pytest.raises(mpb.InputError, match=cause):
        mpb.with_problem(LINE, problem)


def test_a_users_solver_keeps_a_name_that_was_built_in_later():
    mpb.solver("reparent")(lambda instance, context: poor_tree(instance))
    mpb.solver("hops")(lambda instance, context: CHAIN)
    assert mpb.solve(LINE, "reparent").parent.tolist() == list(poor_tree(LINE))
    assert mpb.solve(mpb.with_problem(LINE, "hops"), "hops").power == 3
    with pytest.raises(mpb.InputError, match="built-in constraint"):
        mpb.objective("hops")(lambda tree: 0)
