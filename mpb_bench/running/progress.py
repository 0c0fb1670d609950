"""Progress on stderr, or as a bar in a Jupyter cell."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..solving.clocks import COMPILING
from ..workers.local import Executor, Finished, Job, carry_out

_LOG_INTERVAL = 30.0


def say(text: str) -> None:
    # Jupyter paints stderr as a warning.
    print(text, file=sys.stdout if _in_notebook() else sys.stderr, flush=True)


def _in_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(total: int, shown: bool = True) -> Iterator[Callable[[int], None]]:
    """Yield a function that is told how many are done."""
    if not shown or not total:
        yield lambda done: None
    elif _in_notebook():
        yield _notebook_bar(total)
    elif not sys.stderr.isatty():
        yield _log_lines(total)
    else:
        from rich import progress
        from rich.console import Console

        columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
        with progress.Progress(
            *columns, progress.TimeRemainingColumn(), console=Console(stderr=True)
        ) as bar:
            task = bar.add_task("", total=total)
            yield lambda done: bar.update(task, completed=done)


def _notebook_bar(total: int) -> Callable[[int], None]:
    """Show a bar in plain HTML, which needs no widget extension."""
    from IPython.display import HTML, display

    def bar(done: int) -> Any:
        return HTML(f'<progress value="{done}" max="{total}"></progress> {done:,} of {total:,}')

    handle = display(bar(0), display_id=True)
    return lambda done: handle.update(bar(done))


def _log_lines(total: int) -> Callable[[int], None]:
    last_time = time.monotonic()
    last_done = 0

    def log(done: int) -> None:
        nonlocal last_time, last_done
        if done > last_done and (done == total or time.monotonic() > last_time + _LOG_INTERVAL):
            last_time = time.monotonic()
            last_done = done
            say(f"{done:,} of {total:,} done")

    return log


def carry_out_visibly(
    job: Job, executor: Executor, save: Callable[[Finished], None], shown: bool
) -> None:
    done = 0
    said_compiling = not shown

    def save_and_show(finished: Finished) -> None:
        nonlocal done, said_compiling
        save(finished)
        done = min(done + len(finished), len(job.tasks))
        if job.compiling.is_set() and not said_compiling:
            said_compiling = True
            say(COMPILING)
        show(done)

    with progress_bar(len(job.tasks), shown) as show:
        carry_out(job, executor, save_and_show)
