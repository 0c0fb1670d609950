"""gzip, zip and XML, opened within the limits. Nothing is fetched, and no entity is expanded."""

import gzip
import io
import re
import zipfile
import zlib
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers import expat

from ..errors import InputError
from ..problem.limits import (
    MOST_ITEMS,
    MOST_UNPACKED_BYTES,
    check_depth,
    check_items,
    check_unpacked,
)

GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"


def unpacked(data: bytes, suffix: str) -> bytes:
    """Give what a gzip or a KMZ file holds, and any other file as it is."""
    if data.startswith(GZIP):
        return _gunzipped(data)
    if data.startswith(ZIP) or (suffix == ".xlsx" and data.startswith(b"PK")):
        return _kml_in(data) or data
    return data


def _gunzipped(data: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"it is a damaged gzip file: {error}") from None
    return _innermost(content)


def _kml_in(data: bytes) -> bytes | None:
    """Give the main document of a KMZ file, or None for any other zip file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if part.filename.lower().endswith(".kml")]
            if all(name.endswith(".npy") for name in archive.namelist()):
                raise InputError("it is an .npz of several arrays; save each network with np.save")
            if not parts:
                return None
            main = min(
                parts, key=lambda part: (part.filename.count("/"), part.filename != "doc.kml")
            )
            # zipfile stops at the declared size, so a false one cannot unpack to more.
            check_unpacked(main.file_size)
            with archive.open(main) as stream:
                return _innermost(stream.read(main.file_size + 1))
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails with any type of error.
        raise InputError(f"it is not a readable xlsx workbook or KMZ file: {error}") from None


def _innermost(content: bytes) -> bytes:
    check_unpacked(len(content))
    if content.startswith((GZIP, ZIP)):
        raise InputError("it is an archive inside an archive; unpack it first")
    return content


class _PrologEndsError(Exception):
    """Stops the parser once the part that could declare entities is past."""


def parse_xml(text: str) -> Element:
    """Give the root, with every tag stripped of its namespace."""

    def refuse(*_: object) -> None:
        raise InputError("it declares XML entities, which are never expanded; remove its DOCTYPE")

    def stop(*_: object) -> None:
        raise _PrologEndsError

    check_items(text.count("<") - text.count("</"), MOST_ITEMS, "elements")
    text = re.sub(r"^<\?xml[^>]*>", "", text.lstrip())
    # Entities can be declared only before the root. The quick parser is safe after that.
    prolog = expat.ParserCreate()
    prolog.EntityDeclHandler = refuse
    prolog.StartElementHandler = stop
    try:
        with suppress(_PrologEndsError):
            prolog.Parse(text, True)
        root = fromstring(text)
    except (ParseError, expat.ExpatError, UnicodeError) as error:
        raise InputError(f"it is not well-formed XML: {error}") from None
    level = [root]
    depth = 0
    while level:
        depth += 1
        check_depth(depth)
        for element in level:
            if element.tag[0] == "{":
                element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    return root
