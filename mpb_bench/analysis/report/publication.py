"""The table that papers print: solvers against N, alpha or another setting."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import InputError
from ..credit import Fidelity, fidelity
from ..names import short_names
from ..statistics.comparison import SIGNIFICANCE, best_first, compare_pairs
from ..statistics.conditions import CONDITION, IN_CHALLENGE, further_keys, has_conditions, in_words
from ..statistics.preparing import FROM_STANDINGS, Labels, specs_of, validate_results
from ..statistics.roles import (
    name_of_bip,
    own_solvers,
    solvers_ignoring_rules,
    without_extra_budgets,
)
from ..statistics.scores import (
    TIE,
    families_of,
    gap_target,
    means_by_layout,
    means_by_network,
    on_one_reference,
    split_by,
    with_columns,
)
from ..statistics.summary import changes_from_bip, with_intervals
from .cells import formatted
from .markup import latex_text, tabular
from .subject import study_in_words

_MARKS = {
    Fidelity.NO_PAPER: "",
    Fidelity.REIMPLEMENTATION: "$^r$",
    Fidelity.OWN_READING: "$^o$",
    Fidelity.HYBRID: "$^h$",
}
_IGNORES = "$^i$"
_DAGGER = r"$^\dagger$"
_FAILED = "failed"
_NOT_RUN = "not run"
_EXPLANATIONS = {
    r"\textbf": "Bold: the best.",
    _DAGGER: r"$\dagger$: not significantly worse (Wilcoxon with Holm, $p \geq 0.05$).",
    "$^r$": "$^r$: reimplemented for this benchmark.",
    "$^o$": "$^o$: reimplemented, with details of our own reading.",
    "$^h$": "$^h$: a hybrid, with local search that the source does not have.",
    _IGNORES: "$^i$: ignores the rules, and its trees are scored under them.",
    f"& {_FAILED}": "Failed: no tree on some network.",
}
_MOST_COLUMNS = 6
_MOST_GROUPS = 10
_MOST_SOLVERS = 40
_FEWEST_SOLVERS = 4
_MOST_STANDINGS = 12


@dataclass
class _Block:
    """The rows of one condition. Each cell's LaTeX is by its column's heading and its solver."""

    title: str
    ignoring_the_rules: set[str]
    columns: dict[str, dict[str, str]] = field(default_factory=dict)


def publication_table(
    results: pd.DataFrame,
    caption: str | None = None,
    label: str = "tab:gaps",
    value: str = "gap",
    columns: str | None = None,
    labels: Labels = None,
) -> str:
    """Give a LaTeX float for booktabs: each solver's mean of a value, with its 95% interval.

    Whatever else the rows vary gets a block of rows. For `gap` and `power`, the best of a column is
    bold, and a dagger marks those that are not significantly worse. A table of gaps ends with the
    mean change in power against BIP, where the rows have BIP.

    Parameters
    ----------
    caption
        Plain text. By default it states the value, the networks and the problem.
    label
        For LaTeX's `ref`.
    value
        The column to average.
    columns
        The column whose values head the table. By default it is `n`, or for the challenge `set`.
    """
    if not re.fullmatch(r"[\w:.-]+", label, re.ASCII):
        raise InputError(f"a label has letters, digits and : . - _ only, unlike {label!r}")
    rows = on_one_reference(without_extra_budgets(validate_results(results, labels)))
    blocks = _blocks(rows, value, columns, labels)
    headings = list(dict.fromkeys(heading for block in blocks for heading in block.columns))
    parts = np.array_split(headings, math.ceil(len(headings) / _MOST_COLUMNS))
    most = max(_FEWEST_SOLVERS, _MOST_SOLVERS // (len(parts) * len(blocks)))
    names = short_names(_shown(rows, most), 40 if len(parts[0]) in (3, 4) else 26)
    marked = _with_marks(names, rows)
    tabulars = [_tabular(marked, list(part), blocks) for part in parts]
    body = "\\par\\smallskip\n".join([*tabulars, ""])
    notes = [text for mark, text in _EXPLANATIONS.items() if mark in body]
    if len(names) < (count := rows["solver"].nunique()):
        notes.append(f"{len(names)} of {count} solvers are shown.")
    what = f"gap to {gap_target(rows)} in %" if value == "gap" else (labels or {}).get(value, value)
    caption = caption or f"Mean {what}, with its 95% interval, on {study_in_words(rows)}"
    is_narrow = len(headings) <= 2 and max(map(len, names.values()), default=0) <= 17
    kind = "table" if is_narrow else "table*"
    lines = [
        rf"\begin{{{kind}}}[t]",
        rf"\caption{{{latex_text(caption)}}}",
        rf"\label{{{label}}}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        body + " ".join(notes),
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def _blocks(rows: pd.DataFrame, value: str, columns: str | None, labels: Labels) -> list[_Block]:
    rows = with_columns(rows, ["family", *filter(None, [columns])])
    across = [columns] if columns else _usual_columns(rows)
    down = [CONDITION] if has_conditions(rows) else []
    if not rows[IN_CHALLENGE].any():
        down = further_keys(rows, across, by_size=rows["n"].nunique() <= _MOST_GROUPS)
    blocks = []
    for key, own in split_by(rows, down):
        title = in_words(key, labels) if key else ""
        block = _Block(title, set(solvers_ignoring_rules(own)))
        for settings, part in split_by(own, across):
            heading = in_words(settings, labels) if settings else "all networks"
            block.columns[heading] = _cells(part, value)
        # Across the values of a condition, this mean would pool them.
        if value == "gap" and name_of_bip(own) and not further_keys(own, ["n"]):
            changes = formatted(100 * changes_from_bip(own), "+.1f")
            block.columns["power against BIP"] = changes.map(latex_text).to_dict()
        blocks.append(block)
    return blocks


def _usual_columns(rows: pd.DataFrame) -> list[str]:
    if rows[IN_CHALLENGE].all():
        return ["set"]
    keys = ["family", "n"] if 1 < families_of(rows).nunique() <= _MOST_GROUPS else ["n"]
    return keys if len(rows[keys].drop_duplicates()) <= _MOST_GROUPS else []


def _with_marks(names: dict[str, str], rows: pd.DataFrame) -> dict[str, str]:
    specs = specs_of(rows)
    return {
        solver: latex_text(name) + _MARKS[fidelity(specs[solver])] for solver, name in names.items()
    }


def _tabular(solvers: dict[str, str], headings: list[str], blocks: list[_Block]) -> str:
    """Set some of the columns. `solvers` has the LaTeX that names each row."""
    body = []
    for block in blocks:
        title = rf"\multicolumn{{{len(headings) + 1}}}{{l}}{{\emph{{{latex_text(block.title)}}}}}"
        lines = [[title]] if block.title else []
        for solver, name in solvers.items():
            cells = [block.columns.get(heading, {}).get(solver, _NOT_RUN) for heading in headings]
            mark = _IGNORES if solver in block.ignoring_the_rules else ""
            lines.append([name + mark, *cells])
        body.append(lines)
    header = ["solver", *map(latex_text, headings)]
    return tabular(header, body, [False, *[True] * len(headings)]).rstrip()


def _shown(results: pd.DataFrame, most: int) -> list[str]:
    """List the solvers to show, the best first. Of the standings, only the best few and BIP."""
    order = best_first(results)
    ran_here = set(results.loc[~results[FROM_STANDINGS], "solver"])
    own = own_solvers(results)
    wanted = [*order[:_MOST_STANDINGS], *(solver for solver in order if solver in ran_here)]
    first = [solver for solver in order if solver in own][: most // 2]
    first += filter(None, [name_of_bip(results)])
    shown = sorted(list(dict.fromkeys([*first, *wanted]))[:most], key=order.index)
    gaps = means_by_layout(results, "gap").mean(skipna=False).fillna(math.inf).round(9)
    return sorted(shown, key=gaps.__getitem__)


def _cells(rows: pd.DataFrame, value: str) -> dict[str, str]:
    means = with_intervals(means_by_layout(rows, value)).dropna(subset="mean")
    best, close = _best_and_close(rows, means["mean"]) if value in ("gap", "power") else ([], [])
    cells = {}
    for solver, powers in means_by_network(rows, "power").items():
        if np.isinf(powers).any():
            cells[solver] = _FAILED
        elif powers.notna().all():
            cells[solver] = "--"
    for row in means.itertuples():
        numbers = _texts([row.mean, row.low, row.high], value, means["mean"].abs().min())
        mean, low, high = map(latex_text, numbers)
        if row.Index in best:
            mean = rf"\textbf{{{mean}}}"
        elif row.Index in close:
            mean += _DAGGER
        dash = " to " if row.low < 0 else "--"
        cells[row.Index] = mean if pd.isna(row.low) else f"{mean} ({low}{dash}{high})"
    return cells


def _texts(numbers: list[float], value: str, least: float) -> list[str]:
    """Write a mean and its ends. But for gaps, a column has the decimals that its least needs."""
    if value == "gap":
        digits = 2 if numbers[0] < 0.1 else 1
        return [f"{100 * number:.{digits}f}" for number in numbers]
    if not 1e-4 <= least < 1e6:
        return [f"{number:.4g}" for number in numbers]
    digits = max(0, 3 - math.floor(math.log10(least)))
    return [f"{number:.{digits}f}" for number in numbers]


def _best_and_close(rows: pd.DataFrame, means: pd.Series) -> tuple[list[str], list[str]]:
    honest = means.drop(rows.loc[rows["read_reference"], "solver"].unique(), errors="ignore")
    if honest.empty:
        return [], []
    first = honest.idxmin()
    tests = compare_pairs(rows, [(first, other) for other in honest.index if other != first])
    close = tests.loc[(tests["p_holm"] >= SIGNIFICANCE) | (tests["effect_size"] <= 0), "against"]
    return list(honest.index[np.isclose(honest, honest.min(), TIE, 1e-12)]), list(close)
