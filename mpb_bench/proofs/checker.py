"""Check a proof that no broadcast or multicast tree of a network costs less than a bound.

    python -I checker.py NETWORK PROOF

prints "bound X", or exits with 1 and the cause. This file stands alone, and computes in integers
and fractions. All costs come from NETWORK, so whatever PROOF holds, a printed bound is true.

The argument, which docs/proofs.md gives in prose, is by contradiction. Suppose that some solution
costs less than the goal. Among those, fix one of least weight, and call it THE SOLUTION. Fix also
an order in which its nodes transmit: the source first, and each node once it has the message.

1. Witnesses show that THE SOLUTION uses only certain levels, the columns, and that some columns
   cannot transmit before others. Otherwise a swap would make it lighter.
2. So it holds a route along the remaining arcs to every destination, and meets every cut.
3. Multipliers on cuts bound the cost of a solution that holds a column. Where that reaches the
   goal, the column is ruled out.
4. A tree of cases splits until, in each of them, nothing is left that could be THE SOLUTION.

Sets of nodes and of columns are integers, with one bit for each member.
"""

import heapq
import json
import math
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from operator import and_, or_
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = "mpb-proof"
VERSION = 1
_MOST_BYTES = 2**30


class RefusedError(Exception):
    """The proof does not hold for this network."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise RefusedError(cause)


def members(bits: int) -> list[int]:
    return [found.start() for found in re.finditer("1", bin(bits)[:1:-1])]


def set_of(numbers: Iterable[int]) -> int:
    return reduce(or_, (1 << number for number in numbers), 0)


def union(sets: list[int], chosen: int) -> int:
    return reduce(or_, map(sets.__getitem__, members(chosen)), 0)


def transposed(rows: list[int], width: int) -> list[int]:
    """Bit i of the j-th result is bit j of rows[i]."""
    texts = [format(row, f"0{width}b")[::-1] for row in reversed(rows)]
    return [int("".join(column), 2) for column in zip(*texts, strict=True)][:width] or [0] * width


# The network.


class Network(NamedTuple):
    source: int
    wanted: int
    links: list[list[tuple[Fraction, int]]]
    """For each node, the cost and the receiver of each of its links."""


def read_network(text: str) -> Network:
    heading, _, table = text.partition("\nmatrix")
    fields = {words[0]: words[1:] for words in map(str.split, heading.splitlines()) if words}
    require(fields.get("mpb-instance") == ["1"], "the network is not mpb-instance 1")
    n = int(fields["n"][0])
    source = int(fields["source"][0])
    words = table.split()
    require(len(words) == n * n, "the network has no matrix of n x n costs")
    wanted = [source, *map(int, fields.get("destinations", range(n)))]
    require(all(0 <= node < n for node in wanted), "the source or a destination is no node")
    is_cost = re.compile(r"inf|\d{1,400}(\.\d{0,400})?([eE][-+]?\d{1,3})?").fullmatch
    require(all(map(is_cost, words)), "a cost is negative, or no number")
    rows = [enumerate(words[node * n : node * n + n]) for node in range(n)]
    links = [[(Fraction(cost), other) for other, cost in row if cost != "inf"] for row in rows]
    return Network(source, set_of(wanted), links)


class Level(NamedTuple):
    """A node at one power. A solution has at most one level for each node."""

    node: int
    cost: int
    """The power times the proof's scale, rounded down."""
    weight: int
    disc: int
    """The nodes that it reaches, with further hops at no cost."""


def free_discs(network: Network) -> list[int]:
    """Give what each node reaches at no cost."""
    free = [
        set_of([node, *(other for cost, other in links if cost == 0)])
        for node, links in enumerate(network.links)
    ]
    for via in range(len(free)):
        free = [disc | free[via] if disc >> via & 1 else disc for disc in free]
    return free


def levels_of(network: Network, free: list[int], proof: dict[str, Any]) -> dict[int, Level]:
    """Give each power at which a node reaches someone new. Node i's k-th has the number i n + k.

    A weight is a cost with two terms that break ties: a markup for each node, and k. They are so
    small that the lightest solution is below the goal if any is. A lower level is always lighter.
    """
    scale = Fraction(*proof["scale"])
    markups = proof["markups"]
    n = len(free)
    require(scale > 0, "the scale is not positive")
    require(min(markups) >= 0, "a markup is negative")
    large = proof["goal"] * (max(markups) + 1)
    levels = {}
    for node, links in enumerate(network.links):
        discs = {}
        reached = free[node]
        for power, other in sorted(links):
            if not reached >> other & 1:
                reached |= free[other]
                discs[power] = reached
        for rank, (power, disc) in enumerate(discs.items()):
            cost = math.floor(power * scale)
            weight = cost * (large + markups[node]) * n * n + rank + 1
            levels[node * n + rank] = Level(node, cost, weight, disc)
    return levels


# Step 1: swaps.


def check_swap(level: Level, start: int, others: list[Level], given: Level | None) -> None:
    """With the message at `start`, the `others` can do the level's job for less weight.

    `given` is in the solution already. Its node pays only for going higher, and the swap works no
    worse if it is at a higher level already.
    """
    waiting = [*others, given] if given else others
    reached = start
    before = -1
    while reached != before:
        before = reached
        for other in waiting:
            if reached >> other.node & 1:
                reached |= other.disc
    require(not level.disc & ~reached, "a witness does not reach all that its level reaches")
    paid = {given.node: given.weight} if given else {}
    for other in others:
        paid[other.node] = max(paid.get(other.node, 0), other.weight)
    extra = sum(paid.values()) - (given.weight if given else 0)
    require(extra < level.weight, "a witness is no cheaper than its level")


def columns_of(levels: dict[int, Level], free: list[int], proof: dict[str, Any]) -> list[int]:
    """Give the numbers of the levels that THE SOLUTION may use, in rising order."""
    kept = set(proof["columns"])
    accounted = set(kept)
    for number, *others in proof["dominated"]:
        level = levels[number]
        check_swap(level, free[level.node], [levels[other] for other in others], None)
        accounted.add(number)
    require(
        all(number in accounted or level.cost >= proof["goal"] for number, level in levels.items()),
        "a level is left out without a witness",
    )
    return sorted(kept)


class Graph:
    """The columns, and the arcs along which THE SOLUTION can hand the message on."""

    def __init__(self, network: Network, proof: dict[str, Any]) -> None:
        free = free_discs(network)
        levels = levels_of(network, free, proof)
        numbers = columns_of(levels, free, proof)
        self.columns = [levels[number] for number in numbers]
        self.discs = [column.disc for column in self.columns]
        self.everything = (1 << len(numbers)) - 1
        self.of_node = [0] * len(free)
        for place, column in enumerate(self.columns):
            self.of_node[column.node] |= 1 << place
        self.missing = network.wanted & ~free[network.source]
        self.roots = union(self.of_node, free[network.source])

        # Bit a of never_before[b]: if THE SOLUTION has a and b, then a does not transmit first.
        # Bit a of never_after[b]: then b does not transmit first.
        self.never_before = [self.of_node[column.node] for column in self.columns]
        self.never_after = [0] * len(numbers)
        for place in members(self.of_node[network.source]):
            self.never_before[place] = self.everything
        self._rule_out_by_lowering(levels, numbers, free)
        self._rule_out_by_witnesses(levels, free, proof["pairs"])
        mirrored = transposed(self.never_after, len(numbers))
        before = [
            self.everything & ~(a | b) for a, b in zip(self.never_before, mirrored, strict=True)
        ]
        after = transposed(before, len(numbers))
        self.successors = [
            later & union(self.of_node, disc) & ~self.roots
            for later, disc in zip(after, self.discs, strict=True)
        ]
        self.companions = [before[place] | after[place] | 1 << place for place in range(len(after))]

    def _rule_out_by_lowering(
        self, levels: dict[int, Level], numbers: list[int], free: list[int]
    ) -> None:
        """Once another has reached a level's farthest nodes, the next lower level would do."""
        coverers = transposed(self.discs, len(free))
        for place, (number, column) in enumerate(zip(numbers, self.columns, strict=True)):
            silent = Level(column.node, 0, 0, free[column.node])
            lower = levels[number - 1] if number % len(free) else silent
            rim = members(column.disc & ~lower.disc)
            others = reduce(and_, (coverers[node] for node in rim))
            self.never_before[place] |= others
            # If the lower level still reaches the other's node, the order does not matter.
            self.never_after[place] |= others & union(self.of_node, lower.disc)

    def _rule_out_by_witnesses(
        self, levels: dict[int, Level], free: list[int], pairs: list[list[int]]
    ) -> None:
        for place, given_place, in_any_order, *others in pairs:
            column = self.columns[place]
            given = self.columns[given_place]
            start = free[column.node] | (0 if in_any_order else given.disc)
            check_swap(column, start, [levels[other] for other in others], given)
            # If both are of one node, this rules out only what was ruled out anyway.
            that_and_higher = self.of_node[given.node] >> given_place << given_place
            self.never_before[place] |= that_and_higher
            self.never_after[place] |= that_and_higher if in_any_order else 0

    # Step 2: routes.

    def can_succeed(self, columns: int) -> bool:
        """Say whether these columns hold a route to every destination."""
        rim = self.roots & columns
        seen = rim
        reached = 0
        while rim and self.missing & ~reached:
            onward = 0
            for place in members(rim):
                onward |= self.successors[place]
                reached |= self.discs[place]
            rim = onward & columns & ~seen
            seen |= rim
        return not self.missing & ~reached

    def cheapest_routes(self, alive: int, prices: dict[int, int]) -> Iterator[tuple[int, int]]:
        """Give the least price of a route to each column, its own included, in rising order."""
        queue = [(0, -1)]
        seen = 0
        while queue:
            price, place = heapq.heappop(queue)
            if place >= 0:
                yield price, place
            fresh = (self.roots if place < 0 else self.successors[place]) & alive & ~seen
            seen |= fresh
            for successor in members(fresh):
                heapq.heappush(queue, (price + prices[successor], successor))


class Case(NamedTuple):
    """What is assumed of THE SOLUTION."""

    alive: int
    """It has only these columns."""
    transmitters: tuple[int, ...]
    """It has a column for each of these nodes."""
    cuts: frozenset[int]
    """It has been shown to meet each of these sets."""


def propagated(graph: Graph, case: Case) -> Case:
    """Rule out the columns that clash with every choice left to a node that must transmit."""
    alive = case.alive
    before = -1
    while alive != before:
        before = alive
        for node in case.transmitters:
            alive &= union(graph.companions, graph.of_node[node] & alive)
    return case._replace(alive=alive)


# Step 3: multipliers.


def bounded(
    graph: Graph, case: Case, rows: list[tuple[int, int]], unit: Fraction, goal: int
) -> Case:
    """Rule out the columns that would lift the cost to the goal.

    Each row is a cut and its multiplier, in `unit`s. A column's reduced cost is its cost less the
    multipliers of its cuts. A solution meets every cut, so it costs at least all the multipliers
    and its own reduced costs. Those are at least all the negative ones, and the positive ones on
    the route to any of its columns.
    """
    charged = [0] * len(graph.columns)
    for cut, multiplier in rows:
        require(multiplier >= 0, "a multiplier is negative")
        if cut not in case.cuts:
            others = case.alive & ~cut
            is_obligation = any(not graph.of_node[node] & others for node in case.transmitters)
            require(is_obligation or not graph.can_succeed(others), "a solution can avoid a cut")
        for place in members(cut & case.alive):
            charged[place] += multiplier
    reduced = {
        place: graph.columns[place].cost * unit.denominator - charged[place] * unit.numerator
        for place in members(case.alive)
    }
    least = sum(multiplier for _, multiplier in rows) * unit.numerator
    least += sum(min(cost, 0) for cost in reduced.values())
    prices = {place: max(cost, 0) for place, cost in reduced.items()}
    alive = 0
    for price, place in graph.cheapest_routes(case.alive, prices):
        # Costs are whole numbers, so THE SOLUTION costs at most goal - 1.
        if least + price > (goal - 1) * unit.denominator:
            break
        alive |= 1 << place
    return Case(alive, case.transmitters, case.cuts | {cut for cut, _ in rows})


# Step 4: cases.


def check_cases(graph: Graph, proof: dict[str, Any]) -> None:
    """The proof lists them depth first, each with its bounds and the column that it splits at."""
    cuts = [int(cut, 16) for cut in proof["cuts"]]
    unit = Fraction(*proof["unit"])
    require(unit > 0, "the multipliers' unit is not positive")
    open_cases = [Case(graph.everything, (), frozenset())]
    for bounds, split in proof["cases"]:
        case = propagated(graph, open_cases.pop())
        for numbers, multipliers in bounds:
            rows = [(cuts[number], y) for number, y in zip(numbers, multipliers, strict=True)]
            case = propagated(graph, bounded(graph, case, rows, unit, proof["goal"]))
        if split is None:
            require(not graph.can_succeed(case.alive), "a case is left open")
            continue
        # The node transmits at this level or a higher one, or else it does not.
        node = graph.columns[split].node
        high = graph.of_node[node] >> split << split
        low = graph.of_node[node] & ~high
        open_cases.append(Case(case.alive & ~low, (*case.transmitters, node), case.cuts))
        open_cases.append(case._replace(alive=case.alive & ~high))
    require(not open_cases, "a case is missing")


def _no_fraction(text: str) -> None:
    require(False, "the proof holds a number that is not whole")


def check(network_text: str, data: bytes) -> Fraction:
    """Give the bound that the proof gives for this network."""
    try:
        network = read_network(network_text)
        text = zlib.decompressobj().decompress(data, _MOST_BYTES)
        proof = json.loads(text, parse_float=_no_fraction, parse_constant=_no_fraction)
        require((proof["format"], proof["version"]) == (FORMAT, VERSION), "its version is unknown")
        if proof["goal"] <= 0:
            return Fraction(0)
        check_cases(Graph(network, proof), proof)
        return Fraction(proof["goal"] / Fraction(*proof["scale"]))
    except (
        LookupError,
        TypeError,
        ValueError,
        ArithmeticError,
        RecursionError,
        zlib.error,
    ) as error:
        raise RefusedError(
            f"it is malformed, or does not fit this network: {error!r:.200}"
        ) from None


def rounded_down(bound: Fraction) -> float:
    """Give the only floating-point number here, for printing."""
    nearest = float(min(bound, Fraction(10**300)))
    return nearest if nearest <= bound else math.nextafter(nearest, 0)


def main(arguments: list[str]) -> int:
    try:
        require(len(arguments) == 2, "usage: python -I checker.py NETWORK PROOF")
        network, proof = map(Path, arguments)
        print("bound", rounded_down(check(network.read_text("utf-8"), proof.read_bytes())))
    except (RefusedError, OSError, UnicodeError) as error:
        print("refused:", error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
