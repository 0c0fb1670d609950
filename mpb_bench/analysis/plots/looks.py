"""Each solver's colour and marker. Once given, they stay for as long as Python runs."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.colors import to_hex

# Colours from Paul Tol's and from Okabe and Ito's schemes for colour-blind readers. No dozen
# colours are distinct for everyone, so each solver has its own marker too.
_BUILT_IN: dict[str, tuple[str, Any]] = {
    "bip": ("#000000", "o"),
    "bip+sweep": ("#E69F00", "s"),
    "bip+1-shrink": ("#0072B2", "D"),
    "bip+r-shrink:r=2": ("#88CCEE", "<"),
    "bip+r-shrink:r=3": ("#332288", ">"),
    "dmst": ("#999999", "v"),
    "dmst+digraph": ("#DDCC77", "^"),
    "dmst+1-shrink": ("#44AA99", "P"),
    "ewma": ("#999933", "p"),
    "bip+less": ("#AA4499", "X"),
    "acs": ("#117733", "h"),
    "anneal": ("#D55E00", "*"),
    "ilp": ("#882255", "d"),
    "exact": ("#CC6677", "H"),
    "anneal:whole_limit=true": ("#D55E00", (6, 1, 0)),
    "baip": ("#56B4E9", "8"),
    "cluster-merge": ("#009E73", (4, 1, 0)),
    "evolve": ("#CC79A7", (4, 1, 45)),
    "acs:polish=false": ("#117733", (3, 1, 0)),
    "cluster-merge:polish=false": ("#009E73", (3, 1, 180)),
    "evolve:polish=false": ("#CC79A7", (3, 1, 90)),
    "spt": ("#555555", (3, 0, 30)),
    "spf": ("#777777", (4, 0, 22)),
    "mipf": ("#222255", (5, 0, 180)),
    "bip+local-shrink": ("#4477AA", (5, 1, 180)),
    "lifetime": ("#666633", (7, 1, 0)),
    "flood": ("#BBBBBB", (8, 1, 0)),
    "internal-nodes": ("#AAAA00", (3, 0, 15)),
    "rbop": ("#EE8866", (4, 0, 68)),
    "lbop": ("#225555", (5, 0, 90)),
    "lbip": ("#77AADD", (3, 0, 45)),
}
_SPARE = ["#EE3377", "#009988", "#663333", "#33BBEE", "#CC3311", "#6699CC"]
_COLOURS = list(dict.fromkeys([*_SPARE, *(colour for colour, _ in _BUILT_IN.values())]))
# Those of the solvers that are seldom on show come first.
_MARKERS = [*"dHvp^<>PshXD8*o", *(marker for _, marker in _BUILT_IN.values())]
_DASHES: list[Any] = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5))]
# The places in a look.
_COLOUR = 0
_MARKER = 1
_assigned = dict(_BUILT_IN)


def colours_and_markers(solvers: Sequence[str]) -> tuple[dict[str, str], dict[str, Any]]:
    """Give the colours and the markers. A new solver takes the rarest among those on show."""
    for solver in sorted(set(solvers) - set(_assigned)):
        colour = _rarest(_COLOUR, _COLOURS, solvers)
        marker = _rarest(_MARKER, _MARKERS, solvers)
        _assigned[solver] = colour, marker
    colours = {solver: _assigned[solver][_COLOUR] for solver in solvers}
    if palette := _users_palette():
        colours |= dict(zip(sorted(solvers), cycle(palette)))
    markers = {solver: _assigned[solver][_MARKER] for solver in solvers}
    return colours, markers


def _users_palette() -> list[str]:
    """Give the colours that the user has set for all plots, or none."""
    chosen, usual = (
        list(map(to_hex, settings["axes.prop_cycle"].by_key().get("color", [])))
        for settings in (matplotlib.rcParams, matplotlib.rcParamsDefault)
    )
    return [] if chosen == usual else chosen


def colour_of(solver: str) -> str:
    colours, _ = colours_and_markers([solver])
    return colours[solver]


def palette_of(solvers: Sequence[str]) -> dict[str, str]:
    colours, _ = colours_and_markers(solvers)
    return colours


def look_alike(label: str, solver: str) -> None:
    """Let a label be drawn as the solver that it stands for."""
    colours_and_markers([solver])
    if label not in _BUILT_IN:
        _assigned[label] = _assigned[solver]


def _rarest(part: int, choices: Sequence[Any], solvers: Sequence[str]) -> Any:
    on_show = Counter(_assigned[other][part] for other in solvers if other in _assigned)
    anywhere = Counter(look[part] for look in _assigned.values())
    return min(choices, key=lambda choice: (on_show[choice], anywhere[choice]))


def line_styles(solvers: Sequence[str]) -> dict[str, dict[str, Any]]:
    colours, markers = colours_and_markers(solvers)
    return {
        solver: {"color": colours[solver], "marker": markers[solver], "linestyle": dashes}
        for solver, dashes in zip(solvers, cycle(_DASHES))
    }


def dashes_of(names: Sequence[str]) -> dict[str, Any]:
    """Give each name dashes of its own: a long one with more and more dots."""
    further = [(0, (5, 1.5, *(1, 1.5) * dots)) for dots in range(2, len(names))]
    return dict(zip(names, [*_DASHES, *further], strict=False))
