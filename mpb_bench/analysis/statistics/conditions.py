"""The one place that decides which rows may be averaged together.

A *condition* is a variant of the problem with one value of alpha and of each argument of the
generator. A tier of the challenge is mixed by design, so only its rules are a condition.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from ...plugins.syntax import stage_names
from ...store.columns import CONDITIONS, IN_THE_VARIANT

CONDITION = "_condition"
"""An added column: the row's variant, and its values of what the rows vary, in words."""
IN_CHALLENGE = "_mixed"
"""An added column: whether the network is one of the challenge's."""
MIXED = "mixed"
"""The variant of those networks."""

By = str | Sequence[str] | None


def with_conditions(rows: pd.DataFrame) -> pd.DataFrame:
    is_mixed = rows["variant"].eq(MIXED)
    if "problem" in rows and "placement" in rows:
        is_mixed |= rows["problem"].notna()
    rules = rows["variant"].str.extract("(under .*)", expand=False)
    variant = rows["variant"].mask(is_mixed, rules.fillna(MIXED))
    rows = rows.assign(variant=variant, **{IN_CHALLENGE: is_mixed})

    settings = rows[_varied(rows, CONDITIONS)].mask(is_mixed, axis=0).assign(variant=variant)
    number = settings.groupby(list(settings), dropna=False).ngroup()
    distinct = settings.set_index(number).groupby(level=0).first()
    return rows.assign(**{CONDITION: number.map(distinct.apply(in_words, axis=1))})


def in_words(
    settings: "pd.Series | dict[str, object]", labels: Mapping[str, str] | None = None
) -> str:
    """Give, for example, "N = 20, alpha = 3, under hops:limit=4". `labels` renames columns."""
    names = {"n": "N", **(labels or {})}
    parts = []
    for column, value in settings.items():
        if pd.isna(value) or value == "":
            continue
        if column in ("variant", "set", "family", CONDITION):
            parts.append(str(value))
        else:
            text = f"{value:.12g}" if isinstance(value, float) else value
            parts.append(f"{names.get(str(column), column)} = {text}")
    return ", ".join(parts) or "plain"


def _varied(rows: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    plain = rows[~rows[IN_CHALLENGE]]
    return [name for name in columns if name in rows and plain[name].nunique(dropna=False) > 1]


def has_conditions(rows: pd.DataFrame) -> bool:
    return bool(rows[CONDITION].nunique() > 1)


def rule_options(rows: pd.DataFrame) -> list[str]:
    """List the columns RULE_OPTION."""
    problems = rows["variant"].drop_duplicates().str.extract("under (.*)", expand=False).dropna()
    prefixes = tuple(f"{rule}_" for problem in problems for rule in stage_names(problem))
    named = [column for column in rows if str(column).startswith(prefixes)]
    # A solver's own number may begin with a rule's name too.
    return [name for name in named if rows.groupby("variant")[name].nunique().le(1).all()]


def varied_settings(rows: pd.DataFrame) -> list[str]:
    """List the columns that the study varies: N, the conditions, and the variant's numbers."""
    plain = rows[~rows[IN_CHALLENGE]]
    options = [
        name for name in plain.columns.intersection(IN_THE_VARIANT) if plain[name].nunique() > 1
    ]
    options += [name for name in rule_options(rows) if rows[name].nunique() > 1]
    return [*_varied(rows, ["n", *CONDITIONS]), *options]


def further_keys(rows: pd.DataFrame, keys: Sequence[str], by_size: bool = True) -> list[str]:
    """List the columns that, beside `keys`, make each group one condition and one N."""
    candidates = [name for name in varied_settings(rows) if by_size or name != "n"]
    found: list[str] = []
    for name in [*candidates, "variant"]:
        taken = [*keys, *found]
        if name not in taken and len(rows[[*taken, name]].drop_duplicates()) > _count(rows, taken):
            found.append(name)
    return found


def _count(rows: pd.DataFrame, keys: list[str]) -> int:
    return len(rows[keys].drop_duplicates()) if keys else 1


def keys_for(rows: pd.DataFrame, by: By, usual: Sequence[str] = ()) -> list[str]:
    """Give the columns to group by. The user's own `by` may pool conditions, but no variants."""
    if by is None:
        return [*usual, CONDITION] if has_conditions(rows) else list(usual)
    keys = [by] if isinstance(by, str) else list(by)
    if "variant" not in keys and rows["variant"].nunique() > 1:
        keys.append("variant")
    return keys


def with_condition_columns(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Put the columns that vary in the place of a table's `CONDITION`."""
    if CONDITION not in table:
        return table
    names = [name for name in varied_settings(rows) if name != "n"]
    values = rows[names].mask(rows[IN_CHALLENGE], axis=0)
    if rows["variant"].nunique() > 1:
        values["variant"] = rows["variant"]
    values = values.groupby(rows[CONDITION]).first().reindex(table[CONDITION])
    place = table.columns.get_loc(CONDITION)
    parts = table.iloc[:, :place], values.set_axis(table.index), table.iloc[:, place + 1 :]
    return pd.concat(parts, axis=1)
