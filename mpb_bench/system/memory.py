"""Refusing, before allocating, what cannot fit."""

from ..errors import TooLargeError

_ALWAYS_FITS = 64 * 2**20


def size_text(size: float) -> str:
    """Give a number of bytes, for people."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def require_memory(size: float, purpose: str) -> None:
    """Raise `TooLargeError` unless `size` bytes are free.

    Parameters
    ----------
    size
        The bytes that are about to be allocated.
    purpose
        What needs them, as the subject of the message.
    """
    if size <= _ALWAYS_FITS:
        return
    import psutil

    free = psutil.virtual_memory().available
    if size > free:
        raise TooLargeError(
            f"{purpose} would need {size_text(size)} of memory, and {size_text(free)} is free; "
            "bip, dmst, sweep, r-shrink and anneal run on points without a matrix"
        )
