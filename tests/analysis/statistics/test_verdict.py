"""Studies in which every tree is valid, and a wrong winner is close at hand."""

import itertools

import numpy as np
import pandas as pd
import pytest
from frames import results
from scipy.stats import binomtest, rankdata

import mpb_bench as mpb

pytestmark = pytest.mark.filterwarnings("ignore")
RIVAL = [110] * 40


@pytest.mark.parametrize(
    ("powers", "winner", "words"),
    [
        ({"mine": [101] * 40}, "mine", "mine wins"),
        ({"mine": [109] * 35 + [180] * 5}, None, "power"),
        ({"mine": [100] * 36 + ["error"] * 4}, None, "failed on 4"),
        ({"mine": [105] * 40, "strong": [100] * 30}, "strong", "30 of 40"),
        ({"mine": [105] * 40, "strong": [100] * 3}, None, "too few"),
    ],
)
def test_a_winner_beats_every_rival_in_every_way(powers, winner, words):
    found = mpb.verdict(results(powers | {"rival": RIVAL}))
    assert found.winner == winner
    assert words in found.headline
    assert found.evidence["reason"].str.len().min() > 0


@pytest.mark.parametrize(("used", "winner"), [(60.0, None), (0.5, "mine")])
def test_a_longer_limit_spoils_a_win_only_if_it_was_used(used, winner):
    mine = results({"mine": [100] * 40}).assign(time_limit=60.0, runtime=used)
    rival = results({"rival": RIVAL}).assign(time_limit=1.0, runtime=1.0)
    assert mpb.verdict(pd.concat([mine, rival])).winner == winner


def named(gaps, seed):
    """The winners of 100 studies; benchmarks/conclusions.py has 1,000. Differences spread by 1%."""
    rng = np.random.default_rng(seed)
    names = "abc"[: len(gaps)]
    rows = results(dict.fromkeys(names, [110] * 50)).drop(columns="gap")
    for _ in range(100):
        noise = rng.normal(0, 0.5**0.5, (len(gaps), 50))
        power = (rng.uniform(110, 120, 50) * (1 + (noise + np.c_[gaps]) / 100)).ravel()
        yield mpb.verdict(rows.assign(power=power, gap=power / 100 - 1)).winner


def test_among_equals_a_winner_is_rare():
    assert sum(winner is not None for winner in named([0, 0, 0], 1)) <= 5


def test_a_lead_of_one_percent_is_found():
    assert list(named([-1, 0, 0], 2)).count("a") >= 90


@pytest.mark.parametrize("seed", range(8))
def test_p_values_are_exact_with_ties(seed):
    differences = np.random.default_rng(seed).choice([-2, -1, 0, 1, 2, 2, 3], 12)
    moved = differences[differences != 0]
    ranks = rankdata(abs(moved))
    totals = np.array(list(itertools.product([-1, 1], repeat=len(moved)))) @ ranks
    expected = np.mean(abs(totals) >= abs(np.sign(moved) @ ranks))
    pair = mpb.compare(results({"a": 110 + differences, "b": [110] * 12}), "a")
    assert pair["p_value"].item() == pytest.approx(expected)


def test_equal_differences_make_it_a_sign_test_at_the_size_of_a_set():
    pair = mpb.compare(results({"a": [100] * 32 + [120] * 18, "b": [110] * 50}), "a")
    assert pair["p_value"].item() == pytest.approx(binomtest(32, 50).pvalue)


def test_a_solver_has_no_rank_on_networks_that_it_was_not_given():
    table = results({"a": [110] * 9, "b": [120] * 9, "best": [100] * 4 + ["skipped"] * 5})
    ranks = mpb.mean_ranks(table).set_index("solver")["mean_rank"]
    assert ranks[["a", "b", "best"]].tolist() == pytest.approx([1, 2, np.nan], nan_ok=True)
