"""Means with intervals, shares and counts, for each group of networks and each solver."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...errors import some
from ...problem.reference import PROOF_TOLERANCE
from .intervals import mean_interval
from .preparing import NETWORK, SECONDS, validate_results, warn
from .roles import baseline
from .scores import by_layout, gap_target, groups, has_result, scores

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
]


def summarize(results: pd.DataFrame, by: str | Sequence[str] = ("set", "n")) -> pd.DataFrame:
    """Give one row for each group and solver. Repeats are averaged first, and then each layout.

    Variants of the problem are always kept apart. A solver that lacks a tree for any network of a
    group gets NaN for its means there, because a mean over the networks that it managed would
    flatter it. That mean is in `partial_gap`.

    Returns
    -------
    DataFrame
        `networks` in the group, and how many the solver `solved` in every repeat; `mean_power`;
        `mean_gap` with its 95% interval `gap_low` to `gap_high`, or in `no_interval` the reason
        why the sample cannot carry one; `gap_to`, which is
        "optimal" or "best known"; `optimal_share`, among the `proven` networks; `mean_runtime`
        and `mean_calibrated_runtime`; the number of runs that were `failures` (no tree), `timeouts`
        or `skipped`; and the mean `gap_to_bound`, which the true gap cannot exceed.
    """
    results = validate_results(results)
    return summary_with_warnings(results, with_variant(results, by)).drop(columns=SECONDS)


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
    powers = scores(results, "power").replace(np.inf, np.nan)
    if (bip := baseline(results)) is None:
        return pd.Series(np.nan, powers.columns)
    changes = (powers.div(powers[bip], axis=0) - 1).mask(powers.eq(powers[bip], axis=0), 0.0)
    return by_layout(changes.replace(np.inf, np.nan)).mean(skipna=False)


def with_variant(results: pd.DataFrame, by: str | Sequence[str]) -> list[str]:
    keys = [by] if isinstance(by, str) else list(by)
    if "variant" not in keys and results["variant"].nunique() > 1:
        keys.append("variant")
    return keys


def means_by(results: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Give only the `mean_gap` and the mean time of each group and solver, which is far quicker."""
    parts = []
    for key, rows in groups(results, keys):
        means = {"mean_gap": _observed(rows, "gap"), SECONDS: _observed(rows, SECONDS)}
        table = pd.DataFrame({name: own.mean(skipna=False) for name, own in means.items()})
        parts.append(table.reset_index(names="solver").assign(**key))
    return pd.concat(parts, ignore_index=True)


def _observed(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return by_layout(scores(rows, column).replace(np.inf, np.nan))


def summary_by(results: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    parts = [
        _summary(rows).assign(**key)[[*key, *_COLUMNS, SECONDS]]
        for key, rows in groups(results, keys)
    ]
    return pd.concat(parts, ignore_index=True)


def _summary(rows: pd.DataFrame) -> pd.DataFrame:
    found = has_result(rows)
    skipped = rows["status"].eq("skipped")
    rows = rows.assign(
        hit=rows["gap"] <= PROOF_TOLERANCE,
        to_bound=rows["power"] / rows["reference_bound"].where(rows["reference_bound"] > 0) - 1,
    )

    observed = partial(_observed, rows)
    solved = np.isfinite(scores(rows, "power"))
    gaps = observed("gap")
    measured = gaps.columns[gaps.notna().all()]
    ends = [mean_interval(gaps[solver].to_numpy()) for solver in measured]
    interval = pd.DataFrame(ends, measured, ["low", "high", "reason"]).reindex(gaps.columns)
    proven = rows.groupby(NETWORK)["reference_proven"].all().to_numpy()
    # Here a failed repeat is one miss, and does not void the others.
    tries = rows.assign(
        hit=rows["hit"] & found, power=0.0, status=np.where(skipped, "skipped", "ok")
    )
    counts = {"failures": ~found & ~skipped, "timeouts": rows["status"].eq("timeout")}
    summary = pd.DataFrame(counts | {"skipped": skipped}).groupby(rows["solver"]).sum()
    return (
        summary.loc[gaps.columns]
        .assign(
            networks=len(solved),
            solved=solved.sum(),
            mean_power=observed("power").mean(skipna=False),
            mean_gap=gaps.mean(skipna=False),
            gap_low=interval["low"].astype(float).clip(lower=0),
            gap_high=interval["high"].astype(float),
            no_interval=interval["reason"].fillna("").astype("str"),
            gap_to=gap_target(rows),
            proven=int(proven.sum()),
            optimal_share=by_layout(scores(tries, "hit")[proven]).mean(skipna=False),
            mean_runtime=observed("runtime").mean(skipna=False),
            mean_calibrated_runtime=observed("calibrated_runtime").mean(skipna=False),
            **{SECONDS: observed(SECONDS).mean(skipna=False)},
            partial_gap=gaps.mean().mask(solved.all()),
            gap_to_bound=observed("to_bound").mean(skipna=False),
            timed_here=rows.groupby("solver")["timed_here"].all(),
        )
        .reset_index(names="solver")
    )
