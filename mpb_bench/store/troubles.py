"""What a user must hear of some rows: the runs that failed, and the figures that may mislead."""

import re

import pandas as pd

from ..errors import counted, some
from ..solving.context import WARNINGS
from .rows import FAILURES

_MOST_SAID = 6
_IN_WORDS = {
    "invalid": "an invalid tree",
    "error": "an error",
    "crash": "a crash",
    "memory": "too much memory",
}
# Amounts, nodes and lists of them differ from run to run. A number after "=" is an option.
_NUMBERS = re.compile(
    r"(?<![\w=.])-?\d[\d.,]*(?:e[-+]?\d+)?(?:(?:, | -> | and )[\d.,]+(?: more)?)*"
)
_LEAST_SHARE_OF_CPU = 0.7
_SHORTEST_JUDGED = 0.1  # seconds; below this, one turn of another process would count


def by_cause(rows: pd.DataFrame) -> pd.DataFrame:
    """Give one row for each solver, status and kind of message, with its `runs` and an example."""
    first_lines = rows["message"].str.partition("\n").get(0, rows["message"])
    pairs = zip(first_lines, rows["instance"], strict=True)
    causes = [_NUMBERS.sub("#", line.replace(name, "#")) for line, name in pairs]
    groups = rows.assign(cause=causes, message=first_lines).groupby(["solver", "status", "cause"])
    table = groups.agg(
        runs=("instance", "size"),
        example=("instance", "first"),
        message=("message", "first"),
        traceback=("traceback", "first"),
        output=("output", "first"),
    )
    table = table.reset_index().drop(columns="cause")
    table = table.sort_values("runs", ascending=False, kind="stable")
    # Every solver gets its turn before any gets a second row.
    turn = table.groupby("solver").cumcount()
    return table.loc[turn.sort_values(kind="stable").index]


def failure_sentences(rows: pd.DataFrame) -> list[str]:
    """Say how many runs failed and why, and how many networks have no tree."""
    causes = by_cause(rows[rows["status"].isin(FAILURES)])
    sentences = [
        f"{row.solver}: {counted(row.runs, 'run')} failed with {_IN_WORDS[row.status]}, such as on "
        f"{row.example}: {row.message}"
        for row in causes[:_MOST_SAID].itertuples()
    ]
    if len(causes) > _MOST_SAID:
        further = counted(len(causes) - _MOST_SAID, "more cause")
        sentences.append(f"The column `message` has {further}.")
    if len(infeasible := rows[rows["status"].eq("infeasible")].drop_duplicates("digest")):
        sentences.append(
            f"Infeasible, and so left out of all means: {counted(len(infeasible))}. "
            f"{infeasible['message'].iloc[0]}."
        )
    return sentences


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
