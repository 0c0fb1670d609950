"""Sets of small numbers, as arrays of 64-bit words."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from mpb_bench.kernels import Flags, Ints, inline

Bits = NDArray[np.int64]


def packed(flags: Flags) -> Bits:
    """Give the sets along the last axis."""
    size = flags.shape[-1]
    octets = np.zeros((*flags.shape[:-1], 8 * math.ceil(size / 64)), np.uint8)
    octets[..., : math.ceil(size / 8)] = np.packbits(flags, axis=-1, bitorder="little")
    return octets.view("<i8")


def unpacked(bits: Bits, size: int) -> Flags:
    words = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(words, axis=-1, count=size, bitorder="little").view(np.bool_)


def _lowest(typing_context: Any, word: Any) -> Any:
    """Give the place of a word's lowest one, in one instruction."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate


lowest_bit = intrinsic(_lowest)


@inline
def has(bits: Bits, member: int) -> bool:
    return bool((bits[np.uint64(member >> 6)] >> (member & 63)) & 1)


@inline
def add(bits: Bits, member: int) -> None:
    bits[member >> 6] |= 1 << (member & 63)


@inline
def assign(bits: Bits, other: Bits) -> None:
    for word in range(len(bits)):
        bits[word] = other[word]


@inline
def unite(bits: Bits, other: Bits) -> None:
    for word in range(len(bits)):
        bits[word] |= other[word]


@inline
def intersect(bits: Bits, other: Bits) -> None:
    for word in range(len(bits)):
        bits[word] &= other[word]


@inline
def subtract(bits: Bits, other: Bits) -> None:
    for word in range(len(bits)):
        bits[word] &= ~other[word]


@inline
def meets(bits: Bits, other: Bits) -> bool:
    common = 0
    for word in range(len(bits)):
        common |= bits[word] & other[word]
    return common != 0


@inline
def spread(discs: Bits, level: Ints, waiting: Bits, reached: Bits) -> int:
    """Flood: once a waiting node is reached, it adds its level's disc, and waits no more.

    Gives how many nodes transmitted.
    """
    count = 0
    is_spreading = True
    while is_spreading:
        is_spreading = False
        for word in range(len(reached)):
            ready = reached[word] & waiting[word]
            waiting[word] &= ~ready
            while ready:
                unite(reached, discs[level[64 * word + lowest_bit(ready)]])
                ready &= ready - 1
                count += 1
                is_spreading = True
    return count
