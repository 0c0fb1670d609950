"""The `@solver` and `@improver` decorators, and the table of all plugins, rules included."""

import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, TypeVar

from ..errors import InputError, errors_about, unknown_name
from ..identity.local_modules import plugin_being_imported
from ..problem.rules import FORMS, RuleForm
from .options import Option, innermost, options_of

Kind = Literal["solver", "improver"] | RuleForm
Function = TypeVar("Function", bound=Callable[..., Any])

EVERY_PROBLEM = "*"

_ARGUMENTS: dict[Kind, tuple[str, ...]] = {
    "solver": ("instance", "context"),
    "improver": ("instance", "parent", "context"),
    **{name: form.arguments for name, form in FORMS.items()},
}
_BUILT_IN_PACKAGE = "mpb_bench.solvers."
# Users could give these names to their own plugins before they were built in, and theirs win.
LATE_NAMES = ("enumerate", "reparent", "sectors")


class Category(StrEnum):
    """The kinds of method. A spec belongs to the last kind that any of its stages has."""

    CONSTRUCTION = "construction"
    PROTOCOL = "protocol"
    LOCAL_SEARCH = "local search"
    METAHEURISTIC = "metaheuristic"
    EXACT = "exact"


def checked_category(name: str | None) -> Category | None:
    if name is not None and name not in list(Category):
        raise unknown_name("category", str(name), map(str, Category))
    return None if name is None else Category(name)


@dataclass(frozen=True, kw_only=True)
class Credit:
    """Where a method comes from, for the tables and the methods paragraph.

    Attributes
    ----------
    cites
        Keys of the benchmark's bibliography. There are none for a method of the project's own.
    own_reading
        Whether details that the source leaves open, or that could not be confirmed, are ours.
    added
        What we added to the published method. The option `polish=false` takes it away.
    """

    cites: tuple[str, ...] = ()
    own_reading: bool = False
    added: str = ""


@dataclass(frozen=True, eq=False)
class Plugin:
    """A registered solver, improver or rule, with what its decorator said of it."""

    name: str
    kind: Kind
    function: Callable[..., Any]
    options: dict[str, Option]
    home: str
    """The plugin file's module that registered it, or else the module that its code lies in."""
    warm_up: bool = False
    multicast: bool = False
    category: Category | None = None
    credit: Credit | None = None
    problems: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    optional_columns: tuple[str, ...] = ()
    link_columns: tuple[str, ...] = ()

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
    problems: Iterable[str] = (),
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
    problems
        The constraints and objectives for which its bounds hold, or `["*"]` for all. Under any
        other, its bound is dropped, and a built-in solver is marked as ignoring the rules.
    """
    return decorator("solver", name, **_traits(warm_up, multicast, category, credit, problems))


def improver(
    name: str,
    *,
    warm_up: bool = False,
    multicast: bool = False,
    category: str | None = None,
    credit: Credit | None = None,
    problems: Iterable[str] = (),
) -> Callable[[Function], Function]:
    """Register `function(instance, parent, context, **options)`, which returns a better tree.

    `parent` is the improver's own copy. The parameters are those of `solver`.
    """
    return decorator("improver", name, **_traits(warm_up, multicast, category, credit, problems))


def _traits(
    warm_up: bool,
    multicast: bool,
    category: str | None,
    credit: Credit | None,
    problems: Iterable[str],
) -> dict[str, Any]:
    return {
        "warm_up": warm_up,
        "multicast": multicast,
        "category": checked_category(category),
        "credit": credit,
        "problems": checked_names("problems", problems),
    }


def checked_names(what: str, names: Iterable[str]) -> tuple[str, ...]:
    listed = (names,) if isinstance(names, str) or not isinstance(names, Iterable) else tuple(names)
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"{what} is a list of names, not {names!r}")
    return listed


def check_name(kind: Kind, name: object) -> None:
    if not isinstance(name, str):
        raise InputError(f'give the {kind} a name: @mpb.{kind}("my-{kind}")')
    if not re.fullmatch(r"[^\s+:,]+", name):
        raise InputError(f"{name!r} cannot name a {kind}: leave out spaces, '+', ':' and ','")


def name_taken(plugin: Plugin) -> str:
    return f"{plugin.name!r} is a built-in {plugin.kind}; give yours another name"


def decorator(kind: Kind, name: str, **traits: Any) -> Callable[[Function], Function]:
    """Give the decorator that registers a `Plugin` with these further fields."""
    check_name(kind, name)

    def register(function: Function) -> Function:
        with errors_about(f"{kind} {name!r}"):
            options = options_of(function, _ARGUMENTS[kind])
        home = plugin_being_imported() or getattr(innermost(function), "__module__", None) or ""
        _register(Plugin(name, kind, function, options, home, **traits))
        return function

    return register


def _register(plugin: Plugin) -> None:
    is_a_rule = plugin.kind in FORMS
    is_late = plugin.name in LATE_NAMES
    # Rules of all kinds share their names, since a problem does not say the kind.
    for kind in FORMS if is_a_rule else [plugin.kind]:
        holder = registered.get((kind, plugin.name))
        if holder and holder.built_in != plugin.built_in:
            # Rows published under a built-in name must come from the built-in code.
            if holder.built_in and not is_late:
                raise InputError(name_taken(holder))
            if plugin.built_in and is_late:
                return
            if plugin.built_in:
                displaced.append(holder)
        registered.pop((kind, plugin.name), None)
    registered[plugin.kind, plugin.name] = plugin
