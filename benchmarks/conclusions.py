"""How often `verdict` names a winner, in 1,000 simulated studies of 50 networks. Two minutes."""

import numpy as np
import pandas as pd
from common import begin, show

import mpb_bench as mpb


def winners(lead: float, seed: int) -> pd.Series:
    """Of three solvers, the first is better by `lead`. Paired differences spread by 1%."""
    rng = np.random.default_rng(seed)
    found = []
    field = mpb.load_standings("paper/n10")
    template = field[field["solver"] == "bip"]
    rows = pd.concat([template.assign(solver=name, configuration=name) for name in "abc"])
    for _ in range(1000):
        gap = 0.1 + rng.normal(0, 0.01 / 2**0.5, len(rows)) - lead * rows["solver"].eq("a")
        found.append(mpb.verdict(rows.assign(gap=gap, power=rows["reference"] * (1 + gap))).winner)
    return pd.Series(found)


def simulation(seed: int) -> None:
    false = winners(0, seed).notna().mean()
    true = winners(0.01, seed).eq("a").mean()
    show("three equal solvers", f"a winner in {false:.1%}", "5%", false <= 0.05)
    show("one is 1% better", f"it is named in {true:.1%}", "90%", true >= 0.9)


if __name__ == "__main__":
    begin(__doc__, {"simulation": simulation})
