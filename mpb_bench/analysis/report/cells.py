"""A table for people to read, and its numbers as text.

A *condition* is one variant of the problem with one setting of the study.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from ..statistics.pairwise import p_relation

_VAST_SHARE = 100
_PLAIN_COSTS = (1e-3, 1e15)


@dataclass
class ReportTable:
    """One table of the report, both for reading and with its exact numbers."""

    name: str
    title: str
    note: str
    shown: pd.DataFrame
    """Text, rounded for reading."""
    exact: pd.DataFrame


def stacked(tables: Mapping[str, ReportTable]) -> ReportTable:
    """Join the tables of several conditions. The note keeps what holds for them all."""
    first, *others = tables.values()
    if not others:
        return first

    def joined(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat(parts, names=["condition"]).reset_index("condition")
        return table.reset_index(drop=True)

    shown = joined({condition: own.shown.astype(object) for condition, own in tables.items()})
    exact = joined({condition: own.exact for condition, own in tables.items()})
    sentences = re.split(r"(?<=\.) ", first.note)
    common = [sentence for sentence in sentences if all(sentence in own.note for own in others)]
    return replace(first, shown=shown.fillna(""), exact=exact, note=" ".join(common))


def formatted(values: pd.Series, form: str) -> pd.Series:
    """Format each number, and leave a missing one blank."""

    def text(value: float) -> str:
        if pd.isna(value):
            return ""
        if form.endswith("%") and _VAST_SHARE <= abs(value) < math.inf:
            sign = "+" if form.startswith("+") else ""
            return f"{100 * value:{sign}.1e}%".replace("e+0", "e").replace("e+", "e")
        # Adding zero, and rounding first, keeps "-0.00%" out.
        return format(round(value, 12) + 0, form)

    return values.map(text).astype(object)


def cost_text(values: pd.Series, digits: int = 7) -> pd.Series:
    """Give about so many digits, with an exponent only where it saves many."""

    def text(value: float) -> str:
        if pd.isna(value):
            return ""
        if not _PLAIN_COSTS[0] <= abs(value) < _PLAIN_COSTS[1]:
            return f"{value:.{digits}g}"
        return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"

    return values.map(text).astype(object)


def interval_text(low: pd.Series, high: pd.Series, form: str) -> pd.Series:
    return (formatted(low, form) + " to " + formatted(high, form)).where(low.notna(), "")


def p_text(p: float) -> str:
    return "" if pd.isna(p) else p_relation(p).removeprefix("= ")


def seconds_text(values: pd.Series) -> pd.Series:
    """Give two significant digits, with no exponent."""

    def text(value: float) -> str:
        if pd.isna(value):
            return ""
        rounded = float(f"{value:.2g}")
        return f"{rounded:f}".rstrip("0").rstrip(".")

    return values.map(text)
