"""Finding the rows whose figures should not be taken at face value."""

import pandas as pd

from ..errors import some
from ..solving.context import WARNINGS

_LEAST_SHARE_OF_CPU = 0.7
_SHORTEST_JUDGED = 0.1  # seconds; below this, one turn of another process would count


def warnings_about(rows: pd.DataFrame) -> list[str]:
    """Give a sentence for each kind."""
    sentences = [starved_runs(rows)]
    for column in rows.columns.intersection(list(WARNINGS)):
        if solvers := list(rows.loc[rows[column].eq(1), "solver"].unique()):
            sentences.append(f"{some(solvers)}: {WARNINGS[column]}")
    return list(filter(None, sentences))


def starved_runs(rows: pd.DataFrame) -> str:
    """Give a sentence about the runs that got far less CPU than wall time, or nothing."""
    is_long = rows["runtime"] > _SHORTEST_JUDGED
    starved = rows[is_long & (rows["cpu_time"] < _LEAST_SHARE_OF_CPU * rows["runtime"])]
    if starved.empty:
        return ""
    share = starved["cpu_time"].sum() / starved["runtime"].sum()
    return (
        f"{len(starved):,} runs of {some(starved['solver'].unique())} had the CPU for only "
        f"{share:.0%} of their time; unless they wait on purpose, the cores were shared"
    )
