"""`mpb-bench check-solver`"""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

from . import options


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
