"""`mpb-bench solve`"""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import mpb_bench as mpb

from ..errors import InputError
from ..plugins.syntax import DEFAULT_SOLVER
from . import options

_MOST_TRANSMITTERS_SHOWN = 40
_MOST_SETTINGS_SHOWN = 500


@options.with_reading_options
def solve(
    file: Annotated[
        Path, Argument(help="A stored network's name, or CSV, xlsx, GeoJSON and more.")
    ],
    spec: Annotated[
        str, Option("--solver", "-s", metavar="SPEC", help="The solver.")
    ] = DEFAULT_SOLVER,
    plugins: options.Plugins = None,
    problem: options.Problem = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the tree: .png, .pdf or .svg.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            "-o",
            metavar="FILE",
            help="Save the tree: .csv, .xlsx, .json, .graphml, .geojson or .kml.",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False,
    **reading: Any,
) -> None:
    """Find a broadcast tree for one network."""
    from ..formats.writing.trees import check_tree_path, tree_as_json
    from ..plugins.discovery import load_plugins

    options.check_plot_path(plot)
    if out is not None and out.resolve() == file.resolve():
        raise InputError(f"--out would overwrite the network itself, {file}; choose another name")
    load_plugins(plugins or [])
    instance = mpb.read_instance(file, **reading)
    if problem:
        instance = mpb.with_problem(instance, problem)
    if out is not None:
        check_tree_path(instance, out)
    print(f"Read {instance.reading}", file=sys.stderr)
    try:
        with _prints_on_stderr():
            solution = mpb.solve(instance, spec, seed, time_limit)
    except mpb.InvalidTreeError as error:
        print(f"{spec} returned an invalid tree: {error}", file=sys.stderr)
        raise Exit(1) from None

    print(json.dumps(tree_as_json(solution)) if as_json else _described(solution), flush=True)
    if out is not None:
        mpb.write_tree(solution, out)
    if plot is not None:
        from ..analysis.plots.style import save_figure

        save_figure(mpb.plot_tree(solution), plot)


@contextmanager
def _prints_on_stderr() -> Iterator[None]:
    """Keep stdout for the result, whatever a solver prints and in whichever language."""
    from ..system.processes import flush_c_output

    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        flush_c_output()
        os.dup2(stdout, 1)
        os.close(stdout)


def _described(solution: "mpb.Solution") -> str:
    """List the transmitters in the order in which the message gets to them."""
    from ..errors import some

    instance = solution.instance
    powers = solution.node_powers
    children = solution.children
    senders = [instance.source] if children[instance.source] else []
    for sender in senders:
        senders += [child for child in children[sender] if children[child]]
    # With `Powers`, a node may transmit and have no child.
    senders += [node for node in powers.nonzero()[0].tolist() if not children[node]]
    settings = solution.settings
    lines = []
    for node in senders[: _MOST_SETTINGS_SHOWN if settings else _MOST_TRANSMITTERS_SHOWN]:
        power = f"power {powers[node]:.6g}"
        if node in settings:
            current = f"{powers[node]:g} mA" if solution.is_a_current else power
            power = f"{settings[node]:g} dBm, {current}"
        receivers = some(map(instance.label, children[node]), 12)
        lines.append(f"{instance.label(node)} at {power} -> {receivers}")
    if len(senders) > len(lines):
        lines.append(f"and {len(senders) - len(lines):,} more; --out tree.csv saves them all")
    if settings:
        lines.append(
            "\nCurrent compares plans only within one radio and spreading factor: "
            "at SF12 a message takes about 23 times as long as at SF7."
        )
    return "\n".join([str(solution), "", *lines])
