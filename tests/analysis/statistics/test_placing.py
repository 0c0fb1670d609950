"""The sentences about a user's solver, on rows whose figures can be worked out by hand."""

import pytest
from frames import results

import mpb_bench as mpb

pytestmark = pytest.mark.filterwarnings("ignore")
NETWORKS = 12
RIVALS = {"bip": (125, 0.002), "ewma": (110, 0.01), "acs": (100, 3.0)}


def said(power, seconds, category="construction"):
    """`power` is one for every network, or a list."""
    powers = {name: [own] * NETWORKS for name, (own, _) in RIVALS.items()}
    powers["mine"] = power if isinstance(power, list) else [power] * NETWORKS
    times = {name: own for name, (_, own) in RIVALS.items()} | {"mine": seconds}
    categories = {"bip": "construction", "ewma": "construction", "acs": "", "mine": category}
    rows = results(powers)
    rows["runtime"] = rows["calibrated_runtime"] = rows["solver"].map(times)
    rows["category"] = rows["solver"].map(categories)
    return str(mpb.verdict(rows))


@pytest.mark.parametrize(
    ("power", "comparison"),
    [
        (121, "10.0% more power than ewma,"),
        (104.5, "5.0% less power than ewma,"),
        (110.055, "0.050% more power than ewma,"),
        (110, "the same power as ewma,"),
        ([121] * 7 + [99] * 5, "1.7% more power than ewma (not significant),"),
        ([121] * 5 + [99] * 7, "1.7% less power than ewma (not significant),"),
    ],
)
def test_its_power_is_set_beside_that_of_the_best_rival_in_its_time(power, comparison):
    expected = f"It needs {comparison} the best rival in about the same time or less"
    assert f"{expected} (6 ms against 10 ms)" in said(power, seconds=0.006)


def test_a_rival_that_takes_over_twice_as_long_is_not_of_its_time():
    assert "than bip, the best rival" in said(120, seconds=0.004)
    assert "than acs, the best rival" in said(120, seconds=1.6)
    assert "(1.6 s against 3.0 s)" in said(120, seconds=1.6)


def test_the_quickest_solver_is_set_beside_the_next_quickest():
    expected = "20.0% more power than bip, the quickest rival"
    assert expected in said(150, seconds=0.0005)


@pytest.mark.parametrize(("power", "place"), [(105, 1), (110, 1), (120, 2), (130, 3)])
def test_its_place_in_its_category_counts_those_with_less_power(power, place):
    assert f"is number {place} of 3 in its category, construction" in said(power, seconds=0.01)


def test_a_solver_that_is_alone_in_its_category_has_no_place_there():
    assert "category" not in said(120, 0.01, category="protocol")


def test_it_learns_that_it_mostly_beats_bip_and_sometimes_loses_heavily():
    assert said([120] * 9 + [250] * 3, seconds=0.01).startswith(
        "mine needs less power than bip on 9 of 12 networks, and more on 3, by up to 100.0%; on "
        "average it needs 22.0% more, and the two do not differ significantly"
    )


@pytest.mark.parametrize(("networks", "subject"), [(1, "1 network is"), (5, "5 networks are")])
def test_a_clean_sweep_of_under_six_networks_is_called_too_few(networks, subject):
    rows = results({"a": [100] * networks, "b": [110] * networks})
    assert f"{subject} too few to tell it from b" in mpb.verdict(rows).headline


def test_a_mixed_result_on_six_networks_is_a_tie():
    rows = results({"a": [100] * 5 + [111], "b": [110] * 6})
    assert mpb.verdict(rows).headline.startswith("A tie over 6 networks")
