"""The commands about solvers: `list`, `check-solver` and `compile`."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

import mpb_bench as mpb

from . import options

_NAME_WIDTH = 16
_WIDTH = 100


def list_all(
    plugins: options.Plugins = None,
    tuning: Annotated[
        bool, Option("--tuning", help="Also list the options that only tune a search.")
    ] = False,
) -> None:
    """List the solvers and rules with their options, the sets and the suites."""
    from ..catalog.sets import counts_of
    from ..plugins.discovery import load_plugins
    from ..problem.rules import FORMS
    from ..running.suite import built_in_suites, load_suite

    load_plugins(plugins or [])
    headings: dict[str, list[str]] = {
        "Solvers": ["solver"],
        "Improvers, as in bip+NAME": ["improver"],
        "Rules, as in --problem NAME": list(FORMS),
    }
    for heading, kinds in headings.items():
        print(heading, *_plugins_of(kinds, tuning), "", sep="\n")
    print("Sets")
    for name in mpb.list_sets():
        networks, proven = counts_of(name)
        print(f"  {name:<{_NAME_WIDTH}} {networks:>3} networks, {proven} with a proven optimum")
    print("\nSuites")
    for name in built_in_suites():
        print(_entry(name, load_suite(name).description))


def _plugins_of(kinds: list[str], tuning: bool) -> Iterator[str]:
    from ..plugins.discovery import all_plugins

    plugins = all_plugins()
    for (kind, name), plugin in sorted(plugins.items()):
        if kind not in kinds:
            continue
        yield _entry(name, plugin.summary)
        solver = plugins.get(("solver", name)) if kind == "improver" else None
        listed = solver.options if solver else {}
        own = [option for option in plugin.options.values() if option.name not in listed]
        parts = [str(option) for option in own if tuning or not option.is_for_tuning]
        if hidden := len(own) - len(parts):
            parts.append(f"and {hidden} more with --tuning")
        if listed:
            parts.append("those of the solver")
        if parts:
            yield _entry("", f"options: {', '.join(parts)}")


def _entry(name: str, text: str) -> str:
    first = f"  {name:<{_NAME_WIDTH}} "
    indent = " " * (_NAME_WIDTH + 3)
    filled = textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=indent)
    return filled or first.rstrip()


def check_solver(
    name: Annotated[str, Argument(help="A solver, an improver or a whole spec.")],
    plugins: options.Plugins = None,
    problem: options.Problem = None,
    suite: Annotated[
        str | None, Option(metavar="FILE", help="Load this suite's plugins and executables.")
    ] = None,
) -> None:
    """Try a solver on awkward networks, and check that it keeps the contract."""
    from ..running import conformance
    from ..running.request import load_solvers
    from ..running.suite import Suite, load_suite

    given = Suite() if suite is None else load_suite(suite)
    load_solvers(replace(given, plugins=given.plugins + (plugins or [])))
    findings = conformance.check_solver(name, problem or next(iter(given.problem), None))
    for role, rows in findings.groupby("role", sort=False):
        print(f"{name} as {'an' if role == 'improver' else 'a'} {role}")
        for row in rows.itertuples():
            print(f"  {'ok  ' if row.passed else 'FAIL'} {row.check}")
            if not row.passed:
                print(f"       {row.message}\n       net = {row.example}")
    print(f"{findings['passed'].sum()} of {len(findings)} checks passed.")
    if not findings["passed"].all():
        raise Exit(1)


def compile_all(jobs: options.Jobs = None) -> None:
    """Compile every built-in solver now, as on a cluster's login node or in a container."""
    from ..running.precompiling import compile_built_in

    compile_built_in(jobs)
    print("Every built-in solver is compiled.")
