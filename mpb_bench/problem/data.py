"""Named columns of data about nodes and links, and how a rule finds those that it names."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from ..errors import InputError, some
from ..system.memory import require_memory
from .arrays import Floats, Ints, frozen

_UNIT = re.compile(
    r"[mµμu]?ah|[kmµμu]?j|[km]?wh?|m?v|ma|joules?|volts?|pct|percent|db[mw]?|[kcm]?m|m?s|[kmg]?hz"
)


class Unread(NamedTuple):
    """A column with a cell that is no number. That is a fault only once a rule names it."""

    fault: str
    cells: tuple[str, ...] = ()
    """For a column of nodes, so that a writer can keep it."""


class LinkColumn(NamedTuple):
    """The values of some links. A link's place is `sender * n + receiver`."""

    places: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class LinkData(Mapping[str, Floats]):
    """Each column as N x N, with NaN where there is no link. It is kept sparse until asked for."""

    n: int = 0
    columns: Mapping[str, LinkColumn] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        places, values = self.columns[name]
        require_memory(8 * self.n**2, f"the column {name!r} for all pairs of {self.n:,} nodes")
        square = np.full((self.n, self.n), np.nan)
        square.flat[places] = values
        square.flags.writeable = False
        return square

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def sparse(square: Floats) -> LinkColumn:
    places = np.flatnonzero(~np.isnan(square))
    return LinkColumn(frozen(places), frozen(square.flat[places]))


class NamedColumns(Mapping[str, Floats]):
    """What a rule sees. Any other column would change its values, and not the digest."""

    def __init__(self, data: Mapping[str, Floats], names: Collection[str], keyword: str) -> None:
        self._data = data
        self._names = names
        self._keyword = keyword
        self._read: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        if name in self._data and name not in self._names:
            raise InputError(f"it reads {name!r}, so register it with {self._keyword}=[{name!r}]")
        if name not in self._read:
            self._read[name] = self._data[name]
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._data if name in self._names)

    def __len__(self) -> int:
        return len(list(iter(self)))


def plain_name(heading: str) -> str:
    """Give a column's name without its unit and capitals: "battery" for `Battery (mAh)`."""
    bare = re.sub(r"[(\[].*", "", heading) or heading
    words = re.findall(r"[^\W_]+", bare.casefold())
    if len(words) > 1 and _UNIT.fullmatch(words[-1]):
        words.pop()
    return "_".join(words) or heading.strip()


def column_meant(
    name: str, have: Collection[str], unread: Mapping[str, Unread], others: Iterable[str]
) -> str | None:
    """Give the column that a rule means by this name, or None if there is nothing like it.

    Raises
    ------
    InputError
        If the column has a bad cell, if several fit, or if one nearly does. An optional column
        would otherwise be passed over in silence. The rule's `others` are no near misses.
    """
    known = [*have, *unread]
    wanted = plain_name(name)
    fitting = [name] if name in known else [own for own in known if plain_name(own) == wanted]
    if len(fitting) > 1:
        raise InputError(f"any of {some(map(repr, fitting))} could be the column {name!r}")
    if fitting and fitting[0] in unread:
        raise InputError(unread[fitting[0]].fault)
    if fitting:
        return fitting[0]
    for own in sorted(set(known).difference(others)):
        plain = plain_name(own)
        if wanted in plain or plain == wanted[:4] or get_close_matches(wanted, [plain], 1, 0.8):
            raise InputError(f"there is no column {name!r}, but there is {own!r}; rename that")
    return None
