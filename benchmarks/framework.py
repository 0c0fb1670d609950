"""What the framework itself costs: a run, 100,000 rows, a large file, a command. Three minutes."""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from common import begin, peak_memory, show
from joblib import Parallel, delayed
from measures import cold, seconds_for

import mpb_bench as mpb
from mpb_bench.problem.arrays import Ints

JOBS = 2
WRITTEN = ["csv", "xlsx", "mat", "csc", "tcl", "kml", "geojson"]
# What comes before the nodes, each node, what comes between them, and what comes after.
TYPED = {
    "txt": ("", "({1:f}, {2:f})", ", ", ""),
    "wkt.csv": ("name,WKT\n", "n{0},POINT ({1:f} {2:f})", "\n", ""),
    "movements": ("", "0.0 {1:f} {2:f} 9.0 1.0 1.0", "\n", ""),
    "gml": ("graph [\n", "node [ id {0} graphics [ x {1:f} y {2:f} ] ]", "\n", "]"),
    "json": ("[", '{{"network_address": "m3-{0}", "x": {1}, "y": {2}, "z": 1}}', ",", "]"),
    "graphml": (
        '<graphml><key id="x" attr.name="x"/><key id="y" attr.name="y"/><graph>',
        '<node id="{0}"><data key="x">{1}</data><data key="y">{2}</data></node>',
        "\n",
        "</graph></graphml>",
    ),
}


@mpb.solver("chain")
def chain(instance: mpb.Instance, context: mpb.Context, shift: int = 0) -> Ints:
    """A valid tree for next to no work."""
    order = (np.arange(instance.n) * (1, 3, 7, 9)[shift % 4] + instance.source) % instance.n
    parent = np.full(instance.n, -1)
    parent[order[1:]] = order[np.maximum(np.arange(instance.n - 1) - shift // 4, 0)]
    return parent


@contextmanager
def scratch_folder() -> Iterator[None]:
    with TemporaryDirectory() as folder, chdir(folder):
        yield


def run_rows(count: int, seed: int) -> tuple[float, float]:
    """Seconds for so many runs of ten solvers, and the peak megabytes of this process."""
    nets = mpb.generate("uniform", 10, count // 100, seed)
    specs = [f"chain:shift={shift}" for shift in range(10)]
    run = partial(mpb.run, nets, specs, f"rows-{count}", JOBS, 60, repeats=10, progress=False)
    seconds = seconds_for(run)
    megabytes = peak_memory() / 1e6
    assert mpb.load_results(f"rows-{count}")["status"].eq("ok").sum() == count
    return seconds, megabytes


def runs(seed: int) -> None:
    with scratch_folder():
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            sizes = 100, 10_000, 100_000
            figures = [pool.submit(run_rows, count, seed).result() for count in sizes]
        (base, _), (few, _), (many, megabytes) = figures
        each = (many - few) / 90_000
        show("one more run", f"{each * 1e3:.2f} ms")
        growth = (many - base) / (few - base)
        show("10,000 and 100,000 runs", f"{few:.1f} s and {many:.1f} s", "linear", growth < 12)
        show("the parent's memory", f"{megabytes:.0f} MB", "500 MB", megabytes < 500)
        for work, limit in (mpb.load_results, 2), (mpb.write_report, 20):
            seconds = seconds_for(partial(work, "rows-100000"))
            show(
                f"{work.__name__}, 100,000 rows", f"{seconds:.1f} s", f"{limit} s", seconds <= limit
            )


def networks(seed: int) -> None:
    """Each run has a network of its own, which must be sent and stored too."""
    runs = []
    tasks = []
    for _ in range(7):
        # They are made anew, since a network remembers its hashes.
        nets = mpb.generate("uniform", 10, 12_000, seed)
        with scratch_folder():
            few, many = (
                seconds_for(partial(mpb.run, own, "chain", f"{len(own)}", JOBS, 60, progress=False))
                for own in (nets[:1000], nets[1000:])
            )
        runs.append((many - few) / 10_000)
        with Parallel(JOBS, batch_size=1) as parallel:
            parallel([delayed(abs)(1)] * 100)
            tasks.append(seconds_for(partial(parallel, [delayed(abs)(1)] * 10_000)) / 10_000)
    run = float(np.median(runs))
    task = float(np.median(tasks))
    figure = f"{run * 1e3:.2f} ms, or {run / task:.2f} times joblib's {task * 1e3:.2f} ms"
    show("one more run, on 10,000 networks", figure, "1.5 times", run <= 1.5 * task)


def reading(seed: int) -> None:
    with scratch_folder(), warnings.catch_warnings(action="ignore"):
        for n, suffix in product((10_000, 100_000), [*WRITTEN, *TYPED]):
            points = np.random.default_rng(seed).random((n, 2)).round(6)
            file = Path(f"net.{suffix}")
            if suffix in TYPED:
                before, line, between, after = TYPED[suffix]
                lines = (line.format(k, *point) for k, point in enumerate(points.tolist()))
                file.write_text(before + between.join(lines) + after)
            else:
                on_a_map = suffix in ("kml", "geojson")
                mpb.write_instance(mpb.Instance.from_points(points, geographic=on_a_map), file)
            seconds = seconds_for(partial(mpb.read_instance, file))
            show(f"reading {n:,} nodes of {suffix}", f"{seconds:.2f} s", "3 s", seconds <= 3)


def commands(seed: int) -> None:
    with scratch_folder():
        for arguments, limit in (["--help"], 0.4), (["run", "paper", "--fresh", "-j", "2"], 30):
            command = [sys.executable, "-m", "mpb_bench", *arguments]
            call = partial(subprocess.run, command, capture_output=True, check=True)
            call()  # Compiles, if need be.
            seconds = seconds_for(call)
            show(" ".join(arguments), f"{seconds:.2f} s", f"{limit} s", seconds <= limit)


def first_use(seed: int) -> None:
    with scratch_folder():
        argsort = cold("argsort", seed)
        solving = cold("solve net.csv", seed)
    figure = f"{solving:.1f} s, or {solving / argsort:.2f} times np.argsort's {argsort:.1f} s"
    show("the first solve, with compiling", figure, "3 times", solving <= 3 * argsort)


if __name__ == "__main__":
    parts = runs, networks, reading, commands, first_use
    begin(__doc__, {part.__name__: part for part in parts})
