"""`anneal` at 2 ms a node, beside another install and beside the experiment. Ten minutes.

$BASELINE names the Python of the other install. $EXPERIMENTS, which is optional, names the folder
of the C++ experiment's `run.py`.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from baseline import beside, measured
from common import begin, experiments, show
from measures import at_the_budget, challenge

import mpb_bench as mpb

_SWITCHED_OFF = {
    "the path search": "path_nodes=0",
    "the shared first hop": "sharing=0",
    "raising": "raising=0",
    "lowering": "raising=1",
    "crossover": "crossing=0",
    "the population": "trees=1",
    "noisy starts": "start_noise=0",
}
# The least and the most nodes, the number of networks, and the target against release f717dd9.
_RANGES = [(200, 400, 24, -0.004), (401, 2000, 18, -0.01), (2001, 10_000, 6, 0.0)]


def rivals(seed: int) -> None:
    rows = []
    first = 0
    for least, most, count, target in _RANGES:
        networks = challenge(least, most, count, seed, first)
        theirs = measured(f"budget_powers({least}, {most}, {count}, {seed}, {first})")
        first += count
        changes = []
        for network, other in zip(networks, theirs, strict=True):
            power = at_the_budget(network)
            changes.append(power / other - 1)
            rows.append({**network.attributes, "change": changes[-1]})
            if (experiment := experiments()) and network.n <= 3000:
                rows[-1]["experiment"] = power / experiment.search(network).power - 1
        mean = np.mean(changes)
        show(f"{least} to {most} nodes", f"{mean:+.2%}", f"{target:+.1%}", mean <= target)
    table = pd.DataFrame(rows)
    for attribute in "placement", "problem":
        means = table.groupby(attribute)["change"].mean()
        figure = f"{means.max():+.2%}, on {means.idxmax()}"
        show(f"the worst {attribute}", figure, "+0.2%", means.max() <= 0.002)
    if "experiment" in table:
        mean = table["experiment"].mean()
        show("over the experiment", f"{mean:+.2%}", "+0.2%", mean <= 0.002)


def operators(seed: int) -> None:
    networks = challenge(200, 600, 12, seed)
    usual = np.array(list(map(at_the_budget, networks)))
    for name, option in _SWITCHED_OFF.items():
        powers = np.array([at_the_budget(network, f",{option}") for network in networks])
        show(f"without {name} ({option})", f"{np.mean(powers / usual - 1):+.2%}")


def special(seed: int) -> None:
    """The parts that serve only some networks are measured on those."""
    wide = [mpb.generate(family, 3000, 2, seed) for family in ("uniform", "3d")]
    ranged = mpb.generate("ranged", 200, 8, seed)
    one_level = [
        mpb.Instance.from_matrix(np.where(net.matrix < np.inf, 1, np.inf), net.source)
        for net in ranged
    ]
    for name, option, networks in [
        ("planned discs", "planning=0", [net for own in wide for net in own]),
        ("weighting", "weighting=0", one_level),
    ]:
        changes = [at_the_budget(net, f",{option}") / at_the_budget(net) - 1 for net in networks]
        show(f"without {name} ({option})", f"{np.mean(changes):+.2%}")


def dominating(seed: int) -> None:
    """The public graphs of ../shared/dominating, on which the weighting search is meant to pay."""
    folder = Path(__file__).parents[2] / "shared" / "dominating"
    if not folder.is_dir():
        return
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        (n, _), *edges = np.loadtxt(folder / f"{name}.dat", int).tolist()
        senders, receivers = np.transpose(edges) - 1
        costs = np.full((n, n), np.inf)
        costs[senders, receivers] = costs[receivers, senders] = 1
        network = mpb.Instance.from_matrix(costs, known["source"])
        for spec in "anneal:whole_limit=true", "anneal:whole_limit=true,weighting=0":
            powers = [mpb.solve(network, spec, seed + run, "2ms/node").power for run in range(10)]
            show(f"{name}, {spec}", f"{powers.count(known['best'])} of 10 reach {known['best']}")


def start(seed: int) -> None:
    beside("the first solve", [f"cold('solve net.csv', {seed})"], 1)
    beside("CPU seconds of a later solve", [f"warm({seed})"] * 2, 0.65)


if __name__ == "__main__":
    begin(
        __doc__, {part.__name__: part for part in (rivals, operators, special, dominating, start)}
    )
