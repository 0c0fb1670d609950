"""Dijkstra's algorithm on a graph whose edges are listed."""

import math

import numpy as np

from mpb_bench.kernels import Floats, Ints, Queue, dequeue, empty_queue, enqueue, least_key, step


def shortest_routes(tail: Ints, head: Ints, length: Floats, cost: Floats) -> Ints:
    """Lower each vertex's `cost` to that of its cheapest route from those whose cost is 0.

    The edges are sorted by their tails. Gives the vertex before each on its route, or -1.
    """
    first_edge = np.searchsorted(tail, np.arange(len(cost) + 1))
    previous = np.full(len(cost), -1)
    _settle(first_edge, head, length, empty_queue(len(cost)), cost, previous)
    return previous


@step
def _settle(
    first_edge: Ints, head: Ints, length: Floats, queue: Queue, cost: Floats, previous: Ints
) -> None:
    for vertex in range(len(cost)):
        if not cost[vertex]:
            enqueue(queue, vertex, 0.0)
    while least_key(queue) < math.inf:
        vertex = dequeue(queue)
        for edge in range(first_edge[vertex], first_edge[vertex + 1]):
            if cost[vertex] + length[edge] < cost[head[edge]]:
                cost[head[edge]] = cost[vertex] + length[edge]
                previous[head[edge]] = vertex
                enqueue(queue, head[edge], cost[head[edge]])
