import pandas as pd
import pytest
from helpers import ROOT, cli

import mpb_bench as mpb

TIERS = {"small": (150, 400), "medium": (401, 2000), "large": (2001, 10_000)}


@pytest.mark.parametrize("tier", TIERS)
def test_a_tier_crosses_the_attributes_and_has_records_and_bounds(tier):
    networks = mpb.load_set(f"challenge/{tier}")
    sizes = {net.n for net in networks}
    assert (len(sizes), min(sizes), max(sizes)) == (36, *TIERS[tier])
    attributes = pd.DataFrame(net.attributes for net in networks)
    assert attributes.nunique().to_dict() == {"placement": 6, "problem": 6, "source_place": 3}
    for net in networks:
        assert (net.points == net.points.round()).all()
        assert net.reference.finder and net.reference.found_on
        assert net.reference.lower_bound > 0 or tier == "large"
        assert net.reference.checked or not net.reference.proven


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("tier", TIERS)
def test_a_tier_leaves_a_gap_and_can_be_won(tier):
    field = mpb.load_standings(f"challenge/{tier}")
    in_budget = field[field["time_limit"].notna()]
    assert (in_budget["gap"] > 1e-9).groupby(in_budget["solver"]).mean().min() > 0.25
    mine = field[field["solver"] == "anneal:whole_limit=true"]
    mine = mine.assign(
        solver="mine",
        configuration="mine",
        session=1,
        timed_here=True,
        power=0.999 * mine["reference"],
    )
    assert mpb.verdict(pd.concat([field, mine])).winner == "mine"
    assert len(mpb.summarize(field, by="placement")) == 6 * field["solver"].nunique()


def test_it_is_small():
    assert sum(file.stat().st_size for file in ROOT.glob("instances/challenge/*")) < 6e6


def test_fresh_networks_have_the_same_mix_and_repeat():
    networks = mpb.generate("challenge", 60, 12, seed=1)
    assert sum(net.attributes["problem"] == "plain" for net in networks) == 6
    assert mpb.generate("challenge", 60, 2, seed=1)[1].digest == networks[1].digest
    with pytest.raises(mpb.InputError, match="leave alpha out"):
        mpb.generate("challenge", 60, alpha=3)


def test_the_standings_show_each_record_and_its_room():
    printed = cli("standings", "challenge/small").stdout
    assert max(map(len, printed.splitlines())) <= 100
    for net in mpb.load_set("challenge/small"):
        lines = " ".join(line for line in printed.splitlines() if line.startswith(net.name))
        room = 1 - net.reference.lower_bound / net.reference.power
        assert ("proven" if net.reference.proven else f"{room:.2%}") in lines
    assert "per_node" not in printed
