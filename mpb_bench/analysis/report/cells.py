"""A table for people to read, and its numbers as text."""

from dataclasses import dataclass

import pandas as pd

from ..statistics.pairwise import p_relation


@dataclass
class Table:
    name: str
    title: str
    note: str
    shown: pd.DataFrame
    """Text, rounded for reading."""
    exact: pd.DataFrame


def formatted(values: pd.Series, form: str) -> pd.Series:
    """Format each number, and leave a missing one blank."""

    def text(value: float) -> str:
        # Adding zero, and rounding first, keeps "-0.00%" out.
        return "" if pd.isna(value) else format(round(value, 12) + 0, form)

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
