"""What a study is about, in words: its networks and its problem."""

import pandas as pd

from ...catalog.sets import natural_key
from ...errors import counted, some
from ...formats.stored_names import is_built_in
from ...store.columns import CONDITIONS
from ..statistics.conditions import IN_CHALLENGE, MIXED, rule_options
from ..statistics.preparing import NETWORK

_MOST_SETS = 3
_MOST_VALUES = 6
_MOST_VARIANTS = 4


def study_in_words(rows: pd.DataFrame) -> str:
    """Give, for example, "50 networks of paper/n10, N = 10, alpha = 2; under hops:limit=3"."""
    networks = counted(rows[NETWORK].nunique())
    if sets := [name for name in rows["set"].unique() if is_built_in(name)]:
        has_others = len(sets) < rows["set"].nunique()
        if len(sets) > _MOST_SETS:
            sets = list(dict.fromkeys(name.partition("/")[0] for name in sets))
        names = some(sets, _MOST_SETS)
        networks += f", some of {names}" if has_others else f" of {names}"
    return f"{', '.join([networks, *settings_of(rows)])}; {problem_of(rows)}"


def settings_of(rows: pd.DataFrame) -> list[str]:
    """Give the values of N, alpha and the generator's arguments."""
    columns = [name for name in ("n", *CONDITIONS) if name in rows and rows[name].notna().any()]
    if rows[IN_CHALLENGE].any():
        return [_values_of(rows["n"], most=1)]
    return [_values_of(rows[name]) for name in columns]


def problem_of(rows: pd.DataFrame) -> str:
    words = {"": "plain broadcast", MIXED: "a mix of variants"}
    variants = [words.get(variant, variant) for variant in rows["variant"].unique()]
    if len(variants) <= _MOST_VARIANTS:
        return " or ".join(sorted(variants, key=natural_key))
    options = [_values_of(rows[name]) for name in rule_options(rows)]
    return ", ".join([f"{len(variants)} variants, such as {variants[0]}", *options])


def _values_of(column: pd.Series, most: int = _MOST_VALUES) -> str:
    values = sorted(column.dropna().unique())
    texts = [own if isinstance(own, str) else f"{own:,.6g}" for own in values]
    listed = f"{texts[0]} to {texts[-1]}" if len(texts) > most else some(texts, most)
    return f"{'N' if column.name == 'n' else column.name} = {listed}"
