"""The exceptions that the project raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause."""


class InvalidTreeError(InputError):
    """A parent array that is not a broadcast tree of its network. `plot_tree` draws it.

    Attributes
    ----------
    instance, parent
        The network, and the array as it was given.
    nodes
        Those at fault, such as the nodes of a cycle.
    """

    def __init__(self, message: str, nodes: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.nodes = list(map(int, nodes))
        self.instance: Any = None
        self.parent: Any = None


class InfeasibleError(InputError):
    """It is proven that the network has no tree that its rules allow."""


class RuleError(InputError):
    """A rule that failed, or whose code is missing. It is never the solver's fault."""


class TooLargeError(InputError, MemoryError):
    """Work that is refused because it cannot fit in memory."""


class OutOfTimeError(InputError, TimeoutError):
    """The time limit ended a method that has no tree before it is done."""


@contextmanager
def errors_about(subject: object) -> Iterator[None]:
    """Begin the message of any `InputError` from within with its subject, such as a file."""
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Give the error for a misspelt name, with the nearest valid ones."""
    names = sorted(set(valid))
    nearest = get_close_matches(name.lower(), names, n=3, cutoff=0.5)
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {' or '.join(nearest)}?")
    hint = f"choose from {some(names, 20)}" if names else "there are none"
    return InputError(f"unknown {kind} {name!r}; {hint}")


def some(items: Iterable[object], most: int = 8) -> str:
    """Give the first few items as text, and how many follow."""
    listed = list(items)
    shown = ", ".join(str(item) for item in listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def plural(noun: str, count: float) -> str:
    """Give the noun in the form that goes with this count."""
    return noun if count == 1 else f"{noun}s"


def counted(number: int, thing: str = "network") -> str:
    """Give text such as "1,200 networks"."""
    return f"{number:,} {plural(thing, number)}"
