import numpy as np
import pandas as pd
import pytest

import mpb_bench as mpb


@pytest.fixture(scope="module")
def table():
    return mpb.features("challenge/small")


def study(table, factors):
    rows = table[["set", "instance", "digest"]].assign(n=table["size"], status="ok", runtime=1.0)
    both = [rows.assign(solver="bip", power=100.0), rows.assign(solver="mine", power=100 * factors)]
    return pd.concat(both).assign(reference=50.0)


def test_a_solver_that_is_poor_at_a_high_alpha_is_told_so(table):
    noise = np.random.default_rng(0).normal(0, 0.01, len(table))
    rows = study(table, 0.95 + 0.2 * (table["alpha"] > 3) + noise)
    found = mpb.explain(rows, table, "mine")
    assert (found["feature"][0], found["significant"][0]) == ("alpha", True)
    assert "worse where alpha is high" in found.attrs["finding"]
    assert mpb.plot_feature(rows, table, "alpha").get_xlabel() == "alpha"


def test_noise_is_seldom_explained(table):
    """benchmarks/conclusions.py has 1,000 studies."""
    rng = np.random.default_rng(0)
    studies = [study(table, rng.normal(1, 0.05, len(table))) for _ in range(40)]
    found = [mpb.explain(rows, table, "mine") for rows in studies]
    assert sum(own["significant"].any() for own in found) <= 4
    assert any(own.attrs["finding"].startswith("No feature") for own in found)


def test_a_users_column_counts_and_a_constant_one_does_not(table):
    own = np.random.default_rng(1).random(len(table))
    found = mpb.explain(study(table, 2 - own), table.assign(own=own, same=1), "mine")
    assert found.set_index("feature")["correlation"][["own", "same"]].tolist() == pytest.approx(
        [-1, np.nan], nan_ok=True
    )


def test_the_features_say_what_their_names_say():
    kinds = ["uniform", "clustered", "grid", "corridor", "3d"]
    nets = [mpb.generate(kind, 2000)[0] for kind in kinds]
    lattice = mpb.Instance.from_points(np.indices((21, 21)).reshape(2, -1).T, source=220)
    found = mpb.features([*nets, lattice]).set_axis([*kinds, "lattice"])
    assert (
        found["clustering"]["grid"]
        < -0.3
        < found["clustering"]["uniform"]
        < 0.1
        < 0.3
        < found["clustering"]["clustered"]
    )
    assert found["elongation"]["corridor"] == pytest.approx(16, rel=0.1)
    assert found["dimensions"].tolist() == [2, 2, 2, 2, 3, 2]
    assert found["source_centrality"]["lattice"] > 0.99
    assert found["tie_share"]["lattice"] > 0.5 > found["tie_share"]["uniform"]
    assert not any("matrix" in vars(net) for net in nets)


@pytest.mark.parametrize(
    "points", [[[0, 0]], [[0, 0], [1, 0]], [[1, 1]] * 5, [[k, 0] for k in range(5)]]
)
def test_odd_networks_and_result_folders_are_described(points):
    net = mpb.Instance.from_points(points)
    mpb.run([net, mpb.Instance.from_matrix(net.matrix)], "bip", "out", jobs=1)
    assert mpb.features("out")["size"].tolist() == [len(points)] * 2


def test_the_finding_says_in_which_direction_the_solver_gets_worse(table):
    rising = np.linspace(1, 2, len(table))
    own = table[["digest"]].assign(up=rising, down=-rising)
    finding = mpb.explain(study(table, rising), own.set_index("digest"), "mine").attrs["finding"]
    assert "where up is high (rank correlation +1.00), and where down is low" in finding


def test_the_lead_is_a_ratio_to_the_rival_whatever_the_rivals_own_gap(table):
    rising = np.linspace(1, 2, len(table))
    rows = study(table, 1 + rising / 100)
    rows["power"] *= np.tile(1 / rising, 2) + 1
    found = mpb.explain(rows, table[["digest"]].assign(up=rising), "mine")
    assert found["correlation"].item() == pytest.approx(1)
    assert found["p_value"].item() == 1 / 5000


def test_networks_without_features_are_named_and_left_out(table):
    rows = study(table, np.linspace(1, 2, len(table)))
    with pytest.warns(UserWarning, match="lack 6 networks"):
        mpb.explain(rows, table[6:], "mine")
    with pytest.raises(mpb.InputError, match="describe none"):
        mpb.explain(rows, table.assign(digest="other"), "mine")
