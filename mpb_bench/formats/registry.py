"""The table of file formats, and the file that each is asked about."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from ..errors import InputError
from ..problem.instance import Instance
from ..problem.limits import MOST_LINES, check_items
from .containers import parse_xml
from .network import ParsedNetwork, ReadOptions
from .text import Text, decode, parse_json

START = 100_000
"""How much of a file is searched for signs of its format."""
_XML = re.compile(r"\s*<(?:[?!]|[\w:]+[\s>/])")


class Evidence(IntEnum):
    """How surely a file has a format. The format with the strongest evidence reads it."""

    NONE = 0
    ANY_TEXT = 1
    SHAPE = 2  # of its lines, which others could have by chance
    SUFFIX = 3
    KEYWORD = 4  # anywhere near its start
    SYNTAX = 5  # such as JSON's
    SIGNATURE = 6  # which no other format has

    def given(self, condition: object) -> "Evidence":
        return self if condition else Evidence.NONE


@dataclass
class File:
    """An unpacked file, and the options for reading it. Each view of it is made on first use."""

    data: bytes
    suffix: str
    options: ReadOptions
    encoding: str | None

    @cached_property
    def decoded(self) -> Text:
        decoded = decode(self.data, self.encoding)
        check_items(decoded.content.count("\n"), MOST_LINES, "lines")
        return decoded

    @property
    def text(self) -> str:
        return self.decoded.content

    @cached_property
    def start(self) -> str:
        return self.text[:START]

    @cached_property
    def xml(self) -> Element:
        """The root, which has no tag unless the file is XML."""
        return parse_xml(self.text) if _XML.match(self.start) else Element("")

    @cached_property
    def json(self) -> Any:
        """The document, or None unless the file is one object or list in JSON."""
        with suppress(InputError):
            return parse_json(self.text) if self.start.lstrip().startswith(("{", "[")) else None
        return None


Reader = Callable[[File], ParsedNetwork | Instance]


class Format(NamedTuple):
    """A reader, with what `file_format` said of it."""

    name: str
    suffixes: tuple[str, ...]
    evidence: Callable[[File], Evidence]
    read: Reader
    is_binary: bool
    telling: str


registered: list[Format] = []


def file_format(
    name: str,
    suffixes: str,
    evidence: Callable[[File], Evidence],
    *,
    is_binary: bool = False,
    telling: str = "",
) -> Callable[[Reader], Reader]:
    """Register a reader. It gets the files for which it has the strongest `evidence`.

    From a folder, it is offered the files with one of the `suffixes`, which spaces part. Files that
    are often something else, such as .json, must also match `telling` near their start.
    """

    def register(read: Reader) -> Reader:
        registered.append(Format(name, tuple(suffixes.split()), evidence, read, is_binary, telling))
        return read

    return register


def by_keyword(keyword: re.Pattern[str], suffixes: str = "") -> Callable[[File], Evidence]:
    """Give the usual evidence: a keyword, or else a suffix that no other format has."""

    def evidence(file: File) -> Evidence:
        by_suffix = Evidence.SUFFIX.given(file.suffix in suffixes.split())
        return Evidence.KEYWORD if keyword.search(file.start) else by_suffix

    return evidence


def by_root(*tags: str) -> Callable[[File], Evidence]:
    return lambda file: Evidence.SIGNATURE.given(file.xml.tag in tags)


def by_first_word(word: str) -> Callable[[File], Evidence]:
    return lambda file: Evidence.SIGNATURE.given(file.start.lstrip().lower().startswith(word))
