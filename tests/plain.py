"""The algorithms as they are defined, with no thought of speed. They check the fast ones."""

import heapq
import math

import numpy as np


def powers(net, parent):
    power = np.zeros(net.n)
    for child, node in enumerate(parent):
        if node >= 0:
            power[node] = max(power[node], net.matrix[node, child])
    return power


def ancestors(parent, node):
    found = []
    while parent[node] >= 0:
        node = parent[node]
        found.append(node)
    return found


def optimum(net):
    """Dijkstra over the sets of nodes that have the message."""
    discs = [
        [
            (cost, sum(1 << j for j in range(net.n) if row[j] <= cost))
            for cost in set(row) - {math.inf}
        ]
        for row in net.matrix.tolist()
    ]
    queue = [(0.0, 1 << net.source)]
    seen = set()
    wanted = range(net.n) if net.destinations is None else net.destinations.tolist()
    while True:
        power, reached = heapq.heappop(queue)
        if all(reached >> node & 1 for node in wanted):
            return power
        if reached not in seen:
            seen.add(reached)
            for node in range(net.n):
                for cost, disc in discs[node] if reached >> node & 1 else []:
                    if reached | disc not in seen:
                        heapq.heappush(queue, (power + cost, reached | disc))


def grow(net, incremental):
    parent = {net.source: -1}
    power = np.zeros(net.n)
    while len(parent) < net.n:
        outside = [j for j in range(net.n) if j not in parent]
        _, j, i = min((net.matrix[i, j] - power[i], j, i) for i in parent for j in outside)
        parent[j] = i
        if incremental:
            power[i] = max(power[i], net.matrix[i, j])
    return [parent[node] for node in range(net.n)]


def digraph(net, tree):
    power = powers(net, tree)
    parent = {net.source: -1}
    queue = [net.source]
    for i in queue:
        for j in sorted(range(net.n), key=lambda j: net.matrix[i, j]):
            if j not in parent and net.matrix[i, j] <= power[i]:
                parent[j] = i
                queue.append(j)
    return [parent[node] for node in range(net.n)]


def adopt_all(net, parent, node, power):
    excluded = [node, *ancestors(parent, node)]
    in_range = net.matrix[node] <= power
    return [node if in_range[j] and j not in excluded else parent[j] for j in range(net.n)]


def sweep(net, parent):
    for node in range(net.n):
        if node in parent:
            parent = adopt_all(net, parent, node, powers(net, parent)[node])
    return parent


def best_expansion(net, parent):
    """The least power that one move of `less` can give."""
    power = powers(net, parent)
    return min(
        powers(net, adopt_all(net, parent, node, max(level, power[node]))).sum()
        for node in range(net.n)
        for level in net.matrix[node]
        if level < math.inf
    )


def shrink(net, tree, largest_r):
    parent = digraph(net, tree)
    moves = 0
    r = 1
    while r <= largest_r:
        order = sorted(range(net.n), key=lambda node: -len(ancestors(parent, node)))
        better = next(filter(None, (_shrunk(net, parent, node, r) for node in order)), None)
        parent, moves, r = (better, moves + 1, 1) if better else (parent, moves, r + 1)
    return parent, moves


def _shrunk(net, parent, node, r):
    children = sorted(
        (j for j in range(net.n) if parent[j] == node), key=lambda j: -net.matrix[node, j]
    )
    if len(children) - (node == net.source) < r:
        return None
    trial = list(parent)
    released = children[:r]
    for child in released:
        trial[child] = -2
    saving = powers(net, parent)[node] - powers(net, trial)[node]
    spent = 0.0
    while released:
        power = powers(net, trial)
        connected = [
            i for i in range(net.n) if net.source in [i, *ancestors(trial, i)] and i != node
        ]
        offers = [(max(0, net.matrix[i, j] - power[i]), j, i) for i in connected for j in released]
        cost, child, foster_parent = min(offers, default=(math.inf, 0, 0))
        spent += cost
        if not spent < saving * (1 if r == 1 else 1 - 1e-12):
            return None
        trial[child] = foster_parent
        released.remove(child)
    return trial


def ewma(net):
    mst = grow(net, incremental=False)
    planned = powers(net, mst)
    covered = {net.source}
    settled = set()
    while len(covered) < net.n:

        def waiting(covered):
            return {mst[j] for j in range(net.n) if j not in covered}

        def disc(node, power):
            return set(np.flatnonzero(net.matrix[node] <= power))

        offers = []
        for node in sorted(covered - settled):
            for power in sorted({max(c, planned[node]) for c in net.matrix[node] if c < math.inf}):
                redundant = waiting(covered) - waiting(covered | disc(node, power)) - {node}
                offers.append(
                    (sum(planned[list(redundant)]) - (power - planned[node]), node, power)
                )
        gain, node, power = max(offers, key=lambda offer: offer[0])
        if gain <= 0:
            power, node = min((planned[node], node) for node in waiting(covered) & covered)
        planned[node] = power
        settled.add(node)
        covered |= disc(node, power)
        planned[list(set(range(net.n)) - waiting(covered) - settled)] = 0
    return planned


def baip(net):
    parent = {net.source: -1}
    power = np.zeros(net.n)
    while len(parent) < net.n:
        outside = [j for j in range(net.n) if j not in parent]
        _, i, level = min(
            ((level - power[i]) / (net.matrix[i, outside] <= level).sum(), i, level)
            for i in parent
            for level in net.matrix[i, outside]
        )
        power[i] = level
        parent |= {j: i for j in outside if net.matrix[i, j] <= level}
    return [parent[node] for node in range(net.n)]


def _dijkstra(net, tree, power, stop_at):
    """Each node's predecessor on its cheapest path from the tree, and where the search stopped."""
    labels = {
        j: min((max(0.0, net.matrix[i, j] - power[i]), i) for i in tree)
        for j in range(net.n)
        if j not in tree
    }
    previous = {}
    while labels and min(labels.values())[0] < math.inf:
        node = min(labels, key=lambda j: (labels[j][0], j))
        distance, previous[node] = labels.pop(node)
        if node in stop_at:
            return previous, node
        labels = {j: min(own, (distance + net.matrix[node, j], node)) for j, own in labels.items()}
    return previous, None


def spt(net):
    previous, _ = _dijkstra(net, {net.source}, np.zeros(net.n), ())
    return [previous.get(node, -1) for node in range(net.n)]


def path_first(net, incremental):
    parent = {net.source: -1}
    power = np.zeros(net.n)
    while missing := set(np.flatnonzero(net.wanted)) - set(parent):
        previous, node = _dijkstra(net, set(parent), power, missing)
        while node not in parent:
            parent[node] = sender = previous[node]
            power[sender] = max(power[sender], net.matrix[sender, node] * incremental)
            node = sender
    return [parent.get(node, -1) for node in range(net.n)]
