"""Sets, records and standings: a header with the format and its version, then an object a line."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, errors_about
from ..system.files import write_text
from .text import parse_json

Objects = list[dict[str, Any]]


def has_header(text: str, kind: str) -> bool:
    return f'"{kind}"' in text[:2000].lstrip().partition("\n")[0]


def parse_lines(text: str, kind: str, newest: int, things: str) -> tuple[dict[str, Any], Objects]:
    """Give what else the header says, and the objects, which are `things` in messages."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    about = parse_json(lines[0][1]) if has_header(text, kind) else None
    if not isinstance(about, dict) or about.pop("format", None) != kind:
        raise InputError(f'it is not a file of {things}: the first line lacks "format": "{kind}"')
    if (version := about.pop("version", None)) not in range(1, newest + 1):
        raise InputError(
            f"it has version {version!r}, and this mpb-bench reads up to {newest}; upgrade it"
        )
    if (count := about.pop("count", len(lines) - 1)) != len(lines) - 1:
        raise InputError(f"the header says {count} {things}, but there are {len(lines) - 1}")
    objects = []
    for number, line in lines[1:]:
        with errors_about(f"line {number}"):
            objects.append(parse_json(line))
            if not isinstance(objects[-1], dict):
                raise InputError(f"each of the {things} is a JSON object")
    return about, objects


def write_lines(
    path: Path, kind: str, version: int, about: dict[str, Any], objects: Objects
) -> None:
    header = {"format": kind, "version": version} | about
    lines = (json.dumps(own, separators=(",", ":")) + "\n" for own in [header, *objects])
    write_text(path, "".join(lines))
