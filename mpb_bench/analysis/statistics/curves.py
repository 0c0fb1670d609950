"""A value against a setting: the points of `plot_sweep`, before anything is averaged.

A *spec* such as `bip+sweep` names a solver, and its *stages* stand between the `+` signs. A *tier*
is one of the challenge's three sets.
"""

import math
from collections.abc import Sequence

import pandas as pd

from ...plugins.syntax import settings_in, spec_text, split_stages, stage_names
from ...store.columns import COLUMNS
from ...store.frames import option_table
from .conditions import CONDITION, IN_CHALLENGE, further_keys, in_words
from .preparing import FROM_STANDINGS, NETWORK, SPEC, Labels
from .scores import changes_against, means_by_layout, solvers_in, split_by

_RESULT_COLUMNS = {column.name for column in COLUMNS}
_MOST_SIZES = 25


def sweep_points(
    rows: pd.DataFrame,
    x: str,
    y: str,
    relative_to: str | None,
    col: str | None = None,
    labels: Labels = None,
) -> pd.DataFrame:
    """Give one row for each layout, solver and point, with `x`, `y`, `col` and `rest`.

    `rest` names what else varies, in words. A solver that lacks a tree for some network of a point
    has NaN there for every layout, so that no mean is over the networks that it survived.
    """
    lines = option_lines(rows, x.removeprefix("option.")).set_index("solver")
    is_a_setting = lines.empty and is_of_the_network(rows, x)
    keys = list(dict.fromkeys(filter(None, [x if is_a_setting else None, col])))
    rest = _rest(rows, keys)
    parts = []
    for key, own in split_by(rows, [*keys, *rest]):
        table = (
            means_by_layout(own, y) if relative_to is None else changes_against(own, relative_to, y)
        )
        part = _melted(table, "y")
        if is_a_setting:
            part["x"] = key[x]
        elif lines.empty:
            part["x"] = _melted(means_by_layout(own, x), "x")["x"]
        part["col"] = in_words({col: key[col]}, labels) if col else ""
        part["rest"] = in_words({name: key[name] for name in rest}, labels) if rest else ""
        parts.append(part)
    points = pd.concat(parts, ignore_index=True)
    if not lines.empty:
        points = points.join(lines, on="solver", how="inner")
        points = points.assign(solver=points["line"], x=points["value"])
    return points


def _rest(rows: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    if rows[IN_CHALLENGE].any():
        conditions = rows.groupby([*keys, IN_CHALLENGE])[CONDITION].nunique()
        return [CONDITION] if conditions.max() > 1 else []
    return further_keys(rows, keys, by_size=rows["n"].nunique() <= _MOST_SIZES)


def _melted(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table.mul(table.notna().all().map({True: 1, False: math.nan})).melt(value_name=name)


def is_of_the_network(rows: pd.DataFrame, column: str) -> bool:
    """Say whether the column describes a network, as N does, and not a tree or a run."""
    if column in ("n", "set", "instance", "variant", "family") or column not in rows:
        return True
    if column in _RESULT_COLUMNS:
        return False
    return bool(rows.groupby(NETWORK)[column].nunique().le(1).all())


def by_size(rows: pd.DataFrame, by_tier: bool) -> pd.DataFrame:
    """Give the rows, with the `n` to draw them at: for a tier or very many sizes, a median."""
    size = rows["n"]
    tier_size = size.groupby(rows["set"]).transform("median").round().astype(int)
    size = size.mask(rows[IN_CHALLENGE] & by_tier, tier_size)
    if size.nunique() > _MOST_SIZES:
        band = pd.qcut(size.rank(method="dense"), _MOST_SIZES // 2, duplicates="drop")
        size = size.groupby(band, observed=True).transform("median").round().astype(int)
    return rows.assign(n=size)


def varied_options(results: pd.DataFrame) -> list[str]:
    """Give those that take several values in specs that are otherwise the same."""
    rows = results[~results[FROM_STANDINGS]]
    lines = {name: option_lines(rows, name) for name in options_in(rows)}
    return [name for name, own in lines.items() if own.groupby("line")["value"].nunique().max() > 1]


def options_in(rows: pd.DataFrame) -> list[str]:
    return list(option_table([(spec, None) for spec in rows[SPEC].unique()]))


def option_lines(rows: pd.DataFrame, option: str) -> pd.DataFrame:
    """Give, for each `solver` with the option, its `value`, and as `line` the spec without it."""
    solvers = rows.drop_duplicates("solver")
    typed = option_table([(spec, None) for spec in solvers[SPEC]])
    # The rows' own column also knows the defaults.
    column = next((name for name in (f"option.{option}", option) if name in solvers), None)
    if column is not None and rows.groupby("solver")[column].nunique().gt(1).any():
        column = None
    if option not in typed:
        if column is None or column in _RESULT_COLUMNS or is_of_the_network(rows, column):
            return pd.DataFrame(columns=["solver", "value", "line"])
        return _lines_of_renamed(solvers, column)
    values = typed[option]
    if column is not None:
        values = values.where(values.notna(), solvers[column].to_numpy())
    lines = pd.DataFrame({"solver": solvers_in(solvers), "value": values})
    lines["line"] = [_without(spec, option) for spec in solvers[SPEC]]
    return lines.dropna(subset="value")


def _without(spec: str, option: str) -> str:
    stage, _, key = option.rpartition(".")
    stages = []
    for name, text in zip(stage_names(spec), split_stages(spec), strict=True):
        settings = settings_in(text)
        if stage in ("", name):
            settings = [(other, value) for other, value in settings if other != key]
        stages.append((name, settings))
    return spec_text(stages)


def _lines_of_renamed(solvers: pd.DataFrame, column: str) -> pd.DataFrame:
    """Give the lines of solvers that were renamed. Their `configuration` tells them apart."""
    solvers = solvers.dropna(subset=column)
    line = solvers.get("configuration", pd.Series("", solvers.index)).str.partition("#")[0]
    is_unique = not pd.concat([line, solvers[column]], axis=1).duplicated().any()
    lines = {"solver": solvers["solver"], "value": solvers[column]}
    return pd.DataFrame(lines | {"line": line if is_unique else solvers["solver"]})
