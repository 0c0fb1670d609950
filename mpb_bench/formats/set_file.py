"""Stored sets: a header line, then one line of JSON for each network with its reference."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import InputError, errors_about
from ..problem.instance import Instance
from .json_lines import has_header, parse_lines, write_lines
from .network_record import instance_from_record, refuse_misspelt_keys
from .text import decode, read_bytes

FORMAT = "mpb-set"
VERSION = 5
"""2 adds the variants; 3 attributes, a radio's assumptions and who holds a record; 4 rules and
columns of nodes; and 5 columns of links, columns of text, and packed matrices."""
SUFFIX = ".jsonl"


@dataclass
class StoredSet:
    """The contents of a set file, or of a `.reference` file."""

    about: dict[str, Any]
    """How the set was made, such as its family and seed."""
    records: list[dict[str, Any]]
    """As they stand in the file, so that a user's own fields survive a rewrite."""
    origin: str = ""

    def instance(self, place: int) -> Instance:
        """Give one network, with its stored tree verified."""
        line = f"{self.origin}line {place + 2}"
        try:
            refuse_misspelt_keys(self.records[place])
            return instance_from_record(self.records[place])
        except InputError as error:
            raise InputError(f"{line}: {error}") from None
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{line}: a field is missing or malformed: {error}") from None

    def instances(self, only: str | None = None) -> list[Instance]:
        places = (
            place for place, own in enumerate(self.records) if only in (None, own.get("name"))
        )
        return list(map(self.instance, places))

    def plain_instances(self) -> list[Instance]:
        return [
            self.instance(place) for place, own in enumerate(self.records) if "rules" not in own
        ]

    @cached_property
    def certified(self) -> dict[str, int]:
        """The place of each record that has a reference, by its network's digest."""
        known = ((own.get("reference"), place) for place, own in enumerate(self.records))
        return {own.get("network", ""): place for own, place in known if isinstance(own, dict)}


def is_set(text: str) -> bool:
    return has_header(text, FORMAT)


def parse_set(text: str) -> StoredSet:
    stored = StoredSet(*parse_lines(text, FORMAT, VERSION, "networks"))
    if not stored.records:
        raise InputError("the set has no networks")
    return stored


def read_set(file: Path) -> StoredSet:
    with errors_about(file):
        return replace(parse_set(decode(read_bytes(file)).content), origin=f"{file}: ")


def write_set(path: Path, stored: StoredSet) -> None:
    about = {"count": len(stored.records)} | stored.about
    write_lines(path, FORMAT, VERSION, about, stored.records)
