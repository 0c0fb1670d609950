"""On simulated studies, each sentence of the verdict agrees with the table beside it."""

import re

import numpy as np
import pytest
from frames import results

import mpb_bench as mpb
from mpb_bench.analysis.report.summaries import leaderboard

pytestmark = pytest.mark.filterwarnings("ignore")
SOLVERS = ["bip", "ewma", "acs", "mine"]


def simulated(seed):
    """Solvers of random strength and speed. Ours has a long tail, and sometimes fails."""
    rng = np.random.default_rng(seed)
    count = rng.choice([4, 12, 36])
    powers = {name: 100 + rng.uniform(1, 30) * rng.lognormal(0, 0.3, count) for name in SOLVERS}
    powers["mine"] *= np.where(rng.random(count) < rng.choice([0, 0.2]), 2, 1)
    powers = {name: list(own) for name, own in powers.items()}
    if rng.random() < 0.25:
        powers[rng.choice(SOLVERS)][0] = "invalid"
    rows = results(powers)
    seconds = rows["solver"].map(dict(zip(SOLVERS, 10 ** rng.uniform(-3, 1, 4), strict=True)))
    return rows.assign(runtime=seconds, calibrated_runtime=seconds)


def change_in(text):
    size, side = re.match(r"([\d.]+)% (more|less)", text).groups()
    return float(size) / 100 * (1 if side == "more" else -1)


@pytest.mark.parametrize("seed", range(40))
def test_each_sentence_agrees_with_the_numbers(seed):
    rows = simulated(seed)
    found = mpb.verdict(rows)
    table = leaderboard(rows, ["mine"], found.named).exact.set_index("solver")
    powers = rows.pivot(index="instance", columns="solver", values="power")
    sentences = re.split(r"(?<=\.) ", found.headline)
    assert 2 <= len(sentences) <= 3
    assert {name for name in SOLVERS if re.search(rf"\b{name}\b", found.headline)} <= set(
        table.index
    )

    (against_bip,) = [own for own in sentences if own.startswith("mine needs")]
    wins = (powers["mine"] < powers["bip"]).sum()
    losses = (powers["mine"] > powers["bip"]).sum()
    assert (f"less power than bip on {wins} of {len(powers)}" in against_bip) == bool(wins)
    assert bool(re.search(f"more (power than bip )?on {losses}", against_bip)) == bool(losses)
    change = table.at["mine", "change_from_bip"]
    mean = against_bip.partition("on average it needs ")[2]
    assert (change_in(mean) if mean else np.nan) == pytest.approx(change, abs=6e-4, nan_ok=True)
    if mean:
        p_value = mpb.compare(rows, "mine").set_index("against").at["bip", "p_value"]
        assert ("do not differ significantly" in mean) == (p_value >= 0.05)

    for said, rival in re.findall(r"It needs (.*?) power than (\w+)", found.headline):
        expected = (powers["mine"] / powers[rival] - 1).mean(skipna=False)
        assert change_in(said) == pytest.approx(expected, abs=6e-4)
    for winner in re.findall(r"(\w+) wins:", found.headline):
        assert winner == found.winner
        assert table.at[winner, "failures"] == table["failures"].min()
        assert not (table["mean_gap"] < table.at[winner, "mean_gap"]).any()
