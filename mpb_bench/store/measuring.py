"""`measure`: a user's own metrics of the stored trees."""

from collections.abc import Callable
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..problem.solution import Solution
from .database import reading_store
from .results import TREE_COLUMNS, Folder, networks_in, results_in, solution_of
from .schema import RowState


def measure(folder: Folder = "results", **metrics: Callable[[Solution], float]) -> pd.DataFrame:
    """Give `load_results(folder)` with a column for each metric. No solver runs again.

    Parameters
    ----------
    folder
        A result folder.
    metrics
        By the column's name, a function that takes a `Solution` and gives a number. A row without
        a tree gets NaN.
    """
    with reading_store(Path(folder)) as database:
        rows = results_in(database)
        for name, metric in metrics.items():
            if name in rows or not callable(metric):
                raise InputError(f"{name} must be a function of a tree, and not yet a column")
        networks = {(own.set_name, own.name): own for own in networks_in(database)}
        query = f"SELECT id, {TREE_COLUMNS} FROM runs WHERE state = {RowState.CURRENT}"
        stored = {number: own for number, *own in database.execute(query)}
    values = np.full((len(rows), len(metrics)), np.nan)
    for row in rows[rows["power"].notna()].itertuples():
        tree = solution_of(networks[row.set, row.instance], row, stored[row.id])
        values[row.Index] = [_value(name, metric, tree) for name, metric in metrics.items()]
    return rows.join(pd.DataFrame(values, columns=list(metrics)))


def _value(name: str, metric: Callable[[Solution], float], tree: Solution) -> float:
    where = f"the tree of {tree.solver} on {tree.instance.name}"
    try:
        value = metric(tree)
    except Exception as error:
        raise InputError(f"{name} failed on {where}: {type(error).__name__}: {error}") from error
    if not isinstance(value, Real | np.bool_):
        raise InputError(f"{name} gave {value!r:.60} for {where}; it must give one number")
    return float(value)
