"""The `mpb-bench` command. Commands import their libraries when called, so --help is quick."""

import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from .. import __version__
from ..errors import InputError
from . import certify, networks, new_solver, reports, results, run, solve, solvers

_INTERRUPTED = 130
# With Python's 700, a report spends an eighth of its time on collecting garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("run")(run.run)
app.command("solve")(solve.solve)
app.command("show")(networks.show)
app.command("report")(reports.report)
app.command("list")(solvers.list_all)
app.command("generate")(networks.generate)
app.command("certify")(certify.certify)
app.command("standings")(reports.standings)
app.command("records")(reports.records)
app.command("merge")(results.merge)
app.command("drop")(results.drop)
app.command("export")(networks.export)
app.command("import")(results.import_trees)
app.command("new-solver")(new_solver.new_solver)
app.command("check-solver")(solvers.check_solver)
app.command("compile")(solvers.compile_all)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mpb-bench {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A benchmark for minimum power broadcast in wireless networks. Start with: run paper"""


def main() -> None:
    os.environ["MPLBACKEND"] = "agg"
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    # A label that the terminal's code page lacks must not cost the user a result.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="mpb-bench")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("error: that needs more memory than this process's limits allow", file=sys.stderr)
        sys.exit(2)
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:
            advice = "What had finished is kept, and the same command goes on."
            print(f"Interrupted. {advice}", file=sys.stderr)
        raise
    finally:
        # Otherwise Python's exit would walk through all of numba's objects once more.
        gc.freeze()
