"""From bytes to text. Every text format, suites included, is decoded here."""

import codecs
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .limits import check_bytes

# UTF-32 comes first, because its little-endian mark starts like UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030", "cp949"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


class Text(NamedTuple):
    """A file's bytes, decoded."""

    content: str
    encoding: str
    """Empty for UTF-8, which goes without saying."""


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def decode(data: bytes, encoding: str | None = None) -> Text:
    """Give the text, with `\\n` for every kind of line end."""
    declared = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    declared = declared or _unmarked_utf16(data)
    try:
        content = data.decode(declared or "utf-8")
        name = declared or ""
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if declared:
            raise InputError(f"it is not valid {declared}: {error}") from None
        content, name = _from_code_page(data.removeprefix(codecs.BOM_UTF8))
    content = content.rstrip("\x00\x1a")
    if _CONTROL.search(content):
        raise InputError("it holds binary data, not text; save it as CSV or xlsx")
    content = content.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return Text(content.replace("\r", "\n"), name)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for name, high, low in (
        ("UTF-16-LE", start[1::2], start[::2]),
        ("UTF-16-BE", start[::2], start[1::2]),
    ):
        if high.count(0) > len(high) / 2 > low.count(0):
            return name
    return None


def _from_code_page(data: bytes) -> tuple[str, str]:
    """Guess the code page, and say so. A wrong one changes names, and never numbers."""
    from charset_normalizer import from_bytes

    as_utf8 = data.decode("utf-8", errors="replace")
    damaged = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) > 4 * damaged:
        return as_utf8, f"UTF-8 but for {damaged} damaged characters (a guess; see --encoding)"
    sample = b"\n".join([line for line in data[:200_000].splitlines() if not line.isascii()][:200])
    western = sample.decode("cp1252", errors="replace")
    # On a few short names detection is erratic. Western text has its accents singly, among ASCII.
    is_western = not re.search(r"\ufffd|[^\x00-\x7f]{3}|[a-z][ŠŒŽŸ‚„†‡ˆ‰‹”™¤¥¡¢£¹³]", western)
    best = None if is_western else from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    for name in best.encoding if best else "cp1252", "latin-1":
        try:
            return data.decode(name), f"{name} (a guess; see --encoding)"
        except UnicodeDecodeError:
            continue
    raise AssertionError("latin-1 decodes anything")


def parse_json(text: str) -> Any:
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
