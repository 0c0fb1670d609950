"""Cutting a spec into stages and settings. Quotes and brackets keep a value in one piece."""

import re
from itertools import pairwise

DEFAULT_SOLVER = "anneal"
"""The one solver that the framework names: what `solve` runs without a spec."""

_QUOTED = r""""[^"]*"|'[^']*'"""
_FLAT = rf"""{_QUOTED}|[^][()"']"""
_BRACKETED = rf"[\[(](?:{_FLAT}|[\[(](?:{_FLAT})*[])])*[])]"
_VALUE = re.compile(rf"(?<==)\s*({_QUOTED}|{_BRACKETED})(?=\s*(?:[,+]|$))")
_ITEM = re.compile(rf"(?:^|(?<=,))\s*({_QUOTED}|{_BRACKETED})(?=\s*(?:,|$))")
# The plus sign of a number such as 1e+3 joins no stages.
_JOINT = re.compile(r"(?<![\d.][eE])\+|\+(?!\d+(?:$|[,+]))")
_COMMA = re.compile(",")


def split_stages(text: str) -> list[str]:
    return _split(text, _JOINT, _VALUE)


def stage_names(text: str) -> list[str]:
    return [stage.partition(":")[0].strip() for stage in split_stages(text)]


def is_at_a_budget(spec: str) -> bool:
    """Say whether the spec is a search at a budget, as the standings hold several."""
    return re.fullmatch(r"[\w-]+:steps_per_node=\d+", spec) is not None


def settings_in(stage: str) -> list[tuple[str, str]]:
    """Give each option's name and its value as it was typed, which is empty if there is none."""
    settings = stage.partition(":")[2]
    pairs = (part.partition("=") for part in _split(settings, _COMMA, _VALUE) if settings.strip())
    return [(key.strip(), value.strip()) for key, _, value in pairs]


def spec_text(stages: list[tuple[str, list[tuple[str, str]]]]) -> str:
    """Give the spec with these names and settings."""
    return "+".join(
        name + (":" + ",".join(map("=".join, settings)) if settings else "")
        for name, settings in stages
    )


def items_in(text: str) -> list[str]:
    """Give the items of `[2,3]`, `(2,3)` or `2,3`."""
    inner = text[1:-1] if re.fullmatch(_BRACKETED, text) else text
    return [item for item in _split(inner, _COMMA, _ITEM) if item]


def is_list(text: str) -> bool:
    return re.fullmatch(_BRACKETED, text) is not None


def unquoted(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def as_typed(value: object) -> str:
    """Give how to write this value in a spec."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed, value))}]"
    text = str(value).lower() if isinstance(value, bool) or value is None else str(value)
    is_whole = re.fullmatch(f"{_QUOTED}|{_BRACKETED}", text)
    if isinstance(value, str) and not is_whole and re.search(r"[+,]|^\s|\s$|^$", text):
        return f"'{text}'" if '"' in text else f'"{text}"'
    return text


def _split(text: str, separator: re.Pattern[str], protected: re.Pattern[str]) -> list[str]:
    masked = protected.sub(lambda match: "_" * len(match[0]), text)
    cuts = [-1, *(match.start() for match in separator.finditer(masked)), len(text)]
    return [text[start + 1 : end].strip() for start, end in pairwise(cuts)]
