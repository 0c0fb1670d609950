"""Check a proof that no broadcast or multicast tree of a network costs less than a bound.

    python -I checker.py NETWORK PROOF

prints "bound X", or exits with 1 and the cause. This file stands alone, and computes in integers
and fractions. All costs come from NETWORK, so whatever PROOF holds, a printed bound is true.

The argument is by contradiction. Suppose that some solution costs less than the goal. Among those,
fix one of least weight, and call it THE SOLUTION. Fix also an order in which its nodes transmit:
the source first, and each node once it has the message. docs/proofs.md states and proves the
numbered lemmas, and each step here names the one that it checks.

A proof begins with the parent-aware bound, which speaks of *pools*, or ranges of a node's links:

A. Witnesses show that each node's costliest link lies in one of a few pools (lemma 1).
B. Multipliers on cuts bound the cost of a solution in which a node hears first from a given parent
   and sends in a given pool. Where that reaches the goal, this choice is ruled out (lemmas 2 to 5).
C. A tree of branches splits on whether a node sends in some pool or above (lemma 6).

A search closes each branch in which some choices are left. It speaks of *levels*, or single powers.
A proof of version 1 is one search alone.

1. Witnesses show that THE SOLUTION uses only certain levels, the columns, and that some columns
   cannot transmit before others. Otherwise a swap would make it lighter (lemmas 7 and 8).
2. So it holds a route along the remaining arcs to every destination (lemma 9).
3. Multipliers on cuts bound the cost of a solution that holds a column. Where that reaches the
   goal, the column is ruled out (lemma 10).
4. A tree of cases splits until, in each of them, nothing is left (lemma 11).

Sets of nodes and of columns are integers, with one bit for each member.
"""

import heapq
import json
import math
import re
import sys
import zlib
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from operator import and_, or_
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = "mpb-proof"
VERSIONS = (1, 2)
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


class Row(NamedTuple):
    """A node's links to the others, by rising cost. A link's place in this order is its rank."""

    receivers: Sequence[int]
    costs: list[int]
    """Times the proof's scale, and rounded down."""
    reach: Sequence[int]
    """How many receivers the node reaches at each link's true cost."""
    free: int
    """How many cost nothing."""


class Network(NamedTuple):
    """The problem, in whole numbers."""

    source: int
    wanted: int
    rows: list[Row]


def read_network(text: str, scale: Fraction) -> Network:
    heading, _, table = text.partition("\nmatrix")
    fields = {words[0]: words[1:] for words in map(str.split, heading.splitlines()) if words}
    require(fields.get("mpb-instance") == ["1"], "the network is not mpb-instance 1")
    n = int(fields["n"][0])
    source = int(fields["source"][0])
    lines = table.strip().splitlines()
    is_square = len(lines) == n and all(len(line.split()) == n for line in lines)
    require(is_square, "the network has no matrix of n x n costs")
    wanted = [source, *map(int, fields.get("destinations", range(n)))]
    require(all(0 <= node < n for node in wanted), "the source or a destination is no node")
    require(scale > 0, "the scale is not positive")
    rows = [read_row(node, line.split(), scale) for node, line in enumerate(lines)]
    return Network(source, set_of(wanted), rows)


def read_row(node: int, words: list[str], scale: Fraction) -> Row:
    is_cost = re.compile(r"inf|\d{1,400}(\.\d{0,400})?([eE][-+]?\d{1,3})?").fullmatch
    require(all(map(is_cost, words)), "a cost is negative, or no number")
    # Decimals are exact, since they are only compared and turned into fractions.
    exact = list(map(Decimal, words))
    receivers = [other for other, word in enumerate(words) if word != "inf" and other != node]
    receivers.sort(key=exact.__getitem__)
    costs = [exact[other] for other in receivers]
    reach = {cost: rank + 1 for rank, cost in enumerate(map(Decimal.as_integer_ratio, costs))}
    times, over = scale.as_integer_ratio()
    whole: list[int] = []
    reaches = array("i")
    for (numerator, denominator), end in reach.items():
        reaches.extend([end] * (end - len(whole)))
        whole += [numerator * times // (denominator * over)] * (end - len(whole))
    return Row(array("i", receivers), whole, reaches, reach.get((0, 1), 0))


# Step A: pools.


class Pool(NamedTuple):
    """The ranks from `start` up to `end`. It counts as its least cost and its longest reach."""

    start: int
    end: int


def pools_of(network: Network, proof: dict[str, Any]) -> list[list[Pool]]:
    """Lemma 1: give each node's pools. If it sends in THE SOLUTION, then in one of these."""
    pools = []
    accounted = [bytearray(len(row.costs)) for row in network.rows]
    for row, ranks, marks in zip(network.rows, proof["pools"], accounted, strict=True):
        own = [Pool(0, 0)]
        for first, last in zip(ranks[::2], ranks[1::2], strict=True):
            start = bisect_right(row.reach, first)
            require(own[-1].end <= start <= last, "the pools overlap")
            own.append(Pool(start, row.reach[last]))
            marks[start : row.reach[last]] = b"\1" * (row.reach[last] - start)
        pools.append(own[1:])
    for node, reach, *witness in proof["witnesses"]:
        require(min(node, reach, *witness) >= 0, "a witness has a negative number")
        row = network.rows[node]
        end = row.reach[reach - 1]
        # It dominates each level within that reach that costs more.
        start = min(end, bisect_right(row.costs, flood_cost(network, node, end, witness)))
        accounted[node][start:end] = b"\1" * (end - start)
    for row, marks in zip(network.rows, accounted, strict=True):
        below_the_goal = bisect_left(row.costs, proof["goal"])
        require(all(marks[:below_the_goal]), "a link is in no pool, and has no witness")
    return pools


def flood_cost(network: Network, node: int, end: int, witness: list[int]) -> int:
    """Give what these senders pay to flood the node's first `end` receivers, starting from it."""
    waiting = dict(zip(witness[::2], witness[1::2], strict=True))
    reached = {node}
    senders = [node] if node in waiting else []
    cost = 0
    for sender in senders:
        row = network.rows[sender]
        cost += row.costs[waiting[sender] - 1]
        fresh = set(row.receivers[: row.reach[waiting[sender] - 1]]) - reached
        reached |= fresh
        senders += [other for other in fresh if other in waiting]
    require(reached.issuperset(network.rows[node].receivers[:end]), "a flood misses a node")
    return cost


# Step B: the parent-aware bound.

NEVER = 2**15 - 1
"""Stands for the pool of a link that none reaches, and a threshold that is infinite."""
_GUARD_BIT = 15
_LANE_BITS = 64
_MOST_CHARGE = 2**46


def packed(values: Iterable[int]) -> int:
    """Put small numbers side by side in one integer, so that one operation treats them all."""
    return int.from_bytes(array("Q", values), sys.byteorder)


Choices = dict[tuple[int, int], set[int] | None]
"""The parents that THE SOLUTION may have, by node and pool. None stands for all."""


class Branch(NamedTuple):
    """What is assumed of THE SOLUTION."""

    choices: Choices
    sending: tuple[dict[int, int], ...]
    """In each of these, some node sends in its given pool or a higher one."""


class Multipliers(NamedTuple):
    """By node: its cuts by their thresholds, its link rows by pool, and those by parent."""

    cuts_from: list[dict[int, Any]]
    sending: list[dict[int, Any]]
    hearing: list[dict[int, Any]]
    total: int


class ParentBound:
    """The charges of the choices (parent, node, pool). Node n stands for the source's parent.

    A cut is a destination t and a threshold for each node, no higher than the pool at which that
    node reaches t. It holds a choice if the pool is at or above the node's threshold, and the
    parent reaches the node below its own. THE SOLUTION has a choice in every cut (lemma 2).

    A link row charges i for reaching j, and pays j back for hearing from i. In sum that is never
    negative for a tree (lemma 3).
    """

    def __init__(self, network: Network, proof: dict[str, Any]) -> None:
        n = len(network.rows)
        self.network = network
        self.pools = pools_of(network, proof)
        self.unit = Fraction(*proof["worth"])
        require(self.unit > 0 and max(map(len, self.pools)) < NEVER, "the unit or a pool is unfit")
        self.lowest: list[dict[int, int]] = [{} for _ in range(n)]
        """[j][i] is i's lowest pool that reaches j."""
        for sender, (row, pools) in enumerate(zip(network.rows, self.pools, strict=True)):
            for pool, ranks in enumerate(pools):
                for receiver in row.receivers[pools[pool - 1].end if pool else 0 : ranks.end]:
                    self.lowest[receiver][sender] = pool
        self.lowest[network.source] = {n: 0}
        self.cuts = [self._thresholds(*cut) for cut in proof["parent_cuts"]]
        self._targets = [cut[0] for cut in proof["parent_cuts"]]
        self._for_everyone: dict[object, int] = {}

    def _thresholds(self, target: int, *pairs: int) -> dict[int, int]:
        """Lemma 2: give a cut's finite thresholds. The target -1 is for a branch's assumption."""
        network = self.network
        is_wanted = target == -1 or (network.wanted >> target & 1 and target != network.source)
        require(is_wanted, "a cut is for no destination")
        thresholds = {} if target == -1 else self.lowest[target].copy()
        for node, threshold in zip(pairs[::2], pairs[1::2], strict=True):
            require(0 <= node < len(self.lowest) and threshold >= 0, "a threshold is out of range")
            thresholds[node] = min(threshold, thresholds.get(node, NEVER))
        return thresholds

    def multipliers(self, listed: dict[str, Any], branch: Branch) -> Multipliers:
        """Read a branch's multipliers. Lemma 3 lets link rows stand beside the cuts."""
        read = Multipliers(
            cuts_from=[{} for _ in self.lowest],
            sending=[{} for _ in self.lowest],
            hearing=[{} for _ in self.lowest],
            total=sum(listed["multipliers"]),
        )
        for number, multiplier in zip(listed["cuts"], listed["multipliers"], strict=True):
            thresholds = self.cuts[number]
            is_assumed = thresholds in branch.sending
            require(self._targets[number] >= 0 or is_assumed, "a branch does not assume its cut")
            for node, threshold in thresholds.items():
                read.cuts_from[node].setdefault(threshold, []).append((number, multiplier))
        for parent, node, multiplier in listed["links"]:
            require(node >= 0, "a link row is for no node")
            pool = self.lowest[node][parent]
            read.sending[parent][pool] = read.sending[parent].get(pool, 0) + multiplier
            read.hearing[node][parent] = read.hearing[node].get(parent, 0) + multiplier
        values = [*listed["multipliers"], *(row[2] for row in listed["links"])]
        is_in_range = min(values, default=0) >= 0 and sum(values) < _MOST_CHARGE
        require(is_in_range, "a multiplier of the bound is negative, or vast")
        return read

    def _lanes(self, key: object, values: dict[int, int], parents: Sequence[int]) -> int:
        """Pack a value for each parent. What is packed for all nodes is kept for the next."""
        if key in self._for_everyone and isinstance(parents, range):
            return self._for_everyone[key]
        lanes = packed([values.get(parent, NEVER) for parent in parents])
        if isinstance(parents, range):
            self._for_everyone[key] = lanes
        return lanes

    def overcharges(
        self, node: int, multipliers: Multipliers, choices: Choices
    ) -> Iterator[tuple[int, Sequence[int], Sequence[int], int]]:
        """Give each pool that is left, with some parents, a number for each, and a base.

        The choice's charge less its cost is that number less the base. A choice that lemma 4 rules
        out gets the number 0. docs/proofs.md has the plain version that specifies this function.

        Each parent has a lane of 64 bits, and no lane overflows or borrows:

        - A comparison adds or subtracts numbers of at most NEVER around the guard bit, 2^15. The
          result lies from 0 to 2^16 - 1, and has the guard bit just if the comparison holds.
        - `charges` holds 2^15 times (_MOST_CHARGE + charged - paid back). `multipliers` has checked
          that none is negative, and that all together are below _MOST_CHARGE = 2^46. Each is added
          at most once, so that is above 0 and below 2^62.
        """
        own = self.lowest[node]
        n = len(self.lowest)
        parents = range(n + 1) if 10 * len(own) > n else list(own)
        ones = packed([1] * len(parents))
        guards = ones << _GUARD_BIT
        past_lowest = guards - ones - self._lanes(("lowest", node), own, parents)
        has_a_link = (NEVER * ones + past_lowest) & guards
        paid_back = packed(multipliers.hearing[node].get(parent, 0) for parent in parents)
        charges = (_MOST_CHARGE * ones - paid_back) << _GUARD_BIT
        surely_below = packed(self._surely_below(parent, own) for parent in parents)
        row = self.network.rows[node]
        for pool, ranks in enumerate(self.pools[node]):
            for number, multiplier in multipliers.cuts_from[node].get(pool, ()):
                thresholds = self._lanes(number, self.cuts[number], parents)
                charges += ((thresholds + past_lowest) & guards) * multiplier
            charges += multipliers.sending[node].get(pool, 0) * guards
            if (node, pool) not in choices:
                continue
            # Lemma 4: if the parent reaches all who need this pool, the node could send lower.
            is_needed = 0
            for other in set(row.receivers[ranks.start : ranks.end]) - {self.network.source}:
                lowest = self._lanes(("lowest", other), self.lowest[other], parents)
                is_missed = (lowest + guards - surely_below) & guards
                if other in own:
                    is_missed &= ~packed_one(parents.index(other), len(parents))
                is_needed |= is_missed
            is_possible = (is_needed & has_a_link) >> _GUARD_BIT
            numbers = (charges >> _GUARD_BIT) & is_possible * (2**_LANE_BITS - 1)
            octets = numbers.to_bytes(len(parents) * _LANE_BITS // 8, sys.byteorder)
            base = _MOST_CHARGE + math.floor(row.costs[ranks.start] / self.unit)
            yield pool, parents, array("Q", octets), base

    def _surely_below(self, parent: int, lowest: dict[int, int]) -> int:
        """A parent reaches all that its lower pools do. A pool of a single cost counts too."""
        pool = lowest.get(parent, 0)
        if parent not in lowest or parent == len(self.lowest):
            return 0
        ranks = self.pools[parent][pool]
        return pool + (self.network.rows[parent].reach[ranks.start] == ranks.end)

    def choices_left(self, multipliers: Multipliers, choices: Choices, goal: int) -> Choices:
        """Lemma 5: rule out the choices that would lift the cost to the goal.

        THE SOLUTION costs at least the multipliers' total less each node's largest overcharge. On
        top come the reduced costs on the route to any of its choices, by which they miss that.
        """
        nodes = range(len(self.lowest))
        largest = [0] * len(nodes)
        for node in nodes:
            for _, _, numbers, base in self.overcharges(node, multipliers, choices):
                largest[node] = max(largest[node], max(numbers, default=0) - base)
        # Costs are whole numbers, so THE SOLUTION costs at most goal - 1.
        slack = math.floor((goal - 1) / self.unit) - (multipliers.total - sum(largest))
        children: list[list[tuple[int, int, int, int]]] = [[] for _ in range(len(nodes) + 1)]
        for node in nodes if slack >= 0 else ():
            for pool, parents, numbers, base in self.overcharges(node, multipliers, choices):
                least = max(1, base + largest[node] - slack)
                for parent, number in zip(parents, numbers, strict=True):
                    if number >= least:
                        reduced_cost = largest[node] - (number - base)
                        children[parent].append(
                            (self.lowest[node][parent], node, pool, reduced_cost)
                        )
        for own in children:
            own.sort(reverse=True)
        left: dict[tuple[int, int], set[int]] = {}
        queue = [(0, len(nodes), 0)]
        while queue:
            route, parent, sent_in = heapq.heappop(queue)
            while children[parent] and children[parent][-1][0] <= sent_in:
                _, node, pool, reduced_cost = children[parent].pop()
                if route + reduced_cost <= slack:
                    left.setdefault((node, pool), set()).add(parent)
                    heapq.heappush(queue, (route + reduced_cost, node, pool))
        return dict(left)


def packed_one(place: int, lanes: int) -> int:
    """Give the guard bit of one lane."""
    lane = place if sys.byteorder == "little" else lanes - 1 - place
    return 1 << lane * _LANE_BITS + _GUARD_BIT


# Step C: branches.


def check_branches(network: Network, proof: dict[str, Any]) -> None:
    """Lemma 6. They are listed depth first, each with its multipliers, and a split or a search."""
    require(network.wanted != 1 << network.source, "only the source is wanted, for nothing")
    bound = ParentBound(network, proof)
    pools = [(node, pool) for node, own in enumerate(bound.pools) for pool in range(len(own))]
    open_branches = [Branch(dict.fromkeys(pools), ())]
    for listed in proof["branches"]:
        branch = open_branches.pop()
        left = bound.choices_left(bound.multipliers(listed, branch), branch.choices, proof["goal"])
        if "split" in listed:
            split = dict(zip(listed["split"][::2], listed["split"][1::2], strict=True))
            quiet = {key: own for key, own in left.items() if key[1] < split.get(key[0], NEVER)}
            # Where the split has one node, it is that node that sends so far.
            too_low = {key for key in quiet if split.keys() == {key[0]}}
            loud = {key: own for key, own in left.items() if key not in too_low}
            open_branches.append(Branch(loud, (*branch.sending, split)))
            open_branches.append(Branch(quiet, branch.sending))
        elif left:
            require("search" in listed, "the bound does not reach the goal")
            search = listed["search"] | {key: proof[key] for key in ("goal", "markups")}
            check_cases(Graph(network, Pooling(bound.pools, left), search), search)
    require(not open_branches, "a branch is missing")


class Pooling(NamedTuple):
    """What a branch leaves to a search."""

    pools: list[list[Pool]]
    choices: Choices

    def end(self, node: int) -> int:
        """Give the rank from which none of the node's links is used."""
        return max(self.pools[node], default=Pool(0, 0)).end

    def parents(self, node: int, rank: int) -> set[int] | None:
        """Give those from which the node may first hear, if this is its costliest link."""
        pool = bisect_right(self.pools[node], (rank, math.inf)) - 1
        is_within = pool >= 0 and rank < self.pools[node][pool].end
        return self.choices.get((node, pool), set()) if is_within else set()


# The levels of a search.


class Level(NamedTuple):
    """A node at one power. A solution has at most one level for each node."""

    node: int
    cost: int
    """The power times the proof's scale, rounded down."""
    weight: int
    disc: int
    """The nodes that it reaches, with further hops at no cost."""
    parents: set[int] | None = None
    """Those from which its node may first hear, where that is known."""


def free_discs(network: Network) -> list[int]:
    """Give what each node reaches at no cost."""
    free = [set_of([node, *row.receivers[: row.free]]) for node, row in enumerate(network.rows)]
    for via in range(len(free)):
        free = [disc | free[via] if disc >> via & 1 else disc for disc in free]
    return free


def levels_of(
    network: Network, free: list[int], pooling: Pooling | None, proof: dict[str, Any]
) -> dict[int, Level]:
    """Give each power at which a node reaches someone new. Node i's k-th has the number i n + k.

    A weight is a cost with two terms that break ties: a markup for each node, and k. They are so
    small that the lightest solution is below the goal if any is. A lower level is always lighter.
    """
    markups = proof["markups"]
    n = len(free)
    require(min(markups) >= 0, "a markup is negative")
    large = proof["goal"] * (max(markups) + 1)
    levels = {}
    for node, row in enumerate(network.rows):
        discs = {}
        reached = free[node]
        receivers = row.receivers[: pooling.end(node)] if pooling else row.receivers
        for other, reach in zip(receivers, row.reach, strict=False):
            if not reached >> other & 1:
                reached |= free[other]
                discs[reach - 1] = reached
        for place, (rank, disc) in enumerate(discs.items()):
            cost = row.costs[rank]
            weight = cost * (large + markups[node]) * n * n + place + 1
            parents = pooling.parents(node, rank) if pooling else None
            levels[node * n + place] = Level(node, cost, weight, disc, parents)
    return levels


# Step 1: swaps.


def check_swap(level: Level, start: int, others: list[Level], given: Level | None) -> None:
    """Lemma 7: with the message at `start`, the `others` do the level's job for less weight.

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
    """Lemma 7: give the numbers of the levels that THE SOLUTION may use, in rising order."""
    kept = set(proof["columns"])
    accounted = set(kept)
    for number, *others in proof["dominated"]:
        level = levels[number]
        check_swap(level, free[level.node], [levels[other] for other in others], None)
        accounted.add(number)
    others = (level for number, level in levels.items() if number not in accounted)
    require(
        all(level.cost >= proof["goal"] or level.parents == set() for level in others),
        "a level is left out without a witness",
    )
    return sorted(kept)


class Graph:
    """The columns, and the arcs along which THE SOLUTION can hand the message on."""

    def __init__(self, network: Network, pooling: Pooling | None, proof: dict[str, Any]) -> None:
        free = free_discs(network)
        levels = levels_of(network, free, pooling, proof)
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
        listeners = self._listeners(network)
        self.successors = [
            later & union(self.of_node, column.disc) & listeners[column.node] & ~self.roots
            for later, column in zip(after, self.columns, strict=True)
        ]
        self.companions = [before[place] | after[place] | 1 << place for place in range(len(after))]

    def _listeners(self, network: Network) -> list[int]:
        """Give the columns that may first hear from each node, or else over a free link."""
        by_free_links = {other for row in network.rows for other in row.receivers[: row.free]}
        nodes = range(len(network.rows))
        listeners = [0] * (len(nodes) + 1)
        for place, column in enumerate(self.columns):
            is_open = column.parents is None or column.node in by_free_links
            for parent in nodes if is_open else column.parents or ():
                listeners[parent] |= 1 << place
        return listeners

    def _rule_out_by_lowering(
        self, levels: dict[int, Level], numbers: list[int], free: list[int]
    ) -> None:
        """Lemma 8: once another has reached a level's farthest nodes, the next lower would do."""
        coverers = transposed(self.discs, len(free))
        for place, (number, column) in enumerate(zip(numbers, self.columns, strict=True)):
            silent = Level(column.node, 0, 0, free[column.node])
            lower = levels[number - 1] if number % len(free) else silent
            boundary = members(column.disc & ~lower.disc)
            others = reduce(and_, (coverers[node] for node in boundary))
            self.never_before[place] |= others
            # If the lower level still reaches the other's node, the order does not matter.
            self.never_after[place] |= others & union(self.of_node, lower.disc)

    def _rule_out_by_witnesses(
        self, levels: dict[int, Level], free: list[int], pairs: list[list[int]]
    ) -> None:
        """Lemma 8, for the pairs that the proof lists."""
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
        """Lemma 9: say whether these columns hold a route to every destination."""
        boundary = self.roots & columns
        seen = boundary
        reached = 0
        while boundary and self.missing & ~reached:
            onward = 0
            for place in members(boundary):
                onward |= self.successors[place]
                reached |= self.discs[place]
            boundary = onward & columns & ~seen
            seen |= boundary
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
    """Lemma 11: rule out the columns that clash with every choice left to a transmitter."""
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
    """Lemma 10: rule out the columns that would lift the cost to the goal.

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
    """Lemma 11. They are listed depth first, each with its bounds and the column to split at."""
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
        text = zlib.decompressobj().decompress(data, _MOST_BYTES)
        proof = json.loads(text, parse_float=_no_fraction, parse_constant=_no_fraction)
        require(
            proof["format"] == FORMAT and proof["version"] in VERSIONS, "its version is unknown"
        )
        scale = Fraction(*proof.get("scale", [1]))
        network = read_network(network_text, scale)
        if proof["goal"] <= 0:
            return Fraction(0)
        if proof["version"] == 1:
            check_cases(Graph(network, None, proof), proof)
        else:
            check_branches(network, proof)
        return Fraction(proof["goal"] / scale)
    except (
        AttributeError,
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
