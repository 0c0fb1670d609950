"""Files of records: a header line, then one line of JSON for each tree that is sent in."""

import math
from dataclasses import asdict, dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any

from ..errors import InputError, errors_about
from .json_lines import has_header, parse_lines, write_lines
from .text import decode, read_bytes

FORMAT = "mpb-records"
VERSION = 1
_LONGEST_TEXT = 300


@dataclass(frozen=True)
class Record:
    """A claimed tree. `network` is the digest, and `proof` names a file beside this one."""

    set: str
    instance: str
    network: str
    power: float
    solver: str
    seed: int
    seconds: float
    finder: str
    date: str
    parent: list[int]
    lower_bound: float = 0.0
    proof: str = ""


_OPTIONAL = ("lower_bound", "proof")


def write_records(path: Path, records: list[Record]) -> None:
    objects = [
        {key: own for key, own in asdict(record).items() if own or key not in _OPTIONAL}
        for record in records
    ]
    write_lines(path, FORMAT, VERSION, {"count": len(records)}, objects)


def add_records(path: Path, records: list[Record]) -> None:
    """Write the records, and keep those in the file that are as good or bring a proof."""
    old = read_records(path) if path.exists() else []
    best: dict[str, Record] = {}
    for record in [*old, *records]:
        if record.network not in best or record.power < best[record.network].power:
            best[record.network] = record
    proofs = [record for record in old if record.proof and best[record.network] is not record]
    write_records(path, [*best.values(), *proofs])


def read_records(path: Path) -> list[Record]:
    """Check the form of every line. The trees are not verified yet."""
    records = []
    with errors_about(path):
        _, objects = parse_lines(decode(read_bytes(path)).content, FORMAT, VERSION, "records")
        for number, line in enumerate(objects, 2):
            with errors_about(f"line {number}"):
                records.append(_record(line))
    return records


def is_record_file(path: Path) -> bool:
    with path.open("rb") as stream:
        return has_header(stream.readline(200).decode("latin-1"), FORMAT)


def _record(line: dict[str, Any]) -> Record:
    for field in fields(Record):
        if field.name not in line and field.name not in _OPTIONAL:
            raise InputError(f"the field {field.name} is missing")
        if field.name in line and not _fits(line[field.name], field.type):
            raise InputError(f"the field {field.name} is malformed: {line[field.name]!r:.60}")
    given = {field.name: line[field.name] for field in fields(Record) if field.name in line}
    record = Record(**given)
    if not record.finder.strip():
        raise InputError("the finder is empty")
    try:
        is_a_date = date.fromisoformat(record.date).isoformat() == record.date
    except ValueError:
        is_a_date = False
    if not is_a_date:
        raise InputError(f"the date {record.date!r} is not of the form 2026-01-31")
    return record


def _fits(value: Any, kind: object) -> bool:
    if kind is str:
        return isinstance(value, str) and len(value) <= _LONGEST_TEXT and value.isprintable()
    if kind is int:
        return type(value) is int and value >= 0
    if kind is float:
        return type(value) in (int, float) and 0 <= value < math.inf
    return isinstance(value, list) and all(type(node) is int for node in value)
