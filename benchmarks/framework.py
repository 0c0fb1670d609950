"""What the framework itself costs: a run, 100,000 rows, the first compiling. Three minutes."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager
from functools import partial
from multiprocessing import get_context
from tempfile import TemporaryDirectory

import numpy as np
from common import begin, peak_memory, show
from joblib import Parallel, delayed
from measures import cold, seconds_for

import mpb_bench as mpb
from mpb_bench.problem.arrays import Ints

JOBS = 2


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


def first_use(seed: int) -> None:
    with scratch_folder():
        argsort = cold("argsort", seed)
        solving = cold("solve net.csv", seed)
    figure = f"{solving:.1f} s, or {solving / argsort:.2f} times np.argsort's {argsort:.1f} s"
    show("the first solve, with compiling", figure, "3 times", solving <= 3 * argsort)


if __name__ == "__main__":
    parts = runs, networks, first_use
    begin(__doc__, {part.__name__: part for part in parts})
