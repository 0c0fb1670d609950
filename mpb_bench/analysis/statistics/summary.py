"""Means with intervals, shares and counts: for each group of networks, or for each network.

A *layout* is one placing of the nodes, and counts as one observation. The `means_by_...` give a
table with a column for each solver. In that by network, a solver without a tree has `inf`, and in
that by layout NaN.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...errors import some
from ...problem.reference import PROOF_TOLERANCE
from .conditions import By, keys_for, with_condition_columns
from .intervals import Interval, mean_interval
from .preparing import COMPARABLE_TIME, NETWORK, Labels, validate_results, warn
from .roles import name_of_bip
from .scores import (
    averaged_by_layout,
    changes_against,
    gap_target,
    has_result,
    means_by_layout,
    means_by_network,
    split_by,
)

_COLUMNS = [
    "solver",
    "networks",
    "solved",
    "mean_power",
    "mean_gap",
    "gap_low",
    "gap_high",
    "gap_to",
    "proven",
    "optimal_share",
    "mean_runtime",
    "failures",
    "timeouts",
    "skipped",
    "partial_gap",
    "gap_to_bound",
    "timed_here",
    "no_interval",
    "mean_calibrated_runtime",
    "ignored_rules",
]


def summarize(
    results: pd.DataFrame, by: By = None, value: str | None = None, labels: Labels = None
) -> pd.DataFrame:
    """Give one row for each group and solver. Repeats are averaged first, and then each layout.

    A solver that lacks a tree for any network of a group gets NaN for its means there, because a
    mean over the networks that it managed would flatter it. That mean is in `partial_gap`.

    Parameters
    ----------
    by
        The columns to group by. By default they are `set`, `n` and each condition that varies.
        Variants of the problem are always kept apart.
    value
        A further column to average. It adds `mean_VALUE`, `VALUE_low` and `VALUE_high`.

    Returns
    -------
    DataFrame
        `networks` in the group, and how many the solver `solved` in every repeat; `mean_power`;
        `mean_gap` with its 95% interval `gap_low` to `gap_high`, or in `no_interval` the reason
        why the sample cannot carry one; `gap_to`, which is "optimal", "best known" or "best of
        these runs"; `optimal_share`, among the `proven` networks; `mean_runtime` and
        `mean_calibrated_runtime`; the number of runs that were `failures` (no tree), `timeouts` or
        `skipped`; the mean `gap_to_bound`, which the true gap cannot exceed; and whether the solver
        `ignored_rules`.
    """
    results = validate_results(results, labels)
    keys = keys_for(results, by, usual=["set", "n"])
    summary = summary_with_warnings(results, keys).drop(columns=COMPARABLE_TIME)
    if value is not None:
        means = pd.concat(
            with_intervals(means_by_layout(rows, value)) for _, rows in split_by(results, keys)
        )
        names = f"mean_{value}", f"{value}_low", f"{value}_high"
        for name, column in zip(names, ["mean", "low", "high"], strict=True):
            summary[name] = means[column].to_numpy()
    return with_condition_columns(summary, results)


def with_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """Give each solver's `mean` over layouts, with `low` and `high`, or the `reason` for none."""
    ends = [
        mean_interval(own.to_numpy()) if own.notna().all() else Interval()
        for _, own in table.items()
    ]
    intervals = pd.DataFrame(ends, table.columns, list(Interval._fields))
    if not (table < 0).any(axis=None):
        intervals["low"] = intervals["low"].clip(lower=0)
    return intervals.assign(mean=table.mean(skipna=False))


def summary_with_warnings(results: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    summary = summary_by(results, keys)
    tried = summary["solved"] + summary["failures"] > 0
    if partial := set(summary.loc[tried & (summary["solved"] < summary["networks"]), "solver"]):
        warn(f"no tree on some networks from {some(sorted(partial))}, so those means are left out")
    if undefined := set(results.loc[np.isinf(results["gap"]), "solver"]):
        warn(f"an optimum is zero, so {some(sorted(undefined))} has no gap there; see its power")
    return summary


def changes_from_bip(results: pd.DataFrame) -> pd.Series:
    """Give each solver's mean change in power against BIP, or NaN where either lacks a tree."""
    return changes_against(results, name_of_bip(results) or "").mean(skipna=False)


def summary_by(results: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    parts = [
        _summary(rows).assign(**key)[[*key, *_COLUMNS, COMPARABLE_TIME]]
        for key, rows in split_by(results, keys)
    ]
    return pd.concat(parts, ignore_index=True)


def _summary(rows: pd.DataFrame) -> pd.DataFrame:
    found = has_result(rows)
    skipped = rows["status"].eq("skipped")
    rows = rows.assign(
        hit=rows["gap"] <= PROOF_TOLERANCE,
        to_bound=rows["power"] / rows["reference_bound"].where(rows["reference_bound"] > 0) - 1,
    )

    def mean(column: str) -> pd.Series:
        return means_by_layout(rows, column).mean(skipna=False)

    solved = np.isfinite(means_by_network(rows, "power"))
    gaps = means_by_layout(rows, "gap")
    interval = with_intervals(gaps)
    proven = rows.groupby(NETWORK)["reference_proven"].all().to_numpy()
    # Here a failed repeat is one miss, and does not void the others.
    status = np.where(skipped, "skipped", "ok")
    tries = rows.assign(hit=rows["hit"] & found, power=0.0, status=status)
    hits = averaged_by_layout(means_by_network(tries, "hit")[proven])
    counts = {"failures": ~found & ~skipped, "timeouts": rows["status"].eq("timeout")}
    summary = pd.DataFrame(counts | {"skipped": skipped}).groupby(rows["solver"]).sum()
    return (
        summary.loc[gaps.columns]
        .assign(
            networks=len(solved),
            solved=solved.sum(),
            mean_power=mean("power"),
            mean_gap=gaps.mean(skipna=False),
            gap_low=interval["low"],
            gap_high=interval["high"],
            no_interval=interval["reason"].astype("str"),
            gap_to=gap_target(rows),
            proven=int(proven.sum()),
            optimal_share=hits.mean(skipna=False),
            mean_runtime=mean("runtime"),
            mean_calibrated_runtime=mean("calibrated_runtime"),
            **{COMPARABLE_TIME: mean(COMPARABLE_TIME)},
            partial_gap=gaps.mean().mask(solved.all()),
            gap_to_bound=mean("to_bound"),
            ignored_rules=rows.groupby("solver")["ignored_rules"].any(),
            timed_here=rows.groupby("solver")["timed_here"].all(),
        )
        .reset_index(names="solver")
    )


def network_table(results: pd.DataFrame, labels: Labels = None) -> pd.DataFrame:
    """Give one row for each network and solver, over its repeats.

    Returns
    -------
    DataFrame
        `instance` and `solver`; the `best` and `mean` power, and its sample deviation `std`; the
        `hits`, which are the runs that reach the `reference` within 1e-6; the mean `runtime`; and
        the number of `runs`, the `set`, the `variant` and the mean `gap`. Means are NaN if some
        run has no tree, and `runtime` for rows that were timed elsewhere.
    """
    rows = validate_results(results, labels)
    rows = rows[rows["status"].ne("skipped")]
    found = has_result(rows)
    rows = rows.assign(power=rows["power"].where(found), found=found)
    rows = rows.assign(hit=found & (rows["gap"] <= PROOF_TOLERANCE))
    rows = rows.sort_values(["n", "set", "instance"], kind="stable")
    table = rows.groupby([NETWORK, "solver"], sort=False).agg(
        instance=("instance", "first"),
        best=("power", "min"),
        mean=("power", "mean"),
        std=("power", "std"),
        hits=("hit", "sum"),
        runtime=("runtime", "mean"),
        runs=("hit", "size"),
        reference=("reference", "first"),
        set=("set", "first"),
        variant=("variant", "first"),
        gap=("gap", "mean"),
        found=("found", "all"),
    )
    table.loc[~table.pop("found"), ["mean", "std", "gap"]] = float("nan")
    table = table.reset_index()
    table.insert(2, "solver", table.pop("solver"))
    return table.drop(columns=NETWORK)
