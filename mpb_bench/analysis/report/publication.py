"""The table that papers print: solvers against N."""

import re

import numpy as np
import pandas as pd

from ...errors import InputError
from ..credit import Fidelity, fidelity
from ..names import short_names
from ..statistics.comparison import LEVEL, best_first, compare_pairs
from ..statistics.preparing import FROM_STANDINGS, MIXED, checked, specs_of
from ..statistics.roles import baseline, own_solvers, without_rungs
from ..statistics.scores import TIE, gap_target, groups, solvers_in
from ..statistics.summary import changes_from_bip, summary_by, with_variant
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
    results = without_rungs(checked(results))
    keys = _keys(results)
    columns = {_heading(key): _cells(rows) for key, rows in groups(results, keys)}
    if len(columns) > _MOST_GROUPS:
        columns = {"all networks": _cells(results)} if "variant" not in keys else columns
    gap_columns = list(columns.values())
    if baseline(results):
        changes = changes_from_bip(results).dropna()
        columns["power against BIP"] = {
            solver: latex_text(f"{round(100 * change, 9) + 0:+.1f}")
            for solver, change in changes.items()
        }
    blocks = np.array_split(list(columns), -(-len(columns) // _MOST_COLUMNS))
    solvers = _shown(results, _MOST_SOLVERS // len(blocks))
    count = len(solvers_in(results))
    names = short_names(solvers, 26 if len(blocks[0]) not in (3, 4) else 40)
    caption = latex_text(
        caption or f"Mean gap to {gap_target(results)} in %, with its 95% interval"
    )
    specs = specs_of(results)
    marks = {solver: _MARKS[fidelity(specs[solver])] for solver in solvers}
    lines = []
    for block in blocks:
        lines += [rf"\begin{{tabular}}{{l{'r' * len(block)}}}", r"\toprule"]
        lines += [" & ".join(["solver", *map(latex_text, block)]) + r" \\", r"\midrule"]
        for solver in solvers:
            cells = (columns[heading].get(solver, "--") for heading in block)
            lines.append(" & ".join([latex_text(names[solver]) + marks[solver], *cells]) + r" \\")
        lines += [r"\bottomrule", r"\end{tabular}\par\smallskip"]
    note = (
        r"Bold: the best. $\dagger$: not significantly worse (Wilcoxon with Holm, $p \geq 0.05$)."
    )
    if any(marks.values()):
        note += (
            r" $^r$: reimplemented for this benchmark. $^o$: the same, with details of our own"
            r" reading. $^h$: a hybrid, with local search that the source does not have."
        )
    if any(len(cells) < count for cells in gap_columns):
        note += " --: no tree on some network."
    if len(solvers) < count:
        note += f" {len(solvers)} of {count} solvers are shown."
    is_narrow = len(gap_columns) == 1 and max(map(len, names.values()), default=0) <= 17
    kind = "table" if is_narrow else "table*"
    opening = [rf"\begin{{{kind}}}[t]", rf"\caption{{{caption}}}", rf"\label{{{label}}}"]
    layout = r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"
    return "\n".join([*opening, layout, *lines, note, rf"\end{{{kind}}}", ""])


def _keys(results: pd.DataFrame) -> list[str]:
    if results["variant"].eq(MIXED).all():
        return ["set"]
    families = results["set"].str.replace(r"/.*", "", regex=True).nunique()
    return with_variant(results, ["family", "n"] if 1 < families <= _MOST_GROUPS else ["n"])


def _heading(key: dict[str, object]) -> str:
    if "set" in key:
        return str(key["set"])
    parts = key.get("family"), f"N = {key['n']:,}", key.get("variant")
    return ", ".join(str(part) for part in parts if part)


def _shown(results: pd.DataFrame, room: int) -> list[str]:
    """List the solvers to show, the best first. Of the standings, only the best few and BIP."""
    order = best_first(results)
    ran_here = set(results.loc[~results[FROM_STANDINGS], "solver"])
    own = own_solvers(results)
    wanted = [s for place, s in enumerate(order) if s in ran_here or place < _MOST_STANDINGS]
    first = [solver for solver in order if solver in own][: room // 2]
    first += filter(None, [baseline(results)])
    return sorted(list(dict.fromkeys([*first, *wanted]))[:room], key=order.index)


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
        mean, low, high = (
            f"{100 * v:.{digits}f}" for v in (row.mean_gap, row.gap_low, row.gap_high)
        )
        if row.Index in honest.index and row.mean_gap <= honest["mean_gap"].min() + TIE:
            mean = rf"\textbf{{{mean}}}"
        elif row.Index in close:
            mean += r"$^\dagger$"
        cells[row.Index] = mean if pd.isna(row.gap_low) else f"{mean} ({low}--{high})"
    return cells
