"""What ignorance costs. Writes docs/images/protocols.png; two minutes."""

from pathlib import Path

import numpy as np
from common import begin, show
from matplotlib.figure import Figure

import mpb_bench as mpb
from mpb_bench.analysis.plots.looks import line_styles
from mpb_bench.analysis.plots.style import label_axes, legend, logarithmic

PROTOCOLS = ["flood", "internal-nodes", "rbop", "lbop", "lbip"]


def power(seed: int) -> None:
    nets = mpb.generate("ranged", 100, 30, seed)
    specs = [*PROTOCOLS, "bip", "bip+local-shrink", "bip+1-shrink"]
    mean = {spec: np.mean([mpb.solve(net, spec).power for net in nets]) for spec in specs}
    falling = [mean[spec] for spec in (*PROTOCOLS[:4], "bip")]
    show("mean power", str(np.round(falling, 1)), "falling", (np.diff(falling) < 0).all())
    excess = mean["lbip"] / mean["bip"] - 1
    show("lbip", f"{excess:.1%} above bip", "25%", excess <= 0.25)
    kept = (mean["bip"] - mean["bip+local-shrink"]) / (mean["bip"] - mean["bip+1-shrink"])
    show("local-shrink", f"{kept:.0%} of 1-shrink's gain", "80%", kept >= 0.8)


def figure(seed: int) -> None:
    specs = [*PROTOCOLS, "bip"]
    picture = Figure(figsize=(7, 3.8), layout="constrained")
    ax = picture.add_subplot()
    rows = mpb.load_standings("ranged")
    ratios = (rows["gap"] + 1).groupby([rows["solver"], rows["n"]]).mean()
    for spec, style in line_styles(specs).items():
        ax.plot(ratios[spec].index / 25, ratios[spec], **style)
    logarithmic(ax, ax.yaxis)
    ax.set(xticks=[2, 3, 4], yticks=[1, 1.5, 2, 3, 5, 10, 15])
    legend(
        label_axes(ax, "nodes per unit area", "power over the optimum"),
        {spec: spec for spec in specs},
        {},
    )
    picture.savefig(Path(__file__).parents[1] / "docs" / "images" / "protocols.png", dpi=110)


if __name__ == "__main__":
    begin(__doc__, {"power": power, "figure": figure})
