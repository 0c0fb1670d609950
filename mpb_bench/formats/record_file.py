"""Files of records: a header line, then one line of JSON for each tree that is sent in."""

import json
import math
from dataclasses import asdict, dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..system.files import write_text
from .text import decode, parse_json, read_bytes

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
    lines: list[dict[str, Any]] = [{"format": FORMAT, "version": VERSION, "count": len(records)}]
    for record in records:
        lines.append(
            {key: own for key, own in asdict(record).items() if own or key not in _OPTIONAL}
        )
    write_text(path, "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines))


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
    try:
        return _parsed(decode(read_bytes(path)).content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def is_record_file(path: Path) -> bool:
    with path.open("rb") as stream:
        return f'"{FORMAT}"'.encode() in stream.readline(200)


def _parsed(text: str) -> list[Record]:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = parse_json(lines[0][1]) if lines and FORMAT in lines[0][1] else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(
            "it is not a file of records; `mpb-bench records DIR --out FILE` writes one"
        )
    if header.get("version") != VERSION:
        raise InputError(
            f"it has version {header.get('version')!r}, and this mpb-bench reads {VERSION}; "
            "upgrade it"
        )
    if header.get("count") != len(lines) - 1:
        raise InputError(
            f"the header says {header.get('count')} records, but there are {len(lines) - 1}"
        )
    records = []
    for number, line in lines[1:]:
        try:
            records.append(_record(parse_json(line)))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return records


def _record(line: object) -> Record:
    if not isinstance(line, dict):
        raise InputError("a record is a JSON object")
    for field in fields(Record):
        if field.name not in line and field.name not in _OPTIONAL:
            raise InputError(f"the field {field.name} is missing")
        if field.name in line and not _fits(line[field.name], field.type):
            raise InputError(f"the field {field.name} is malformed: {line[field.name]!r:.60}")
    record = Record(
        **{field.name: line[field.name] for field in fields(Record) if field.name in line}
    )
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
