"""A solver's keyword parameters, as typed options that a spec can set."""

import inspect
import math
import types
import typing
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from ..problem.errors import InputError, unknown_name

REQUIRED = inspect.Parameter.empty

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Range:
    """The valid values of an option, ends included: `r: Annotated[int, Range(1)] = 2`."""

    low: float = -math.inf
    high: float = math.inf

    def __str__(self) -> str:
        return (
            f"at least {self.low:g}" if self.high == math.inf else f"{self.low:g} to {self.high:g}"
        )


@dataclass(frozen=True)
class Option:
    name: str
    default: Any
    kinds: tuple[type, ...] = ()
    choices: tuple[Any, ...] = ()
    valid: Range | None = None

    def parse(self, text: str) -> Any:
        if self.choices:
            by_text = {str(choice).lower(): choice for choice in self.choices}
            if text.lower() not in by_text:
                raise unknown_name(self.name, text, by_text)
            return by_text[text.lower()]
        if text.lower() == "none" and (self.default is None or types.NoneType in self.kinds):
            return None
        kinds = [kind for kind in _KINDS if kind in self.kinds]
        if not kinds:
            return _guessed(text)
        for kind in kinds:
            value = _converted(text, kind)
            if value is not None:
                if self.valid and not self.valid.low <= value <= self.valid.high:
                    raise InputError(f"{self.name} must be {self.valid}, not {text}")
                return value
        raise InputError(f"{self.name} must be {_KINDS[kinds[-1]]}, not {text!r}")

    def __str__(self) -> str:
        if self.choices:
            ordered = sorted(self.choices, key=lambda choice: choice != self.default)
            return f"{self.name}={'|'.join(map(str, ordered))}"
        return f"{self.name}={'(required)' if self.default is REQUIRED else self.default}"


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


def _guessed(text: str) -> Any:
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def options_of(function: Callable[..., Any], arguments: tuple[str, ...]) -> dict[str, Option]:
    """The parameters that follow the fixed `arguments`."""
    signature = inspect.signature(function)
    try:
        signature.bind_partial(*arguments)
    except TypeError:
        raise InputError(f"its first parameters must be ({', '.join(arguments)})") from None
    namespace = getattr(inspect.unwrap(function), "__globals__", {})
    return {
        parameter.name: _option(parameter, namespace)
        for parameter in list(signature.parameters.values())[len(arguments) :]
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def _option(parameter: inspect.Parameter, namespace: dict[str, Any]) -> Option:
    name, default, hint = parameter.name, parameter.default, parameter.annotation
    if isinstance(hint, str):
        holder = types.SimpleNamespace(__annotations__={name: hint})
        try:
            hint = typing.get_type_hints(holder, namespace, include_extras=True)[name]
        except (NameError, AttributeError, SyntaxError, TypeError):
            hint = REQUIRED
    valid = None
    if typing.get_origin(hint) is Annotated:
        hint, *notes = typing.get_args(hint)
        valid = next((note for note in notes if isinstance(note, Range)), None)
    if typing.get_origin(hint) is Literal:
        return Option(name, default, choices=typing.get_args(hint))
    if hint is REQUIRED:
        # Without a hint, `noise=0` may well be meant to take 0.5.
        kinds: tuple[type, ...] = (int, float) if type(default) is int else (type(default),)
    elif typing.get_origin(hint) in (typing.Union, types.UnionType):
        kinds = typing.get_args(hint)
    else:
        kinds = (hint,)
    return Option(name, default, kinds, valid=valid)
