"""The work that sweep.py times, each beside a floor: the library call that does the essential part.

Most of it uses only released names, so that an earlier release can run it too.
"""

import io
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from scipy.spatial import KDTree

import mpb_bench as mpb

Work = Callable[[], object]
Made = tuple[Work, Work]
"""The work, and its floor."""


class Feature(NamedTuple):
    """`make` takes a size and a seed. The second size is ten times the first."""

    usual_size: int
    make: Callable[[int, int], Made]


FEATURES: dict[str, Feature] = {}
QUICK = ["bip", "bip+sweep", "bip+1-shrink", "dmst"]


def add(name: str, usual_size: int, make: Callable[..., Made], *arguments: Any) -> None:
    FEATURES[name] = Feature(usual_size, partial(make, *arguments))


def fresh(suffix: str = "") -> Path:
    return Path(tempfile.mkdtemp(dir=".")) / f"new{suffix}"


def network(kind: str, n: int, seed: int) -> mpb.Instance:
    keywords: dict[str, Any] = {
        "multicast": {"destinations": n // 10},
        "ranged": {"max_power": 200 / n},
    }
    (net,) = mpb.generate("uniform", n, 1, seed, **keywords.get(kind, {}))
    if kind == "globe":
        return mpb.Instance.from_points(np.asarray(net.points) / 50 + [8, 50], geographic=True)
    return mpb.Instance.from_matrix(net.matrix) if kind == "matrix" else net


def one_pass(net: mpb.Instance, is_dense: bool) -> Work:
    """Sort each row of the costs, or find each point's 8 nearest."""
    if is_dense or net.points is None:
        return lambda: net.costs(*np.ogrid[: net.n, : net.n]).argsort()
    return lambda: KDTree(net.points).query(net.points, 8)


def solving(spec: str, kind: str, is_dense: bool, n: int, seed: int) -> Made:
    net = network(kind, n, seed)
    return partial(mpb.solve, net, spec), one_pass(net, is_dense)


for spec in [*QUICK, "bip+r-shrink", "anneal:steps=10000"]:
    add(f"solve {spec}", 1000, solving, spec, "points", False)
for spec in "spt", "spf", "mipf":
    add(f"solve {spec}", 300, solving, spec, "multicast", True)
for spec, size in ("ewma", 200), ("baip", 100), ("bip+less", 300), ("rbop", 100):
    add(f"solve {spec}", size, solving, spec, "points", True)
for spec in "acs:iterations=1", "cluster-merge:rounds=10", "evolve:generations=1,population=10":
    add(f"solve {spec}", 40, solving, spec, "points", True)
for spec in "flood", "internal-nodes", "rbop", "lbop", "lbip":
    add(f"protocol {spec}", 300, solving, spec, "ranged", True)


def under_a_rule(spec: str, rule: str, n: int, seed: int) -> Made:
    """The floor is the same solver on the plain problem."""
    net = network("points", n, seed)
    return lambda: mpb.solve(mpb.with_problem(net, rule), spec), partial(mpb.solve, net, spec)


add("rule hops, bip", 1000, under_a_rule, "bip", "hops")
for rule in "hops", "duty-cycle", "sectors", "symmetric", "lifetime", "reception":
    add(f"rule {rule}, anneal", 40, under_a_rule, "anneal:steps_per_node=100", rule)


def reducing(rule: str, n: int, seed: int) -> Made:
    net = mpb.with_problem(network("points", n, seed), rule)
    size = mpb.as_multicast(net)[0].n
    return partial(mpb.as_multicast, net), partial(np.full, (size, size), np.inf)


def modelling(n: int, seed: int) -> Made:
    import pulp

    net = mpb.with_problem(network("points", n, seed), "symmetric")
    names = [f"x{link}" for link in range(n * n)]
    return partial(mpb.ilp_model, net), lambda: pulp.lpSum(map(pulp.LpVariable, names))


def proving(n: int, seed: int) -> Made:
    """The floor of checking a proof is making it."""
    net = network("points", n, seed)
    make = partial(mpb.solve, net, "bip+bound:rounds=3,proof=true")
    return partial(mpb.check_proof, net, make().proof or b""), make


add("as_multicast hops", 50, reducing, "hops")
add("as_multicast sectors", 50, reducing, "sectors")
add("ilp_model", 10, modelling)
add("check_proof", 50, proving)


def generating(family: str, n: int, seed: int) -> Made:
    shape = (12, n, n if family == "shadowed" else 2)
    draw = partial(np.random.default_rng(seed).lognormal, size=shape)
    return partial(mpb.generate, family, n, 12, seed), draw


for family, size in ("uniform", 1000), ("clustered", 1000), ("shadowed", 100):
    add(f"generate {family}", size, generating, family)


def filing(suffix: str, kind: str, n: int, seed: int) -> Made:
    """Write a network and read it again. The floor does that for its numbers, as CSV."""
    net = network(kind, n, seed)
    file = fresh(suffix)
    numbers = pd.DataFrame(net.matrix if net.points is None else net.points)

    def there_and_back() -> None:
        mpb.write_instance(net, file)
        mpb.read_instance(file)

    return there_and_back, lambda: pd.read_csv(io.StringIO(numbers.to_csv()))


for suffix in ".csv", ".xlsx", ".mat", ".csc", ".tcl", ".jsonl":
    add(f"file {suffix}", 1000, filing, suffix, "points")
for suffix in ".geojson", ".kml":
    add(f"file {suffix}", 1000, filing, suffix, "globe")
for suffix in ".csv", ".npy", ".jsonl":
    add(f"file {suffix} of a matrix", 100, filing, suffix, "matrix")


def reading_a_graph(form: str, n: int, seed: int) -> Made:
    """The floor is one dense matrix."""
    graph = networkx.circulant_graph(n, [1, 2, 3, 5, 8])
    weights = np.random.default_rng(seed).uniform(40, 80, len(graph.edges)).round(2).tolist()
    networkx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    floor = partial(np.full, (n, n), np.inf)
    if form == "networkx":
        return partial(mpb.from_networkx, graph), floor
    file = fresh(".csv")
    networkx.to_pandas_edgelist(graph, "from", "to").to_csv(file, index=False)
    return partial(mpb.read_instance, file), floor


for form in "networkx", "links":
    add(f"graph from {form}", 1000, reading_a_graph, form)


def running(kind: str, size: int, seed: int) -> Made:
    """Run on one large matrix, or on many small networks. The floor solves and stores them."""
    nets = [network(kind, size, seed)] if kind == "matrix" else mpb.generate(kind, 50, size, seed)

    def loop() -> None:
        for net in nets:
            np.savez(fresh(".npz"), net.matrix, mpb.solve(net, "bip").parent)

    return lambda: mpb.run(nets, "bip", fresh(), 1, progress=False), loop


add("run on a matrix", 300, running, "matrix")
add("run on many networks", 100, running, "uniform")


def study(count: int, seed: int, alphas: tuple[float, ...] = (2,)) -> Path:
    nets = [net for own in alphas for net in mpb.generate("uniform", 30, count, seed, alpha=own)]
    folder = fresh()
    mpb.run(nets, QUICK, folder, 1, progress=False)
    return folder


def drawn(result: Any) -> None:
    result.figure.savefig(io.BytesIO(), format="png")
    pyplot.close("all")


def analysing(name: str, count: int, seed: int) -> Made:
    rows = mpb.load_results(study(count, seed, alphas=(2, 4)))
    work = partial(getattr(mpb, name), rows)
    pivot = partial(rows.pivot_table, "power", "digest", "solver")
    if name.startswith("plot"):
        return lambda: drawn(work()), lambda: drawn(pyplot.plot(pivot().to_numpy())[0])
    return work, pivot


def loading(name: str, count: int, seed: int) -> Made:
    folder = study(count, seed)
    metrics = {"depth": lambda tree: tree.depth.max()} if name == "measure" else {}
    return partial(getattr(mpb, name), folder, **metrics), partial(
        pd.read_csv, folder / "results.csv"
    )


def drawing_a_tree(n: int, seed: int) -> Made:
    tree = mpb.solve(network("points", n, seed), "bip")
    points = np.asarray(tree.instance.points)
    return lambda: drawn(mpb.plot_tree(tree)), lambda: drawn(pyplot.scatter(*points.T))


for name in "summarize", "compare", "mean_ranks", "verdict", "publication_table":
    add(name, 50, analysing, name)
for name in "plot_sweep", "plot_gap", "plot_ranks", "plot_spread", "plot_tradeoff":
    add(name, 50, analysing, name)
for name in "load_results", "load_traces", "features", "measure":
    add(name, 100, loading, name)
add("plot_tree", 1000, drawing_a_tree)


def python(*words: str) -> None:
    subprocess.run([sys.executable, *words], check=True, capture_output=True)


def commanding(line: str, imports: str, size: int, seed: int) -> Made:
    """The floor imports the libraries that the command cannot do without."""
    made: dict[str, object] = {"size": size, "seed": seed, "kept": fresh()}
    if "{csv}" in line:
        made["csv"] = fresh(".csv")
        mpb.write_instance(network("points", size, seed), str(made["csv"]))
    if "{set}" in line:
        made["set"] = fresh(".jsonl")
        mpb.save_set(mpb.generate("uniform", 12, size, seed), str(made["set"]))
    if "{study}" in line:
        made["study"] = study(size, seed)

    def command() -> None:
        python("-m", "mpb_bench", *shlex.split(line.format(new=fresh(), **made)))

    if "{kept}" in line:
        command()
    return command, partial(python, "-c", f"import {imports}")


# A size of 0 says that the command has none.
for name, size, line, imports in [
    ("--help", 0, "--help", "typer"),
    ("list", 0, "list", "typer, numba"),
    ("standings", 0, "standings", "typer, pandas"),
    ("show", 0, "show small-n150", "typer, numpy"),
    ("check-solver anneal", 0, "check-solver anneal", "numba, pandas"),
    ("run, all reused", 0, "run -i paper -s bip -j 1 -o {kept}", "typer, pandas"),
    ("solve", 1000, "solve {csv} -s bip", "typer, numba"),
    ("generate", 100, "generate uniform -n 50 --count {size} --seed {seed} -o {new}", "numpy"),
    ("run", 100, "run -i {set} -s bip -j 1 -o {new}", "numba, pandas"),
    ("run --certify", 10, "run -i {set} -s bip -j 1 -o {new} --certify", "numba, pandas"),
    ("export", 100, "export {set} --to {new}", "typer, numpy"),
    ("merge", 100, "merge {study} -o {new}", "typer, pandas"),
    ("report", 50, "report {study}", "pandas, seaborn"),
]:
    add(f"command {name}", size, commanding, line, imports)
