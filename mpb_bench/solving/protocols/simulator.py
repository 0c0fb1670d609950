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
from ...plugins.registry import Credit, Function, check_name, solver
from ...problem.instance import Instance
from ...problem.powers import Powers
from ...problem.validation import whole_number
from ..clocks import untimed
from ..context import SHARED_STATE, WHOLE_VIEW, Context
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
    """A protocol's function for one node, as a solver of the whole network."""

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
            return _Simulation(instance, context, decide, options.get("hops", default)).run()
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


class _Simulation:
    """One broadcast, round by round."""

    def __init__(
        self, instance: Instance, context: Context, decide: Callable[[Node], object], hops: int
    ) -> None:
        self._instance = instance
        self._context = context
        self._decide = decide
        self._world = Neighbourhoods(instance)
        # Only the view of the node whose turn it is is kept.
        self._look = lru_cache(maxsize=1)(partial(self._world.view, hops=hops))
        self._nodes: dict[int, Node] = {}
        self._first_heard: dict[int, int] = {}
        # For each coming round, the nodes that get a turn, with what arrives at them.
        self._due: defaultdict[int, dict[int, list[Message]]] = defaultdict(dict)
        self._powers = np.zeros(instance.n)
        self._messages = 0
        self._rounds = 0

    def run(self) -> Powers:
        instance = self._instance
        self._due[0][instance.source] = []
        busy_rounds = 0
        while self._due:
            busy_rounds += 1
            if busy_rounds > _MOST_ROUNDS_A_NODE * instance.n:
                raise InvalidTreeError(
                    f"the protocol has not come to rest after {busy_rounds:,} rounds"
                )
            now = min(self._due)
            for index, arrived in sorted(self._due.pop(now).items()):
                if not self._context.remaining():
                    raise OutOfTimeError("time was up before the protocol had come to rest")
                self._give_a_turn(index, arrived, now)
        self._context.record(messages=self._messages, rounds=self._rounds)
        in_view = self._look(instance.source)
        if instance.n > 2 and len(in_view) == instance.n:
            self._context.record(**{WHOLE_VIEW: 1})
        self._require_that_all_have_heard()
        return Powers(self._powers)

    def _give_a_turn(self, index: int, arrived: list[Message], now: int) -> None:
        if index not in self._nodes:
            self._first_heard[index] = now
            self._nodes[index] = Node(
                index,
                is_source=index == self._instance.source,
                links=self._world.neighbours(index),
                look=partial(self._look, index),
                costs_among=self._world.costs_among,
            )
        node = self._nodes[index]
        node.heard += arrived
        node.waited = now - self._first_heard[index]
        node._alarm = 0
        sent_before = len(node.sent)
        self._decide(node)
        if node._alarm:
            self._due[now + node._alarm].setdefault(index, [])
        for message, copy_of_data in zip(node.sent[sent_before:], node._copiers, strict=True):
            self._powers[index] += message.power
            self._messages += 1
            self._rounds = now + 1
            for hearer in self._world.hearers(index, message.power).tolist():
                copy = Message(index, message.power, copy_of_data())
                self._due[now + 1].setdefault(hearer, []).append(copy)
        node._copiers.clear()

    def _require_that_all_have_heard(self) -> None:
        instance = self._instance
        missed = [instance.label(node) for node in range(instance.n) if node not in self._nodes]
        if missed:
            has_others = self._world.has_one_way_links
            cause = f"; {ONE_WAY}, and this network has others" if has_others else ""
            raise InvalidTreeError(f"the message never got to node {some(missed)}{cause}")
