"""A `node_cost` rule as a function that any kernel can call.

The rule is compiled behind one fixed C signature, and kernels get its address. So a search is
compiled once and cached, and a new rule costs only the compiling of its own few lines.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError, UnsupportedBytecodeError
from numba.extending import intrinsic

from ..errors import RuleError
from ..problem.instance import Instance
from ..problem.rules import Rule
from ..problem.terms import columns_for, net_type
from .compiling import Floats, Ints, inline

_VALUES = types.CPointer(types.float64)
_INDICES = types.CPointer(types.int64)
# The matrix and the other values; N, the points' axes and the source; a node, its parent, children.
_SIGNATURE = types.float64(_VALUES, _VALUES, *[types.int64] * 5, _INDICES, types.int64)

_compiled: dict[str, Any] = {}


class NodeTerms(NamedTuple):
    """What `node_term` needs. The address is 0 if the problem has no `node_cost` rule."""

    address: int
    axes: int
    source: int
    matrix: Floats
    values: Floats  # the points, and then each column


def node_terms_of(instance: Instance) -> NodeTerms:
    """Compile the problem's `node_cost` rule. Raises `RuleError` with the line if numba cannot."""
    rule = instance.problem.objective
    if rule is None or rule.form != "node_cost":
        return NodeTerms(0, 0, instance.source, _read_only(np.empty((0, 0))), np.empty(0))
    if rule.key not in _compiled:
        _compiled[rule.key] = _behind_the_signature(rule)
    points = np.empty((instance.n, 0)) if instance.points is None else instance.points
    arrays = points, *columns_for(instance, rule).values()
    values = np.concatenate([own.ravel() for own in arrays])
    address = _compiled[rule.key].address
    return NodeTerms(address, points.shape[1], instance.source, _read_only(instance.matrix), values)


@inline
def node_term(terms: NodeTerms, node: int, parent: int, children: Ints, count: int) -> float:
    """Give the rule's term for a node with this parent and the first `count` of these children."""
    n = len(terms.matrix)
    data = terms.matrix, terms.values, n, terms.axes, terms.source
    return float(_call(terms.address, (*data, node, parent, children, count)))


def _read_only(matrix: Floats) -> Floats:
    view = np.ascontiguousarray(matrix).view()
    view.flags.writeable = False
    return view


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at this address. An array is passed as a pointer to its data."""

    def generate(context: Any, builder: Any, __: Any, given: Any) -> Any:
        values = []
        for place, (kind, wanted) in enumerate(zip(arguments, _SIGNATURE.args, strict=True)):
            value = builder.extract_value(given[1], place)
            if isinstance(kind, types.Array):
                values.append(context.make_array(kind)(context, builder, value).data)
            else:
                values.append(context.cast(builder, value, kind, wanted))
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(given[0], function.as_pointer()), values)

    return types.float64(address, arguments), generate


def _behind_the_signature(rule: Rule) -> Any:
    code = rule.function
    term = _jit(getattr(code.function, "py_func", code.function))
    options = tuple(tuple(own) if isinstance(own, list) else own for own in code.options.values())
    net = net_type(rule.columns + rule.link_columns)
    columns = _columns_reader([1] * len(rule.columns) + [2] * len(rule.link_columns))

    def call(
        matrix: Any,
        values: Any,
        n: int,
        axes: int,
        source: int,
        node: int,
        parent: int,
        children: Any,
        count: int,
    ) -> Any:
        own = (numba.carray(matrix, (n, n)), numba.carray(values, (n, axes)), source)
        shown = net(*(own + columns(values, n, n * axes)))
        return term(shown, node, parent, numba.carray(children, (count,)), *options)

    try:
        return numba.cfunc(_SIGNATURE, error_model="numpy")(call)
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise RuleError(_why_not(rule, str(error))) from None


def _columns_reader(dimensions: list[int]) -> Any:
    """Give a function that cuts a tuple of columns out of the values. A tuple's type is fixed."""
    if not dimensions:
        return _jit(lambda values, n, start: ())
    rest = _columns_reader(dimensions[1:])

    def of_nodes(values: Any, n: int, start: int) -> Any:
        return (numba.carray(values, (start + n,))[start:],) + rest(values, n, start + n)  # noqa: RUF005

    def of_links(values: Any, n: int, start: int) -> Any:
        column = numba.carray(values, (start + n * n,))[start:].reshape((n, n))
        return (column,) + rest(values, n, start + n * n)  # noqa: RUF005

    return _jit(of_nodes if dimensions[0] == 1 else of_links)


def _jit(function: Callable[..., Any]) -> Any:
    return numba.njit(error_model="numpy", forceinline=True)(function)


def _why_not(rule: Rule, message: str) -> str:
    """Pick the cause and the user's own line out of numba's long message."""
    message = re.sub(r"\x1b\[[\d;]*m", "", message)
    places = re.findall(r'File "([^"]*)", line (\d+)', message)
    own = [line for file, line in places if not file.endswith("node_terms.py")]
    own += re.findall(r"line (\d+)", message)
    lines = (line.strip() for line in message.splitlines())
    cause = next((line for line in lines if line and not line.startswith("Failed in")), "")
    quoted = re.search(r"^ *(\S.*)\n *\^$", message, re.MULTILINE)
    where = f" at line {own[0]}" if own else ""
    where += f", `{quoted[1]}`" if quoted else ""
    return (
        f"numba cannot compile the rule {rule.name}{where}: {cause[:200]}. Keep to numbers, arrays "
        "and loops, or write the rule with @mpb.objective, which takes any Python"
    )
