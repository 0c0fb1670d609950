"""Telling a file's format from its content, and handing it to that reader."""

import importlib.util
import pkgutil
import re
from pathlib import Path

from ..errors import InputError
from ..problem.instance import Instance
from . import readers
from .containers import unpacked
from .network import ParsedNetwork, ReadOptions
from .registry import START, Evidence, File, Format, registered
from .text import read_bytes

_OFTEN_SOMETHING_ELSE = ("", ".json", ".tcl", ".xml")

for _module in pkgutil.iter_modules(readers.__path__):
    importlib.import_module(f"{readers.__name__}.{_module.name}")

SUFFIXES = {suffix for own in registered for suffix in own.suffixes}
"""The files that are taken from a folder, also with .gz after them."""


def could_be_a_network(path: Path) -> bool:
    if _suffix(path) not in _OFTEN_SOMETHING_ELSE:
        return _suffix(path) in SUFFIXES
    with path.open("rb") as stream:
        start = stream.read(START).replace(b"\0", b"").decode("latin-1")
    return any(re.search(own.telling, start, re.MULTILINE) for own in registered if own.telling)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_any(path: Path, options: ReadOptions, encoding: str | None) -> ParsedNetwork | Instance:
    file = File(unpacked(read_bytes(path), _suffix(path)), _suffix(path), options, encoding)
    # Binary formats are asked first, since the others need the file as text.
    chosen = _likeliest(file, is_binary=True) or _likeliest(file, is_binary=False)
    assert chosen is not None
    network = chosen.read(file)
    if isinstance(network, ParsedNetwork) and not chosen.is_binary:
        network.notes.insert(1, file.decoded.encoding)
    return network


def _likeliest(file: File, is_binary: bool) -> Format | None:
    """Give the format with the strongest evidence. The suffix breaks a tie."""
    formats = (own for own in registered if own.is_binary == is_binary)
    claims = {own: (own.evidence(file), file.suffix in own.suffixes) for own in formats}
    strongest = max(claims.values())
    if strongest[0] is Evidence.NONE:
        return None
    chosen, *rivals = (own for own in claims if claims[own] == strongest)
    if rivals:
        raise InputError(
            f"it could be {chosen.name} or {rivals[0].name}; give it its format's usual suffix"
        )
    return chosen
