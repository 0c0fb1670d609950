"""Latitudes and longitudes with minutes, seconds and hemispheres, in one cell or in several."""

import math
import re

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from .cells import Table, parse_number, rough_numbers
from .columns import role_of, words_in

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"(?:([NSEW])\s*)?([-+−]?){_PART}\s*(?:(?:[°º˚:\s]|deg(?:rees?)?|d|-)\s*(?:{_PART}\s*"
    rf"""(?:(?:['′’´:\s-]|min|m)\s*(?:{_PART}\s*(?:["″”]|''|′′|’’|sec|s(?=\s*[NSEW]))?)?)?)?)?"""
    r"\s*([NSEWnew]|(?<![a-z])s|(?i:north|south|east|west))?"
)
# N1 is a node's name, and N1.5 a latitude.
_SIGN_OF_AN_ANGLE = re.compile(r"[°º]|deg|\dd ?\d+[.,m]|[NSEW]$|^[NSEW] ?\d+[.,:\s]\d")
_LETTERS = {"lat": "NS", "lon": "EW"}
_NAMES = {"lat": "latitude", "lon": "longitude"}
_HEMISPHERE_WORDS = {"hemisphere", "hemi", "hem", "dir", "direction", "ref", "sign", "ns", "ew"}
_HEMISPHERES = {"N", "S", "E", "W", "NORTH", "SOUTH", "EAST", "WEST"}


def is_spelt_out_place(cell: str) -> bool:
    """Say whether it is an angle with its unit or hemisphere, or a point as WKT."""
    is_angle = bool(_SIGN_OF_AN_ANGLE.search(cell[:40]) and _ANGLE.fullmatch(cell[:60]))
    return is_angle or (cell.startswith(("POINT", "SRID=")) and cell.endswith(")"))


def axis_by_letters(cells: list[str]) -> str | None:
    """Say which axis these angles are, if they carry their hemispheres."""
    letters = set(map(_hemisphere_in, cells[:20]))
    is_precise = any(re.search(r"\d[.,°º:\s]", cell) for cell in cells[:20])
    for axis, own in _LETTERS.items():
        if is_precise and letters <= set(own):
            return axis
    return None


def _hemisphere_in(cell: str) -> str:
    """Give the letter of an angle's hemisphere, or nothing."""
    angle = _ANGLE.fullmatch(cell[:60])
    return (angle[1] or angle[6] or "")[:1].upper() if angle else ""


def degrees(table: Table, axis: str, place: int, header: list[str], is_settled: bool) -> Floats:
    """Give the column at `place`, with the columns of its minutes, seconds and hemisphere."""
    try:
        values = table.numbers(place, axis)
    except InputError:
        cells = zip(table.column(place), table.lines, strict=True)
        values = np.array([_angle(cell, line, axis, table.decimal or ".") for cell, line in cells])
        table.notes.append(f"{axis} with minutes or hemispheres")
    last = place
    for words, share in (
        (("min", "mins", "minute", "minutes"), 60),
        (("sec", "secs", "second", "seconds"), 3600),
    ):
        part = _part_column(header, axis, last, words)
        if part is None or (share == 60 and (values != np.round(values)).any()):
            break
        sixtieths = table.below(0)
        sixtieths.decimal = None if table.decimal == "." else table.decimal
        sixtieths.notes = []
        sixtieths.settle_decimal_mark([part])
        extra = sixtieths.numbers(part, header[part])
        table.refuse((extra < 0) | (extra > 60), part, header[part], "is not between 0 and 60")
        values = values + np.copysign(extra / share, values)
        last = part
        table.notes.append(f"{words[-1]} from {header[part]}")
    return _with_hemisphere(table, axis, values, header, range(place, last + 1), is_settled)


def _angle(cell: str, line: int, axis: str, decimal: str) -> float:
    if math.isfinite(number := parse_number(cell, decimal)):
        return number
    if not (found := _ANGLE.fullmatch(cell[:60])):
        fault = (
            f"{cell[:40]!r} is not a finite number or an angle" if cell else "the value is missing"
        )
        raise InputError(f"line {line}: {axis}: {fault}")
    before, sign, *texts, after = found.groups()
    if texts[2] and re.search(r"m.*\d\s*s$", cell):
        after = None  # In 47d30m45s it is the seconds, and not the south.
    parts = [float(text.replace(",", ".")) for text in texts if text]
    letter = (before or after or _LETTERS[axis][0])[0].upper()
    is_negative = sign in ("-", "−")
    has_two_signs = is_negative and (before or after) and letter in "NE"
    contradicts_itself = (before and after) or has_two_signs
    has_odd_parts = any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1])
    if letter not in _LETTERS[axis] or contradicts_itself or has_odd_parts:
        raise InputError(f"line {line}: {cell[:40]!r} is no {_NAMES[axis]}")
    size = sum(part / 60**power for power, part in enumerate(parts))
    return float(-size if is_negative or letter in "SW" else size)


def _part_column(header: list[str], axis: str, after: int, names: tuple[str, ...]) -> int | None:
    """Give `lat_min` anywhere, or `min` right after the degrees."""
    for place, name in enumerate(header):
        words = [word for word in words_in(name) if not word.isdigit()]
        glued = "".join(words)
        for word in (*names, names[0][0]):
            rest = glued.removesuffix(word) if glued.endswith(word) else glued.removeprefix(word)
            is_next = place == after + 1
            names_the_axis = role_of(rest) == axis and (len(word) > 1 or is_next)
            if rest != glued and (names_the_axis or (is_next and not rest)):
                return place
        if role_of(name) == axis and place == after + 1 and set(words) & set(names):
            return place
    return None


def is_a_part(name: str) -> bool:
    """Say whether it is a name such as `lat (min)`, which is no latitude of its own."""
    words = set(words_in(name))
    return bool(words & {"min", "minutes", "sec", "seconds"} and not words & {"deg", "degrees"})


def _with_hemisphere(
    table: Table, axis: str, values: Floats, header: list[str], parts: range, is_settled: bool
) -> Floats:
    first = parts.start
    last = parts.stop - 1
    for place in range(len(table.rows[0])):
        word = table.rows[0][place].upper()
        if word not in _HEMISPHERES or word[0] not in _LETTERS[axis]:
            continue
        words = words_in(header[place]) if place < len(header) else []
        is_named = _names_hemispheres(words, axis)
        cells = [cell.upper() for cell in table.column(place)]
        if is_named or (not words and place in (first - 1, last + 1)):
            bad = [cell not in _HEMISPHERES or cell[0] not in _LETTERS[axis] for cell in cells]
            for row in np.flatnonzero(bad)[:1]:
                raise InputError(f"line {table.lines[row]}: {cells[row][:40]!r} is no hemisphere")
            is_negative = np.array([cell[0] in "SW" for cell in cells])
            table.refuse((values < 0) & ~is_negative, first, axis, "contradicts its hemisphere")
            table.notes.append(f"the hemisphere of {axis} from column {place + 1}")
            return np.where(is_negative, -np.abs(values), values)
        has_a_negative = any(cell.startswith(_LETTERS[axis][1]) for cell in cells)
        if place == last + 1 and set(cells) <= _HEMISPHERES and has_a_negative and not is_settled:
            raise InputError(
                f"{header[place]!r} may hold hemispheres; if so, name it "
                f"{'/'.join(_LETTERS[axis])}, and if not, name the coordinates with --columns"
            )
    name = words_in(header[first]) if first < len(header) else []
    if _counts_south_or_west(name, axis) and (values >= 0).all():
        return -np.abs(values)
    return values


def _names_hemispheres(words: list[str], axis: str) -> bool:
    if "".join(words) in ("ns", "sn", "ew", "we", "northsouth", "eastwest"):
        return True
    return any(
        word in _HEMISPHERE_WORDS or role_of(word.removesuffix("ref")) == axis for word in words
    )


def _counts_south_or_west(words: list[str], axis: str) -> bool:
    """Say whether a column is named like `lon (W)`, and not like `lon (E/W)`."""
    negative = ("s", "south") if axis == "lat" else ("w", "west")
    return len(words) > 1 and words[-1] in negative and words[-2] not in ("n", "e", "ne")


def cells_look_like_degrees(first: list[str], second: list[str]) -> bool:
    return look_like_degrees(np.column_stack([rough_numbers(first), rough_numbers(second)]))


def look_like_degrees(points: Floats, anywhere: bool = True) -> bool:
    """Say whether the first two coordinates look like places on the globe.

    They then lie within its range, and are not spread out from the origin as in a plane.
    """
    values = points[:, :2].T
    if not np.isfinite(values).all():
        return False
    narrower, wider = np.sort(np.abs(values).max(axis=1))
    if narrower > 90 or wider > 180 or len(points) < 2:
        return False
    offset = np.abs(values).min(axis=1)
    spread = np.ptp(values, axis=1)
    # Plane coordinates seldom have more than two decimals.
    fine = np.abs(values * 100 - np.round(values * 100)).max() > 1e-6
    a_town = offset.max() > 5 and 0 < spread.max() < 1
    # A few points may lie far from a plane's origin by chance, but hardly on its negative side.
    is_telling = anywhere or len(points) >= 10 or values.max(axis=1).min() < 0
    a_region = offset.max() > max(2 * spread.max(), 5) or (
        is_telling and (offset > np.maximum(spread / 2, 15)).any()
    )
    the_world = (
        wider > 90 and values.min() < 0 and (anywhere or spread.max() > 1.7 * spread.min() > 100)
    )
    return bool(a_town or (fine and (a_region or the_world)))
