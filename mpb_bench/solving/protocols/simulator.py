"""Running a protocol in synchronous rounds, with no collisions and no loss."""

import inspect
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any
from weakref import WeakSet

import numpy as np

from ...errors import InputError, InvalidTreeError, OutOfTimeError, some
from ...identity.fingerprint import Fingerprint
from ...identity.module_settings import hashes_of
from ...identity.sources import sources_of
from ...plugins.credit import Credit
from ...plugins.registry import Function, check_name, solver
from ...problem.instance import Instance
from ...problem.powers import Powers
from ...problem.validation import whole_number
from ..clocks import untimed
from ..context import Context
from .doubts import SHARED_STATE, WHOLE_VIEW
from .neighbourhoods import Neighbourhoods
from .node import Message, Node

ONE_WAY = "a protocol uses only the links that go both ways"
_MOST_ROUNDS_A_NODE = 1000
# A later run may leave the shared state as an earlier one made it, and still have used it.
_leaky: WeakSet[Callable[..., Any]] = WeakSet()


def protocol(
    name: str, *, hops: int = 1, credit: Credit | None = None
) -> Callable[[Function], Function]:
    """Register `function(node, **options)` as a solver that is run at every `Node`.

    It is called for the source, and then for a node whenever it hears a message or its wait ends.
    The node sees so many `hops` far. An option called `hops` takes the place of that.
    """
    check_name("solver", name)
    whole_number("hops", hops, 1)

    def register(function: Function) -> Function:
        if not inspect.signature(function).parameters:
            raise InputError(f"protocol {name!r}: its first parameter must be (node)")
        solver(name, warm_up=True, category="protocol", credit=credit)(_Simulated(function, hops))
        return function

    return register


class _Simulated:
    def __init__(self, function: Callable[..., Any], hops: int) -> None:
        self.function = function
        self.hops = hops
        self.__module__ = function.__module__
        self.__doc__ = function.__doc__

    @property
    def __signature__(self) -> inspect.Signature:
        own = inspect.signature(self.function)
        with suppress(NameError):
            own = inspect.signature(self.function, eval_str=True)
        kind = inspect.Parameter.POSITIONAL_ONLY
        first = [inspect.Parameter(name, kind) for name in ("instance", "context")]
        return own.replace(parameters=first + list(own.parameters.values())[1:])

    def __call__(self, instance: Instance, context: Context, /, **options: Any) -> Powers:
        default = getattr(self.__signature__.parameters.get("hops"), "default", self.hops)
        decide = partial(self.function, **options)
        before = self._shared_state(options)
        try:
            return _simulate(instance, context, decide, options.get("hops", default))
        finally:
            if self._shared_state(options) != before:
                _leaky.add(self.function)
            if self.function in _leaky:
                context.record(**{SHARED_STATE: 1})

    def _shared_state(self, options: dict[str, Any]) -> object:
        """Give a hash of all that the function could keep from one node's turn to another's."""
        home = self.function.__module__
        if home.startswith("mpb_bench."):
            return None
        with untimed():
            fingerprint = Fingerprint(home)
            own = fingerprint.of((self.function, options))
            sources = sources_of(home, fingerprint.modules)
            local = [name for name in sources if not sources[name].installed]
            return own, [hashes_of(sys.modules[name]) for name in local if name in sys.modules]


def _simulate(
    instance: Instance, context: Context, decide: Callable[[Node], object], hops: int
) -> Powers:
    world = Neighbourhoods(instance)
    # Only the view of the node whose turn it is is kept.
    look = lru_cache(maxsize=1)(partial(world.view, hops=hops))
    nodes: dict[int, tuple[Node, int]] = {}
    due: defaultdict[int, defaultdict[int, list[Message]]] = defaultdict(lambda: defaultdict(list))
    due[0][instance.source] = []
    powers = np.zeros(instance.n)
    messages = 0
    rounds = 0
    turns = 0
    while due:
        if (turns := turns + 1) > _MOST_ROUNDS_A_NODE * instance.n:
            raise InvalidTreeError(f"the protocol has not come to rest after {turns:,} rounds")
        now = min(due)
        for index, arrived in sorted(due.pop(now).items()):
            if not context.remaining():
                raise OutOfTimeError("time was up before the protocol had come to rest")
            if index not in nodes:
                own = Node(
                    index, index == instance.source, world.neighbours(index), partial(look, index)
                )
                nodes[index] = own, now
            node, since = nodes[index]
            node.heard += arrived
            node.waited = now - since
            node._alarm = 0
            before = len(node.sent)
            decide(node)
            if node._alarm:
                due[now + node._alarm].setdefault(index, [])
            for message, copy_of_data in zip(node.sent[before:], node._copiers, strict=True):
                powers[index] += message.power
                messages += 1
                rounds = now + 1
                for hearer in world.hearers(index, message.power).tolist():
                    due[now + 1][hearer].append(Message(index, message.power, copy_of_data()))
            node._copiers.clear()
    context.record(messages=messages, rounds=rounds)
    if instance.n > 2 and len(look(instance.source)[0]) == instance.n:
        context.record(**{WHOLE_VIEW: 1})
    if missed := [instance.label(node) for node in range(instance.n) if node not in nodes]:
        cause = f"; {ONE_WAY}, and this network has others" if world.has_one_way_links else ""
        raise InvalidTreeError(f"the message never got to node {some(missed)}{cause}")
    return Powers(powers)
