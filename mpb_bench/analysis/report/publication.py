"""The table that papers print: solvers against N."""

import math
import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ..credit import Fidelity, fidelity
from ..names import short_names
from ..statistics.comparison import LEVEL, best_first, compare_pairs
from ..statistics.preparing import FROM_STANDINGS, MIXED, specs_of, validate_results
from ..statistics.roles import baseline, own_solvers, without_rungs
from ..statistics.scores import TIE, families_of, gap_target, groups
from ..statistics.summary import changes_from_bip, means_by, summary_by, with_variant
from .cells import formatted
from .markup import latex_text

_MARKS = {
    Fidelity.NO_PAPER: "",
    Fidelity.REIMPLEMENTATION: "$^r$",
    Fidelity.OWN_READING: "$^o$",
    Fidelity.HYBRID: "$^h$",
}
_MOST_COLUMNS = 6
_MOST_GROUPS = 10
_MOST_SOLVERS = 40
_MOST_STANDINGS = 12

Columns = dict[str, dict[str, str]]
"""Each cell's LaTeX, by its column's heading and its solver."""


def publication_table(
    results: pd.DataFrame, caption: str | None = None, label: str = "tab:gaps"
) -> str:
    """Give a LaTeX float for booktabs: each solver's mean gap, with its 95% interval, for each N.

    The best of a column is bold, and a dagger marks those that are not significantly worse. Where
    the rows have BIP, a last column gives the mean change in power against it. `caption` is plain
    text.
    """
    if not re.fullmatch(r"[\w:.-]+", label, re.ASCII):
        raise InputError(f"a label has letters, digits and : . - _ only, unlike {label!r}")
    results = without_rungs(validate_results(results))
    gap_columns = _gap_columns(results)
    columns = dict(gap_columns)
    if baseline(results):
        changes = formatted(100 * changes_from_bip(results).dropna(), "+.1f")
        columns["power against BIP"] = changes.map(latex_text).to_dict()
    blocks = np.array_split(list(columns), math.ceil(len(columns) / _MOST_COLUMNS))
    solvers = _shown(results, _MOST_SOLVERS // len(blocks))
    names = short_names(solvers, 40 if len(blocks[0]) in (3, 4) else 26)
    specs = specs_of(results)
    marks = {solver: _MARKS[fidelity(specs[solver])] for solver in solvers}
    headings = {solver: latex_text(names[solver]) + marks[solver] for solver in solvers}
    caption = caption or f"Mean gap to {gap_target(results)} in %, with its 95% interval"
    is_narrow = len(gap_columns) == 1 and max(map(len, names.values()), default=0) <= 17
    kind = "table" if is_narrow else "table*"
    lines = [
        rf"\begin{{{kind}}}[t]",
        rf"\caption{{{latex_text(caption)}}}",
        rf"\label{{{label}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
    ]
    for block in blocks:
        lines += _tabular(headings, {heading: columns[heading] for heading in block})
    note = _note(marks, gap_columns, len(specs))
    return "\n".join([*lines, note, rf"\end{{{kind}}}", ""])


def _gap_columns(results: pd.DataFrame) -> Columns:
    keys = _keys(results)
    parts = list(groups(results, keys))
    if len(parts) > _MOST_GROUPS and "variant" not in keys:
        return {"all networks": _cells(results)}
    return {_heading(key): _cells(rows) for key, rows in parts}


def _tabular(solvers: dict[str, str], columns: Columns) -> list[str]:
    """Give the lines of one block of columns. `solvers` has the LaTeX that names each row."""
    header = " & ".join(["solver", *map(latex_text, columns)])
    lines = [
        rf"\begin{{tabular}}{{l{'r' * len(columns)}}}",
        r"\toprule",
        rf"{header} \\",
        r"\midrule",
    ]
    for solver, name in solvers.items():
        cells = [column.get(solver, "--") for column in columns.values()]
        lines.append(" & ".join([name, *cells]) + r" \\")
    return [*lines, r"\bottomrule", r"\end{tabular}\par\smallskip"]


def _note(marks: dict[str, str], gap_columns: Columns, solver_count: int) -> str:
    note = (
        r"Bold: the best. $\dagger$: not significantly worse (Wilcoxon with Holm, $p \geq 0.05$)."
    )
    if any(marks.values()):
        note += (
            r" $^r$: reimplemented for this benchmark. $^o$: the same, with details of our own"
            r" reading. $^h$: a hybrid, with local search that the source does not have."
        )
    if any(len(cells) < solver_count for cells in gap_columns.values()):
        note += " --: no tree on some network."
    if len(marks) < solver_count:
        note += f" {len(marks)} of {solver_count} solvers are shown."
    return note


def _keys(results: pd.DataFrame) -> list[str]:
    if results["variant"].eq(MIXED).all():
        return ["set"]
    families = families_of(results).nunique()
    return with_variant(results, ["family", "n"] if 1 < families <= _MOST_GROUPS else ["n"])


def _heading(key: dict[str, object]) -> str:
    if "set" in key:
        return str(key["set"])
    parts = key.get("family"), f"N = {key['n']:,}", key.get("variant")
    return ", ".join(str(part) for part in parts if part)


def _shown(results: pd.DataFrame, room: int) -> list[str]:
    """List the solvers to show, by mean gap. Of the standings, only the best few and BIP."""
    order = best_first(results)
    ran_here = set(results.loc[~results[FROM_STANDINGS], "solver"])
    own = own_solvers(results)
    wanted = [*order[:_MOST_STANDINGS], *(solver for solver in order if solver in ran_here)]
    first = [solver for solver in order if solver in own][: room // 2]
    first += filter(None, [baseline(results)])
    shown = sorted(list(dict.fromkeys([*first, *wanted]))[:room], key=order.index)
    gaps = means_by(results, []).set_index("solver")["mean_gap"].fillna(math.inf).round(9)
    return sorted(shown, key=lambda solver: gaps.get(solver, math.inf))


def _cells(rows: pd.DataFrame) -> dict[str, str]:
    summary = summary_by(rows, []).dropna(subset="mean_gap").set_index("solver")
    honest = summary.drop(rows.loc[rows["read_reference"], "solver"].unique(), errors="ignore")
    close: set[str] = set()
    if len(honest):
        best = honest["mean_gap"].idxmin()
        tests = compare_pairs(rows, [(best, other) for other in honest.index if other != best])
        close = set(tests.loc[(tests["p_holm"] >= LEVEL) | (tests["effect_size"] <= 0), "against"])
    cells = {}
    for row in summary.itertuples():
        digits = 2 if row.mean_gap < 0.1 else 1
        mean = f"{100 * row.mean_gap:.{digits}f}"
        interval = f"({100 * row.gap_low:.{digits}f}--{100 * row.gap_high:.{digits}f})"
        if row.Index in honest.index and row.mean_gap <= honest["mean_gap"].min() + TIE:
            mean = rf"\textbf{{{mean}}}"
        elif row.Index in close:
            mean += r"$^\dagger$"
        cells[row.Index] = mean if pd.isna(row.gap_low) else f"{mean} {interval}"
    return cells
