"""`mpb-bench run`"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import InputError
from . import options


@options.with_reading_options
def run(
    suite: Annotated[
        str | None, Argument(help="A built-in suite, such as paper, or a TOML file.")
    ] = None,
    instances: Annotated[
        list[str] | None,
        Option(
            "--instances",
            "-i",
            metavar="INSTANCES",
            help="A set, file or folder, in place of the suite's.",
        ),
    ] = None,
    solvers: Annotated[
        list[str] | None,
        Option("--solver", "-s", metavar="SPEC", help="A solver, beside the suite's."),
    ] = None,
    plugins: options.Plugins = None,
    problem: Annotated[
        list[str] | None,
        Option(
            metavar="RULES", help="Rules for every network, such as hops:limit=3; twice sweeps."
        ),
    ] = None,
    certify: Annotated[
        bool, Option("--certify", help="First find each missing reference and bound.")
    ] = False,
    certify_limit: Annotated[
        str | None, Option(metavar="TIME", help="For each of those; 100ms/node by default.")
    ] = None,
    trust: options.Trust = None,
    grid: Annotated[
        list[str] | None,
        Option(metavar="r=1,2,10", help="Try these values in each solver or rule with the option."),
    ] = None,
    out: options.Out = Path("results"),
    standings: options.Standings = True,
    jobs: options.Jobs = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    repeats: Annotated[
        int | None, Option(metavar="K", help="Runs of each, with seeds 0 to K - 1.")
    ] = None,
    threads: Annotated[
        int | None, Option(metavar="N", help="Threads for each worker; 1 by default.")
    ] = None,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Run the failed rows again.")
    ] = False,
    fresh: Annotated[bool, Option("--fresh", help="Run every row again.")] = False,
    shard: Annotated[
        str | None, Option(metavar="3/10", help="Do the third of ten parts, in OUT/shard-3-of-10.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Say what would be reused and run, and write nothing.")
    ] = False,
    **reading: Any,
) -> None:
    """Run solvers over networks, reusing the rows that are stored."""
    from ..running.runner import Execution, extended, rehearse, run_suite
    from ..running.suite import Suite, load_suite
    from ..store.rows import FAILURES
    from ..store.shards import checked_shard
    from ..store.troubles import failure_sentences

    asked = extended(
        Suite() if suite is None else load_suite(suite),
        instances,
        solvers,
        plugins,
        time_limit=time_limit,
        memory_limit=memory_limit,
        repeats=repeats,
        threads=threads,
        problem=problem or None,
        certify=certify_limit or certify or None,
        trust=trust or None,
        grid=dict(map(_axis, grid or [])),
    )
    asked = replace(asked, reading=asked.reading | reading)
    how = Execution(
        jobs=jobs,
        client=dask,
        retry_failed=retry_failed,
        fresh=fresh,
        shard=None if shard is None else checked_shard(shard),
    )
    if dry_run:
        for solver, own in rehearse(asked, out, how).groupby("solver", sort=False):
            to_run = own["action"].eq("run").sum()
            print(f"{solver}: {len(own) - to_run:,} rows reused, {to_run:,} to run")
        return
    results = run_suite(asked, out, how)
    from .views import show

    if how.shard is None:
        show(results, asked.show, out, standings)
        advice = f"For a full report: mpb-bench report {out}"
    else:
        # A shard has only some solvers on each network, so it settles no comparison.
        advice = f"When all shards are done: mpb-bench merge {out} --out {out}"
    print(f"The rows are in {how.folder_in(out) / 'results.csv'}. {advice}", file=sys.stderr)
    for sentence in failure_sentences(results):
        print(sentence, file=sys.stderr)
    if results["status"].isin(FAILURES).any():
        raise Exit(1)


def _axis(text: str) -> tuple[str, list[str]]:
    from ..plugins.syntax import items_in

    key, _, values = text.partition("=")
    if not (items := items_in(f"[{values}]")):
        raise InputError(f"--grid takes an option and its values, such as r=1,2,10, not {text!r}")
    return key.strip(), items
