"""Problems that are a multicast in disguise, or a sum over the nodes, against `enumerate`."""

import numpy as np
import pulp
import pytest
from helpers import cli, plugin
from hypothesis import given, settings
from networks import variants

import mpb_bench as mpb

IN_DISGUISE = ["hops:limit=2", "duty-cycle", "hops:limit=3+duty-cycle:slots=2"]


def optimum(net):
    try:
        return mpb.solve(net, "enumerate").power
    except mpb.InfeasibleError:
        return None


@pytest.mark.parametrize("problem", IN_DISGUISE)
@settings(max_examples=25)
@given(variants(5))
def test_the_larger_network_has_the_same_optimum(problem, plain):
    net = mpb.with_problem(plain, problem)
    if (least := optimum(net)) is None:
        with pytest.raises(mpb.InfeasibleError):
            mpb.as_multicast(net)
        return
    larger, back = mpb.as_multicast(net)
    found = mpb.solve(larger, "exact")
    assert found.power == pytest.approx(least, rel=1e-6, abs=0)
    assert mpb.verify(net, back(found.parent)) == pytest.approx(least, rel=1e-6, abs=0)


@pytest.mark.parametrize("problem", [*IN_DISGUISE, "symmetric", "lifetime", "hops+symmetric"])
@settings(max_examples=15)
@given(variants(5))
def test_the_default_solver_finds_the_optimum_of_the_problem_that_was_posed(problem, plain):
    net = mpb.with_problem(plain, problem)
    if (least := optimum(net)) is not None:
        assert mpb.solve(net).power == pytest.approx(least, rel=1e-6, abs=0)


def test_sectors_run_counter_clockwise_from_the_x_axis():
    net = mpb.Instance.from_points([[0, 0], [2, 1], [1, 1], [-1, 1], [0, -3]])
    star = [-1, 0, 0, 0, 0]
    assert mpb.verify(mpb.with_problem(net, "sectors"), star) == (5 + 2 + 9) / 4
    assert mpb.verify(mpb.with_problem(net, "sectors:count=2"), star) == (5 + 9) / 2


def test_a_certificate_holds_under_a_hop_limit_and_sectors():
    net = mpb.with_problem(mpb.load_set("paper/n10")[1], "hops:limit=2+sectors:count=2")
    found = mpb.solve(net, "exact:proof=true")
    assert mpb.check_proof(net, found.proof) == pytest.approx(found.power)


def test_a_larger_network_that_would_not_fit_is_refused():
    (net,) = mpb.generate("uniform", 20_000)
    with pytest.raises(mpb.TooLargeError):
        mpb.as_multicast(mpb.with_problem(net, "hops:limit=50"))


def test_a_node_cost_is_priced_like_the_same_objective_in_python():
    @mpb.node_cost("priced", columns=["price"])
    def priced(net, node, parent, children):
        most = 0.0
        for child in children:
            most = max(most, net.matrix[node, child])
        return net.price[node] * most

    mpb.objective("same", columns=["price"])(
        lambda tree: tree.node_powers @ tree.instance.node_data["price"]
    )
    for plain in mpb.generate("uniform", 6, 5, node_data={"price": "uniform(1, 5)"}):
        expected = optimum(mpb.with_problem(plain, "same"))
        net = mpb.with_problem(plain, "priced")
        assert (optimum(net), mpb.solve(net).power) == pytest.approx((expected, expected))


def test_a_node_cost_that_does_not_compile_is_told_by_its_line():
    @mpb.node_cost("odd")
    def odd(net, node, parent, children):
        return len(str(object()))

    with pytest.raises(mpb.InputError, match=r"(?s)object\(\).*mpb\.objective"):
        mpb.solve(mpb.with_problem(mpb.load_set("paper/n10")[0], "odd"))


def test_a_network_without_an_allowed_tree_is_infeasible_and_the_run_goes_on():
    line = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]], max_power=1, name="line")
    nets = [line, line.variant(max_power=4, name="wide")]
    rows = mpb.run(nets, ["bip", "anneal"], None, 1, problem="hops:limit=1", progress=False)
    assert rows["status"].tolist() == ["infeasible", "infeasible", "ok", "ok"]
    assert mpb.summarize(rows)["networks"].tolist() == [1, 1]


NO_RELAY = """
import pulp

@mpb.constraint("no-relay")
def no_relay(tree, node: int = 1):
    return len(tree.children[node]) if node < tree.instance.n else 0

@no_relay.ilp
def no_relay_rows(model, node):
    sent = [used for (sender, _), used in model.link.items() if sender == node]
    model.problem += pulp.lpSum(sent) <= MOST
"""


@pytest.mark.parametrize("backend", ["cbc", "highs"])
def test_a_users_rows_give_the_optimum_as_a_claim(backend):
    mpb.load_plugin(plugin("own.py", NO_RELAY.replace("MOST", "0")))
    for plain in mpb.generate("uniform", 7, 4, seed=2):
        net = mpb.with_problem(plain, f"no-relay:node={(plain.source + 1) % 7}")
        found = mpb.solve(net, f"ilp:backend={backend}")
        assert (found.optimal, found.bound_claimed) == (True, True)
        assert found.power == pytest.approx(optimum(net))


def test_rows_that_allow_too_much_fail_the_check():
    mpb.load_plugin(plugin("own.py", NO_RELAY.replace("MOST", "1")))
    failed = mpb.check_solver("ilp", "no-relay").query("not passed")
    assert failed["check"].tolist() == ["the rules' rows prove the optimum"]


@pytest.mark.parametrize("problem", ["hops:limit=2", "symmetric", "sectors"])
def test_an_exported_model_is_complete_and_in_the_networks_units(problem, tmp_path):
    (plain,) = mpb.generate("uniform", 6, seed=4)
    mpb.save_set([plain], "one.jsonl")
    cli("export", "one.jsonl", "--to", "models", "--format", "mps", "--problem", problem)
    (file,) = tmp_path.glob("models/**/*.mps")
    _, model = pulp.LpProblem.fromMPS(str(file))
    model.solve(pulp.HiGHS(msg=False))
    assert model.objective.value() == pytest.approx(optimum(mpb.with_problem(plain, problem)))


def test_a_rule_sees_only_its_columns_and_cannot_change_the_tree():
    mpb.objective("peeks")(lambda tree: tree.instance.node_data["price"].sum())
    mpb.objective("writes")(lambda tree: tree.parent.fill(0))
    net = mpb.Instance.from_points(np.eye(2), node_data={"price": [1, 2]})
    for rule, cause in ("peeks", "columns"), ("writes", "read-only"):
        with pytest.raises(mpb.InputError, match=cause):
            mpb.verify(mpb.with_problem(net, rule), [-1, 0])
