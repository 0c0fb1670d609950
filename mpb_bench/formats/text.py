"""From bytes to text. Every text format, suites included, is decoded here."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from charset_normalizer import from_bytes

from ..errors import InputError
from ..problem.limits import MOST_ITEMS, check_bytes, check_items

# With more code pages to choose from, a few Western names are taken for cp1250.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1251"]
# A table of numbers and signs looks messier than the prose that the default of 0.2 is for.
_MOST_MESS = 0.5
_START = 100
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


class Text(NamedTuple):
    """A file's bytes, decoded."""

    content: str
    encoding: str


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def decode(data: bytes, encoding: str | None = None) -> Text:
    """Give the text, with `\\n` for every kind of line end."""
    if encoding is None:
        matches = from_bytes(
            data, threshold=math.inf, cp_isolation=_ENCODINGS, preemptive_behaviour=False
        )
        # Bytes that are valid UTF-8 are hardly ever anything else, however messy they look.
        likely = [own for own in matches if own.encoding == "utf_8" and b"\0" not in data[:_START]]
        likely += [own for own in matches if own.chaos < _MOST_MESS]
        if not likely:
            raise InputError("it is binary, or text in a rare encoding; name that with --encoding")
        encoding = likely[0].encoding
    try:
        content = data.decode(encoding).rstrip("\x00\x1a")
    except (LookupError, UnicodeError) as error:
        raise InputError(f"it is not text in the encoding {encoding}: {error}") from None
    if _CONTROL.search(content):
        raise InputError("it holds binary data, not text; save it as CSV, or name its --encoding")
    content = content.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return Text(content.replace("\r", "\n"), encoding.replace("_", "-"))


def parse_json(text: str) -> Any:
    check_items(text.count("[") + text.count("{"), MOST_ITEMS, "lists and objects")
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError("it is not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"it is not valid JSON: {error}") from None


def data_lines(text: str) -> Iterator[tuple[int, str]]:
    """Give each line with its number, but for blank ones and comments."""
    for number, line in enumerate(text.split("\n"), 1):
        if (content := line.strip()) and not content.startswith(("#", "%", "//")):
            yield number, content


def is_digits(text: str, most: int = 39) -> bool:
    """Say whether it is a whole number of at most so many plain digits."""
    return text.isascii() and text.isdigit() and len(text) <= most
