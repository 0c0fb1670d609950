"""A priority queue of small numbers, whose keys can change. Ties go to the lowest number."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiling import inline, step

_ENTRY = np.dtype([("key", np.float64), ("item", np.int64)])


class Queue(NamedTuple):
    """A priority queue of numbered items, whose keys can change."""

    heap: NDArray[Any]  # from place 1 on; the item at place 0 is the length
    place: NDArray[np.int32]  # of each item, or 0


def empty_queue(items: int) -> Queue:
    """Make a queue for the items 0 to `items` - 1."""
    return Queue(np.zeros(items + 1, _ENTRY), np.zeros(items, np.int32))


@inline
def is_queued(queue: Queue, item: int) -> bool:
    """Say whether the item waits in the queue."""
    return bool(queue.place[item] > 0)


@inline
def least_key(queue: Queue) -> float:
    """Give the key of the first item, or `inf` if there is none."""
    return float(queue.heap[1]["key"]) if queue.heap[0]["item"] else np.inf


@step
def enqueue(queue: Queue, item: int, key: float) -> None:
    """Add the item, or change its key."""
    place = np.int64(queue.place[item])
    if not place:
        queue.heap[0]["item"] += 1
        place = queue.heap[0]["item"]
    _settle(queue, int(place), item, key)


@step
def dequeue(queue: Queue) -> int:
    """Take out the item with the least key, or give -1 if there is none."""
    heap = queue.heap
    length = heap[0]["item"]
    if not length:
        return -1
    first: int = heap[1]["item"]
    heap[0]["item"] = length - 1
    queue.place[first] = 0
    if length > 1:
        _settle(queue, 1, heap[length]["item"], heap[length]["key"])
    return first


@step
def clear_queue(queue: Queue) -> None:
    """Take out all items."""
    for place in range(1, queue.heap[0]["item"] + 1):
        queue.place[queue.heap[place]["item"]] = 0
    queue.heap[0]["item"] = 0


@step
def _settle(queue: Queue, place: int, item: int, key: float) -> None:
    """Move the hole at `place` up or down until the item fits into it."""
    length = queue.heap[0]["item"]
    heap = queue.heap
    while True:
        other = place >> 1
        if place == 1 or not _before(key, item, heap[other]["key"], heap[other]["item"]):
            other = 2 * place
            if other < length:
                right = heap[other + 1]
                other += _before(
                    right["key"], right["item"], heap[other]["key"], heap[other]["item"]
                )
            if other > length or _before(key, item, heap[other]["key"], heap[other]["item"]):
                break
        heap[place]["key"] = heap[other]["key"]
        heap[place]["item"] = heap[other]["item"]
        queue.place[heap[place]["item"]] = place
        place = other
    heap[place]["key"] = key
    heap[place]["item"] = item
    queue.place[item] = place


@inline
def _before(key: float, item: int, other_key: float, other_item: int) -> bool:
    return (key < other_key) | ((key == other_key) & (item < other_item))
