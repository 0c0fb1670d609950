"""The folders of a job array: their names, and which of them a merge still lacks."""

import json
import re
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..catalog.sets import RESULT_STORE
from ..errors import InputError
from ..problem.validation import whole_number


class Shard(NamedTuple):
    """One of `total` parts of a study, counted from 1."""

    number: int
    total: int

    @property
    def folder_name(self) -> str:
        return f"shard-{self.number}-of-{self.total}"


def checked_shard(value: object) -> Shard:
    """Read `(3, 10)` or `"3/10"`."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", value)):
        value = int(match[1]), int(match[2])
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"a shard is such as 3/10, the third of ten, and not {value!r}")
    total = whole_number("the number of shards", value[1], 1)
    number = whole_number("shards count from 1, so the shard", value[0], 1)
    if number > total:
        raise InputError(f"there is no shard {number} of {total}; they count from 1 to {total}")
    return Shard(number, total)


def with_their_shards(folders: Sequence[Path]) -> list[Path]:
    found = []
    for folder in folders:
        shards = sorted(store.parent for store in folder.glob(f"shard-*-of-*/{RESULT_STORE}"))
        if not shards or (folder / RESULT_STORE).exists():
            found.append(folder)
        found += shards
    return list(dict.fromkeys(found))


def lacking_shards(database: sqlite3.Connection) -> list[str]:
    """Give a sentence for each shard that is missing or unfinished, of any array in the store."""
    finished: dict[tuple[str, int], dict[int, bool]] = {}
    for (text,) in database.execute("SELECT details FROM sessions ORDER BY started, id"):
        details = json.loads(text)
        if "shard" in details:
            number, total = details["shard"]
            array = finished.setdefault((details["study"], total), {})
            # A later submission may have set aside the rows of one that was complete.
            array[number] = details.get("complete", False)
    sentences = []
    for (_, total), array in finished.items():
        for number in range(1, total + 1):
            if not array.get(number):
                fault = "unfinished" if number in array else "missing"
                name = Shard(number, total).folder_name
                sentences.append(f"{name} is {fault}; run --shard {number}/{total}, and merge it")
    return sentences
