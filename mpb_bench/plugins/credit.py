"""What a solver says about itself: its kind of method, and whom to credit."""

from dataclasses import dataclass
from enum import StrEnum

from ..errors import unknown_name


class Category(StrEnum):
    """The kinds of method. A spec belongs to the last kind that any of its stages has."""

    CONSTRUCTION = "construction"
    PROTOCOL = "protocol"
    LOCAL_SEARCH = "local search"
    METAHEURISTIC = "metaheuristic"
    EXACT = "exact"


def checked_category(name: str | None) -> Category | None:
    if name is not None and name not in list(Category):
        raise unknown_name("category", str(name), map(str, Category))
    return None if name is None else Category(name)


@dataclass(frozen=True, kw_only=True)
class Credit:
    """Where a method comes from, for the tables and the methods paragraph.

    Attributes
    ----------
    cites
        Keys of the benchmark's bibliography. There are none for a method of the project's own.
    own_reading
        Whether details that the source leaves open, or that could not be confirmed, are ours.
    added
        What we added to the published method. The option `polish=false` takes it away.
    """

    cites: tuple[str, ...] = ()
    own_reading: bool = False
    added: str = ""
