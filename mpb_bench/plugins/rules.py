"""The decorators of rules."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Protocol, cast

from ..errors import InputError
from ..problem.rules import RuleForm
from ..problem.terms import net_type
from .registry import checked_names, decorator


class Rows:
    """`@rule.ilp` gives a rule `function(model, **options)`, which adds its rows to `ilp_model`."""

    function: Callable[..., None] | None = None

    def __call__(self, function: Callable[..., None]) -> Callable[..., None]:
        self.function = function
        return function


class RuleFunction(Protocol):
    """A registered rule: the user's function, which has gained `ilp`."""

    ilp: Rows

    def __call__(self, *arguments: Any, **options: Any) -> Any: ...


Decorator = Callable[[Callable[..., Any]], RuleFunction]
Names = Iterable[str]


def constraint(
    name: str, *, columns: Names = (), optional_columns: Names = (), link_columns: Names = ()
) -> Decorator:
    """Register `function(tree, **options)`, which says how far a `Tree` is from being allowed.

    It returns 0 for an allowed tree. A search follows the amount toward one. For `ilp`, decorate
    `rows(model, **options)` with `@function.ilp`, as with any rule.

    Parameters
    ----------
    name
        The rule's name in problems. Registering it again replaces it.
    columns, optional_columns
        What it reads from `instance.node_data`. A network must have the first kind.
    link_columns
        What it reads from `instance.link_data`.
    """
    return _decorator("constraint", name, columns, optional_columns, link_columns)


def objective(
    name: str, *, columns: Names = (), optional_columns: Names = (), link_columns: Names = ()
) -> Decorator:
    """Register `function(tree, **options)`, whose value is minimised in place of the power.

    The value is not negative, and `inf` forbids the tree. The parameters are those of `constraint`.
    """
    return _decorator("objective", name, columns, optional_columns, link_columns)


def link_costs(
    name: str, *, columns: Names = (), optional_columns: Names = (), link_columns: Names = ()
) -> Decorator:
    """Register `function(instance, costs, **options)`, which turns N x N link costs into others.

    `inf` is no link. The parameters are those of `constraint`.
    """
    return _decorator("link_costs", name, columns, optional_columns, link_columns)


def link_groups(
    name: str, *, columns: Names = (), optional_columns: Names = (), link_columns: Names = ()
) -> Decorator:
    """Register `function(instance, costs, **options)`, which gives each link's group and cost.

    Both are N x N. The objective is then that a node pays once for each group among its children,
    for the costliest child in it. The parameters are those of `constraint`.
    """
    return _decorator("link_groups", name, columns, optional_columns, link_columns)


def node_cost(name: str, *, columns: Names = (), link_columns: Names = ()) -> Decorator:
    """Register `function(net, node, parent, children, **options)`, a node's term of the objective.

    numba compiles it. `net` has `matrix`, `points`, `source` and the named columns. `children` is a
    rising array of indices, and the source's parent is -1. `inf` forbids, and a node outside the
    tree costs nothing. The parameters are those of `constraint`.
    """
    columns = checked_names("columns", columns)
    link_columns = checked_names("link_columns", link_columns)
    try:
        net_type(columns + link_columns)
    except ValueError as error:
        raise InputError(f"node_cost {name!r}: a column is an attribute of net: {error}") from None
    return _decorator("node_cost", name, columns, (), link_columns)


def _decorator(
    form: RuleForm, name: str, columns: Names, optional: Names, links: Names
) -> Decorator:
    register = decorator(
        form,
        name,
        columns=checked_names("columns", columns),
        optional_columns=checked_names("optional_columns", optional),
        link_columns=checked_names("link_columns", links),
    )

    def with_rows(function: Any) -> RuleFunction:
        # A bound method takes no attribute.
        with suppress(AttributeError):
            function.ilp = Rows()
        return cast(RuleFunction, register(function))

    return with_rows
