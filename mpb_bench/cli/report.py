"""`mpb-bench report`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError, some
from . import options


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")] = Path("results"),
    standings: options.Standings = True,
    solvers: Annotated[
        list[str] | None,
        Option("--solver", "--solvers", "-s", metavar="SPEC", help="Show only these, and BIP."),
    ] = None,
    labels: Annotated[
        list[str] | None,
        Option("--label", "--labels", metavar="SPEC=NAME", help="Show a solver under this name."),
    ] = None,
) -> None:
    """Write DIR/report.html, with tables and figures beside it."""
    from ..analysis.report.page import write_report

    names = _by_spec(labels or [], folder, standings)
    print(write_report(folder, standings, solvers or None, names))


def _by_spec(labels: list[str], folder: Path, standings: bool) -> dict[str, str]:
    """Split each SPEC=NAME. Both may hold "=", so the longest spec that fits decides."""
    from ..store.results import load_results
    from ..store.stored_rivals import with_standings

    if not labels:
        return {}
    rows = load_results(folder)
    specs = {"bip", *(with_standings(rows) if standings else rows)["solver"]}
    names = {}
    for text in labels:
        fitting = [spec for spec in specs if text.startswith(f"{spec}=")]
        if not fitting:
            raise InputError(
                f"--label takes SPEC=NAME, and {text!r} begins with none of {some(sorted(specs))}"
            )
        spec = max(fitting, key=len)
        names[spec] = text.removeprefix(f"{spec}=")
    return names
