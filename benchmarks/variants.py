"""Multicast and radios on fresh networks of 50 nodes, and the built-in rules. Eight minutes."""

import numpy as np
from common import begin, show

import mpb_bench as mpb


def solving(seed: int) -> None:
    for kind in "multicast", "fixed-cost", "cc2420", "shadowed":
        nets = mpb.generate(kind, 50, 34, seed)
        optima = [mpb.solve(net, "exact") for net in nets]
        assert all(optimum.optimal for optimum in optima)
        median = np.median([optimum.runtime for optimum in optima])
        show(f"{kind}: exact", f"a median of {median:.2f} s", "2 s", median <= 2)
        found = [mpb.solve(net, "anneal:seconds=1").power for net in nets]
        hits = np.isclose(found, [optimum.power for optimum in optima], rtol=1e-6)
        figure = f"optimal on {hits.sum()} of {len(hits)}"
        show(f"{kind}: anneal:seconds=1", figure, "97%", hits.mean() >= 0.97)


def wrong_model(seed: int) -> None:
    """The optimal tree for d², among the links that the radio can close, priced on the radio."""
    for radio in "cc2420", "nrf52840", "sx1276-sf7":
        excess = []
        for net in mpb.generate("uniform", 50, 20, seed, radio=radio, alpha=2.4):
            squares = net.variant(radio=None, levels=None, alpha=2).matrix
            model = mpb.Instance.from_matrix(
                np.where(net.matrix < np.inf, squares, np.inf), net.source
            )
            power = mpb.verify(net, mpb.solve(model, "exact").parent)
            excess.append(power / mpb.solve(net, "exact").power - 1)
        show(radio, f"{np.mean(excess):.0%} more current ({min(excess):.0%} to {max(excess):.0%})")


def rules(seed: int) -> None:
    """`reparent` with 1 s against the stored optima: on all of paper/n10, and five of n25."""
    for rule in "hops", "reception:cost=0.1", "lifetime", "symmetric", "duty-cycle":
        gaps = {}
        for name, count in ("paper/n10", 50), ("paper/n25", 5):
            nets = [mpb.with_problem(net, rule) for net in mpb.load_set(name)[:count]]
            found = [mpb.solve(net, "reparent", seed, time_limit=1) for net in nets]
            optima = [mpb.best_known(net).power for net in nets]
            gaps[name] = np.array([own.power for own in found]) / optima - 1
        share = np.mean(gaps["paper/n10"] <= 1e-6)
        figure = f"optimal on {share:.0%} at N = 10; a gap of {gaps['paper/n25'].mean():.1%} at 25"
        show(rule, figure, "90%", share >= 0.9)


if __name__ == "__main__":
    begin(__doc__, {"solving": solving, "wrong-model": wrong_model, "rules": rules})
