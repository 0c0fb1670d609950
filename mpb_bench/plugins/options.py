"""A solver's keyword parameters, as typed options that a spec can set."""

import collections.abc
import enum
import functools
import inspect
import math
import os
import types
import typing
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from pathlib import Path, PurePath
from typing import Annotated, Any, Literal

from ..errors import InputError, unknown_name
from .syntax import as_typed, is_list, items_in, unquoted

REQUIRED = inspect.Parameter.empty
TUNING = "tuning"
"""In `Annotated`, this marks an option that `list` shows only on request."""

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SCALARS = {bool: "true or false", int: "a whole number", float: "a number"}
# None stands for every other type.
_NARROWEST_FIRST = [bool, int, float, None, Path, str]
_COLLECTIONS: dict[Any, type] = {kind: kind for kind in (list, tuple, set, frozenset)}
_COLLECTIONS |= dict.fromkeys((collections.abc.Sequence, collections.abc.Iterable), list)


@dataclass(frozen=True)
class Range:
    """The valid values of an option, ends included: `r: Annotated[int, Range(1)] = 2`."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"at least {self.low:g}"
        return f"{self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Option:
    """One keyword parameter, with the type by which its text is read."""

    name: str
    default: Any
    hint: Any

    @property
    def is_for_tuning(self) -> bool:
        return TUNING in typing.get_args(self.hint)

    def parse(self, text: str) -> Any:
        if text.lower() == "none" and self.default is None:
            return None
        return self._value(self.hint, text)

    def canonical(self, value: Any) -> Any:
        with suppress(ValueError):  # An array as a default has no single truth.
            if value is self.default or plain_value(value) == plain_value(self.default):
                return self.default
        if isinstance(value, float | PurePath):
            return self.parse(as_typed(plain_value(value)))
        return value

    def _value(self, hint: Any, text: str) -> Any:
        kind = typing.get_origin(hint) or hint
        parts = typing.get_args(hint)
        if kind is Annotated:
            return self._within(self._value(parts[0], text), parts[1:], text)
        if kind in (typing.Union, types.UnionType):
            return self._first_that_fits(parts, text)
        if choices := _choices(hint):
            word = unquoted(text)
            by_lower_case = {name.lower(): value for name, value in choices.items()}
            if word.lower() not in by_lower_case:
                raise unknown_name(self.name, word, by_lower_case)
            return choices.get(word, by_lower_case[word.lower()])
        if kind in _COLLECTIONS:
            return _COLLECTIONS[kind](self._items(parts, kind is tuple, text))
        if kind in _SCALARS:
            if (value := _converted(unquoted(text), kind)) is None:
                raise InputError(f"{self.name} must be {_SCALARS[kind]}, not {text!r}")
            return value
        if kind is os.PathLike or (isinstance(kind, type) and issubclass(kind, PurePath)):
            return Path(unquoted(text)).expanduser()
        return unquoted(text) if kind is str else guessed_value(text)

    def _within(self, value: Any, notes: tuple[Any, ...], text: str) -> Any:
        for valid in (note for note in notes if isinstance(note, Range)):
            for item in value if isinstance(value, list | tuple | set | frozenset) else [value]:
                if isinstance(item, Real) and not valid.low <= float(item) <= valid.high:
                    raise InputError(f"{self.name} must be {valid}, not {text}")
        return value

    def _first_that_fits(self, hints: tuple[Any, ...], text: str) -> Any:
        if text.lower() == "none" and types.NoneType in hints:
            return None

        def rank(hint: Any) -> tuple[bool, int]:
            """Put the narrowest type first, since anything passes for text."""
            takes_a_list = (typing.get_origin(hint) or hint) in _COLLECTIONS
            narrowness = _NARROWEST_FIRST.index(hint if hint in _NARROWEST_FIRST else None)
            return takes_a_list != is_list(text), narrowness

        *others, last = sorted((hint for hint in hints if hint is not types.NoneType), key=rank)
        for hint in others:
            with suppress(InputError):
                return self._value(hint, text)
        return self._value(last, text)

    def _items(self, hints: tuple[Any, ...], is_tuple: bool, text: str) -> list[Any]:
        items = items_in(text)
        if not (is_tuple and hints and ... not in hints):
            hints = (hints[0] if hints else Any,) * len(items)
        if len(items) != len(hints):
            raise InputError(f"{self.name} must have {len(hints)} values, not {text}")
        return list(map(self._value, hints, items))

    def __str__(self) -> str:
        if choices := _choices(self.hint):
            names = {value: name for name, value in choices.items()}
            ordered = sorted(names, key=lambda choice: choice != self.default)
            return f"{self.name}={'|'.join(names[choice] for choice in ordered)}"
        return f"{self.name}={'(required)' if self.default is REQUIRED else as_typed(self.default)}"


def _choices(hint: Any) -> dict[str, Any]:
    if typing.get_origin(hint) is Literal:
        return {str(choice): choice for choice in typing.get_args(hint)}
    if isinstance(hint, enum.EnumType):
        members: dict[str, Any] = dict(hint.__members__)
        return members | {str(member.value): member for member in members.values()}
    return {}


def plain_value(value: Any) -> Any:
    """Give one form for the ways to write one value."""
    if isinstance(value, enum.Enum):
        return plain_value(value.value)
    if isinstance(value, PurePath):
        return os.path.normpath(value)
    if isinstance(value, set | frozenset):
        return sorted(map(plain_value, value), key=repr)
    if isinstance(value, list | tuple):
        return list(map(plain_value, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def paths_in(value: Any) -> list[Path]:
    if isinstance(value, list | tuple | set | frozenset):
        return sorted(path for item in value for path in paths_in(item))
    return [value] if isinstance(value, Path) else []


def _converted(text: str, kind: type) -> Any:
    if kind is bool:
        return _TRUTHS.get(text.lower())
    with suppress(ValueError):
        value = kind(text)
        return None if kind is float and math.isnan(value) else value
    with suppress(ValueError):
        if float(text).is_integer():  # 1e6 is a whole number too
            return int(float(text))
    return None


def is_false(text: str) -> bool:
    return _converted(unquoted(text), bool) is False


def guessed_value(text: str) -> Any:
    if is_list(text):
        return list(map(guessed_value, items_in(text)))
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), unquoted(text))


def innermost(function: Any) -> Any:
    """Give the function that a partial, a decorator or a callable object stands for."""
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial):
        return innermost(function.func)
    return function if inspect.isroutine(function) else inspect.unwrap(type(function).__call__)


def options_of(function: Callable[..., Any], arguments: tuple[str, ...]) -> dict[str, Option]:
    """Give the parameters that follow the fixed `arguments`."""
    signature = inspect.signature(function)
    try:
        signature.bind_partial(*arguments)
    except TypeError:
        raise InputError(f"its first parameters must be ({', '.join(arguments)})") from None
    namespace = getattr(innermost(function), "__globals__", {})
    return {
        parameter.name: _option(parameter, namespace)
        for parameter in list(signature.parameters.values())[len(arguments) :]
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def _option(parameter: inspect.Parameter, namespace: dict[str, Any]) -> Option:
    name = parameter.name
    default = parameter.default
    hint = parameter.annotation
    if isinstance(hint, str):
        holder = types.SimpleNamespace(__annotations__={name: hint})
        try:
            hint = typing.get_type_hints(holder, namespace, include_extras=True)[name]
        except (NameError, AttributeError, SyntaxError, TypeError):
            hint = REQUIRED
    return Option(name, default, _hint_for(default) if hint is REQUIRED else hint)


def _hint_for(default: Any) -> Any:
    if isinstance(default, list | tuple) and len(set(map(type, default))) == 1:
        item = _hint_for(default[0])
        if type(default) is list:
            return types.GenericAlias(list, item)
        return types.GenericAlias(tuple, (item, ...))
    # Without a hint, `noise=0` may well be meant to take 0.5.
    return int | float if type(default) is int else type(default)
