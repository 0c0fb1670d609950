"""How far and how fast `exact` proves optima, beside `ilp`. One core; about half an hour."""

from functools import partial

import pandas as pd
from common import begin, seconds_for, show

import mpb_bench as mpb


def proof_times(nets: list[mpb.Instance], spec: str, limit: float) -> pd.Series:
    """A run without a proof counts as its time limit."""
    rows = mpb.run(nets, spec, out=None, jobs=1, time_limit=limit, progress=False)
    assert rows["status"].isin(["ok", "timeout"]).all(), set(rows["message"])
    times = rows["runtime"].where(rows["optimal"], limit).clip(upper=limit)
    still_open = (1 - rows["lower_bound"] / rows["power"]).max()
    show(
        f"{spec}, N = {nets[0].n}",
        f"{(times < limit).sum()} of {len(nets)} proven within {limit:g} s, median "
        f"{times.median():.2f} s, slowest {times.max():.1f} s, widest open gap {still_open:.1%}",
    )
    return times


def n50(seed: int) -> None:
    nets = mpb.generate("uniform", 50, 31, seed)
    exact = proof_times(nets, "exact", 60)
    show("median", f"{exact.median():.2f} s", "at most 1 s", exact.median() <= 1)
    ratio = proof_times(nets[:11], "ilp", 30).median() / exact[:11].median()
    show("ilp over exact, on the same networks", f"{ratio:.0f} times", "10 times", ratio >= 10)
    proof_times(nets[:5], "ilp:model=flow", 20)


def n75(seed: int) -> None:
    share = (proof_times(mpb.generate("uniform", 75, 20, seed), "exact", 60) < 60).mean()
    show("proven", f"{share:.0%}", "90%", share >= 0.9)


def n100(seed: int) -> None:
    share = (proof_times(mpb.generate("uniform", 100, 10, seed), "exact", 60) < 60).mean()
    show("proven", f"{share:.0%}", "all", share == 1)


def proofs(seed: int) -> None:
    times = []
    for net in mpb.generate("uniform", 50, 15, seed):
        plain, proven = (mpb.solve(net, spec) for spec in ("exact", "exact:proof=true"))
        checking = seconds_for(partial(mpb.check_proof, net, proven.proof or b""))
        times.append((plain.runtime, proven.runtime, checking))
    table = pd.DataFrame(times, columns=["plain", "proving", "checking"])
    medians = table.median()
    ratio = table["proving"].sum() / table["plain"].sum()
    show("exact, N = 50", f"a median of {medians['plain']:.2f} s")
    show("with a proof", f"{ratio:.2f} times as long", "twice", ratio <= 2)
    show("checking", f"a median of {medians['checking']:.2f} s", "5 s", medians["checking"] <= 5)


def bounds(seed: int) -> None:
    for n, target in (200, 0.12), (500, 0.25), (1000, 0.25):
        known = [net.reference for net in mpb.load_set(f"large/n{n}")]
        gap = max(1 - own.lower_bound / own.power for own in known if own)
        show(f"large/n{n}, widest gap", f"{gap:.1%}", f"{target:.0%}", gap <= target)


if __name__ == "__main__":
    begin(__doc__, {"n50": n50, "n75": n75, "n100": n100, "proofs": proofs, "bounds": bounds})
