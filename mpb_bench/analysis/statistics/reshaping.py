"""Undoing what pandas, CSV and Arrow do to the rows, so that their form changes no answer."""

from numbers import Integral

import numpy as np
import pandas as pd

from ...catalog.sets import natural_key
from ...errors import InputError, some
from ...store.columns import COLUMNS, FLAG, REAL, TEXT

_NEEDED = ("solver", "status", "power", "runtime")
# What stands in where a column is absent, or a cell is empty.
_USUAL = {column.name: column.usual for column in COLUMNS if column.usual is not None}
_USUAL["superseded"] = False
_KINDS = {column.name: column.kind for column in COLUMNS if column.name != "finished"}
_KINDS |= dict.fromkeys(["seconds", "calibrated_seconds"], REAL) | {"superseded": FLAG}


def in_plain_form(results: pd.DataFrame) -> pd.DataFrame:
    """Give a copy with NumPy's types, a plain index, and every column that the statistics read."""
    rows = _with_its_keys(results)
    rows.attrs = {}
    missing = [column for column in _NEEDED if column not in rows]
    for one, other in ("gap", "reference"), ("instance", "digest"):
        if one not in rows and other not in rows:
            missing.append(one)
    if missing:
        raise InputError(f"the results lack the column {some(missing)}")
    for column in "solver", "status", "digest" if "instance" not in rows else "instance":
        _require_names(rows, column)
    for column in rows.columns.intersection(list(_KINDS)):
        rows[column] = _plain(rows[column], _KINDS[column], _USUAL.get(column))
    if "instance" not in rows:
        rows["instance"] = rows["digest"]
    return rows.assign(**{column: usual for column, usual in _USUAL.items() if column not in rows})


def solver_order(results: pd.DataFrame, names: pd.Series) -> pd.Series:
    """Give a place for each row's solver: that in an ordered Categorical, or else by name."""
    given = getattr(results.get("solver"), "dtype", None)
    is_ordered = isinstance(given, pd.CategoricalDtype) and given.ordered
    first = list(map(str, results["solver"].cat.categories)) if is_ordered else []
    ordered = dict.fromkeys([*first, *sorted(sorted(names.unique()), key=natural_key)])
    return names.map({name: place for place, name in enumerate(ordered)})


def _with_its_keys(results: pd.DataFrame) -> pd.DataFrame:
    """Bring back each key that moved into the index, or into the `name` of a `groupby` group."""
    levels = [name for name in results.index.names if name in _KINDS and name not in results]
    rows = (results.reset_index(levels) if levels else results).reset_index(drop=True)
    name = vars(results).get("name")
    keys = list(name) if isinstance(name, tuple) else [name]
    numbers = [key for key in keys if isinstance(key, Integral)]
    if "n" not in rows and len(numbers) == 1:
        rows["n"] = numbers[0]
    texts = [key for key in keys if isinstance(key, str)]
    lacking = [column for column in ("set", "instance", "solver", "status") if column not in rows]
    if len(texts) == len(lacking) == 1:
        rows[lacking[0]] = texts[0]
    return rows


def _require_names(rows: pd.DataFrame, column: str) -> None:
    nameless = rows[column].isna()
    if column == "solver":
        nameless |= rows[column].astype("str").eq("")
    if nameless.any():
        raise InputError(
            f"{nameless.sum():,} rows have no {column}. `map` leaves out what its dict lacks, so "
            'rename with `replace`; read a CSV with a name such as NA with na_values=[""] and '
            "keep_default_na=False"
        )


def _plain(values: pd.Series, kind: str, usual: object) -> pd.Series:
    """Give the column in the type that the store gives it, with `usual` in its empty cells."""
    if values.dtype == kind and not (usual is not None and values.hasnans):
        return values
    if kind == TEXT:
        texts = values.astype("str").where(values.notna())
        return texts if usual is None else texts.fillna(usual)
    if kind == FLAG:
        words = values.astype(object).where(values.notna(), bool(usual)).astype(str)
        return words.str.lower().isin(["true", "1", "1.0"])
    try:
        numbers = values.astype(object).where(values.notna(), np.nan).astype(float)
    except (TypeError, ValueError):
        raise InputError(f"the column {values.name} must hold numbers") from None
    if usual is not None:
        numbers = numbers.fillna(usual)
    return numbers if numbers.hasnans else numbers.astype(kind)
