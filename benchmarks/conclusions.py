"""How often the statistics err, in 1,000 simulated studies each. Ten minutes."""

import numpy as np
import pandas as pd
from common import begin, show

import mpb_bench as mpb
from mpb_bench.analysis.statistics.intervals import mean_interval

STUDIES = 1000


def winners(solvers: int, networks: int, lead: float, seed: int) -> pd.Series:
    """The first solver is better by `lead`. Paired differences spread by 1%."""
    rng = np.random.default_rng(seed)
    field = mpb.load_standings("paper/n10")
    template = field[field["solver"] == "bip"].head(networks)
    template = template[["instance", "status", "runtime", "reference"]]
    rows = pd.concat([template.assign(solver=f"s{number}") for number in range(solvers)])
    found = []
    for _ in range(STUDIES):
        gap = 0.1 + rng.normal(0, 0.01 / 2**0.5, len(rows)) - lead * rows["solver"].eq("s0")
        found.append(mpb.verdict(rows.assign(power=rows["reference"] * (1 + gap))).winner)
    return pd.Series(found)


def verdicts(seed: int) -> None:
    for solvers in 3, 25:
        false = winners(solvers, 36, 0, seed).notna().mean()
        show(f"{solvers} equal solvers", f"a winner in {false:.1%}", "5%", false <= 0.05)
    true = winners(3, 36, 0.01, seed).eq("s0").mean()
    show("one of three is 1% better", f"it is named in {true:.1%}", "90%", true >= 0.9)


def intervals(seed: int) -> None:
    """Draw samples of a solver's stored gaps, whose mean is then the truth."""
    rng = np.random.default_rng(seed)
    field = mpb.load_standings("paper")
    for solver in "anneal", "acs", "bip+less", "bip":
        gaps = field.loc[field["solver"] == solver, "gap"].to_numpy()
        for size in 20, 50, 250:
            drawn = (mean_interval(rng.choice(gaps, size)) for _ in range(STUDIES))
            shown = [interval for interval in drawn if not interval.reason]
            misses = sum(not own.low <= gaps.mean() <= own.high for own in shown)
            figure = f"{len(shown)} shown, of which {misses} miss"
            show(f"{solver} on {size}", figure, "about 5%", misses <= 0.07 * len(shown) + 1)


def explanations(seed: int) -> None:
    rng = np.random.default_rng(seed)
    table = mpb.features("challenge/small")
    field = mpb.load_standings("challenge/small")
    bip = field[field["solver"] == "bip"][
        ["digest", "solver", "status", "runtime", "reference", "power"]
    ]
    named = 0
    for _ in range(STUDIES):
        noisy = bip.assign(solver="mine", power=bip["power"] * rng.normal(1, 0.02, len(bip)))
        named += mpb.explain(pd.concat([bip, noisy]), table, "mine")["significant"].any()
    share = named / STUDIES
    show("explain on pure noise", f"names a feature in {share:.1%}", "5%", share <= 0.05)


if __name__ == "__main__":
    begin(__doc__, {part.__name__: part for part in (verdicts, intervals, explanations)})
