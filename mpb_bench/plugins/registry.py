"""The `@solver` and `@improver` decorators, and the table that they fill."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from ..errors import InputError
from ..identity.local_modules import plugin_being_imported
from .credit import Category, Credit, checked_category
from .options import Option, innermost, options_of

Kind = Literal["solver", "improver"]
Function = TypeVar("Function", bound=Callable[..., Any])

_ARGUMENTS = {"solver": ("instance", "context"), "improver": ("instance", "parent", "context")}
_BUILT_IN_PACKAGE = "mpb_bench.solvers."


@dataclass(frozen=True, eq=False)
class Plugin:
    name: str
    kind: Kind
    function: Callable[..., Any]
    options: dict[str, Option]
    warm_up: bool
    multicast: bool
    category: Category | None
    credit: Credit | None
    home: str
    """The plugin file's module that registered it, or else the module that its code lies in."""

    @property
    def module(self) -> str:
        return getattr(self.function, "__module__", None) or ""

    @property
    def built_in(self) -> bool:
        return self.module.startswith(_BUILT_IN_PACKAGE)

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]


registered: dict[tuple[Kind, str], Plugin] = {}
displaced: list[Plugin] = []
"""Plugins that asked for a built-in name before that solver had been loaded."""


def solver(
    name: str,
    *,
    warm_up: bool = False,
    multicast: bool = False,
    category: str | None = None,
    credit: Credit | None = None,
) -> Callable[[Function], Function]:
    """Register `function(instance, context, **options)`, which returns a parent array.

    Parameters
    ----------
    name
        The solver's name in specs. Registering it again replaces it, as when a cell is rerun.
    warm_up
        Run it once in each process on a tiny network, untimed, for its imports and first calls.
    multicast
        It heeds `instance.destinations`. Otherwise it is given a broadcast, and its tree is pruned.
    category
        "construction", "local search", "metaheuristic", "protocol" or "exact". The verdict then
        also places the solver among its own kind.
    credit
        For a built-in solver, where its method comes from.
    """
    return _decorator("solver", name, warm_up, multicast, checked_category(category), credit)


def improver(
    name: str,
    *,
    warm_up: bool = False,
    multicast: bool = False,
    category: str | None = None,
    credit: Credit | None = None,
) -> Callable[[Function], Function]:
    """Register `function(instance, parent, context, **options)`, which returns a better tree.

    `parent` is the improver's own copy. The parameters are those of `solver`.
    """
    return _decorator("improver", name, warm_up, multicast, checked_category(category), credit)


def check_name(kind: Kind, name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f'give the {kind} a name: @mpb.{kind}("my-{kind}")')
    if not re.fullmatch(r"[^\s+:,]+", name):
        raise InputError(f"{name!r} cannot name a {kind}: leave out spaces, '+', ':' and ','")


def name_taken(plugin: Plugin) -> str:
    return f"{plugin.name!r} is a built-in {plugin.kind}; give yours another name"


def _decorator(
    kind: Kind,
    name: str,
    warm_up: bool,
    multicast: bool,
    category: Category | None,
    credit: Credit | None,
) -> Callable[[Function], Function]:
    check_name(kind, name)

    def register(function: Function) -> Function:
        try:
            options = options_of(function, _ARGUMENTS[kind])
        except InputError as error:
            raise InputError(f"{kind} {name!r}: {error}") from None
        home = plugin_being_imported() or getattr(innermost(function), "__module__", None) or ""
        plugin = Plugin(
            name=name,
            kind=kind,
            function=function,
            options=options,
            warm_up=warm_up,
            multicast=multicast,
            category=category,
            credit=credit,
            home=home,
        )
        # Rows published under a built-in name must come from the built-in code.
        holder = registered.get((kind, name))
        if holder and holder.built_in and not plugin.built_in:
            raise InputError(name_taken(plugin))
        if holder and plugin.built_in and not holder.built_in:
            displaced.append(holder)
        registered[kind, name] = plugin
        return function

    return register
