"""What the number on a link measures, and the power that follows from it."""

import re

import numpy as np

from ..errors import InputError
from ..problem.arrays import Floats
from ..problem.costs import portable_power
from ..problem.data import LinkColumn
from ..problem.radio import METRES
from .network import ParsedNetwork, ReadOptions
from .tables.columns import is_a_share, unit_of, words_in

DECIBELS = ("dbm", "db", "dbw", "loss", "gain")
_WORDS = {
    "gain": r"rssi?|rsrp|gains?|signal|strength|received|rx ?power|rx(?= db)|prx",
    "loss": r"(path ?)?loss(es)?|attenuations?|pl",
    "distance": r"dist(ances?|anz|ancia)?|lengths?|entfernung(en)?",
    "adjacency": r"adj(acency)?|connectivity",
    "power": r"(tx ?)?powers?|costs?|weights?|from to",
}
_NOTES = {
    "dbm": "dBm as 10 ** (value / 10) mW",
    "db": "dB as 10 ** (value / 10)",
    "dbw": "dBW as 10 ** (value / 10 + 3) mW",
    "loss": "losses in dB, so power = 10 ** (loss / 10)",
    "gain": "gains in dB or strengths at an output of 0 dBm, so power = 10 ** (-value / 10)",
    "linear-gain": "gains as plain ratios, so power = 1 / gain",
    "adjacency": "0 is no link",
}
_UNITS_OF_POWERS = {"dbm": "mW", "dbw": "mW", "loss": "loss", "gain": "loss", "linear-gain": "loss"}
DBM_IN_A_WATT = 30
_MOST_DECIBELS = 1000
# Radios and loggers give these strengths where they have none.
_UNHEARD = (0, 127, 128, 255)
# Hardly any radio sends as weakly as this.
_WEAKEST_OUTPUT_DBM = -40
# Rounded distances break the triangle inequality by up to this factor.
_ROUNDING_OF_DISTANCES = 1.03


def measure_in(name: str) -> str | None:
    """Give what a column's name or a matrix's title says, as a value of `--measure`."""
    text = " ".join(words_in(name))
    unit = unit_of(name)
    said = (kind for kind, words in _WORDS.items() if re.search(rf"\b({words})(db[mw]?)?\b", text))
    kind = next(said, None)
    if kind in (None, "power") and unit in DECIBELS:
        return unit
    return kind or ("distance" if unit in METRES else None)


def without_placeholders(values: Floats, measure: str | None) -> Floats:
    """Put `inf` where a logger wrote a number for a link that it never heard."""
    is_heard = values[np.isfinite(values) & ~np.isin(values, _UNHEARD)]
    if measure == "gain" and (is_heard < 0).any():
        return np.where(np.isin(values, _UNHEARD), np.inf, values)
    if measure in ("loss", "adjacency", "linear-gain"):
        return np.where(values == 0, np.inf, values)
    return values


def network_of_matrix(
    values: Floats, title: str, options: ReadOptions, notes: list[str]
) -> ParsedNetwork:
    """Turn a square of values, with `inf` for no link, into costs. `title` is their name."""
    measure = options.measure or measure_in(title)
    np.fill_diagonal(values, np.inf)
    if measure == "distance" and _is_triangle(values, 0, np.inf):
        known = np.where(np.isfinite(values), values, 0.0)
        values = known + known.T + np.diag(np.full(len(values), np.inf))
        notes.append("one triangle of distances, for both ways")
    values = without_placeholders(values, measure)
    if options.measure is None:
        _require_plausible(values[np.isfinite(values)], measure, title)
        _require_one_reading(values, measure, options.file_name)
    _convert_to_powers(values, measure)
    return _network_of(values, measure, title, notes)


def network_of_links(
    links: LinkColumn, n: int, title: str, options: ReadOptions, notes: list[str]
) -> ParsedNetwork:
    """Do as `network_of_matrix`, for the values of some links."""
    measure = options.measure or measure_in(title)
    if options.measure is None:
        _require_plausible(links.values, measure, title)
    _convert_to_powers(links.values, measure)
    square = np.full((n, n), np.inf)
    square.flat[links.places] = links.values
    return _network_of(square, measure, title, notes)


def _network_of(square: Floats, measure: str | None, title: str, notes: list[str]) -> ParsedNetwork:
    unit = unit_of(title) or ""
    notes.append(_NOTES.get(measure or "", ""))
    if measure == "distance":
        return ParsedNetwork(notes, distances=square, unit=unit if unit in METRES else "")
    plain_unit = "mW" if unit == "mw" else ""
    return ParsedNetwork(notes, powers=square, unit=_UNITS_OF_POWERS.get(measure or "", plain_unit))


def _convert_to_powers(values: Floats, measure: str | None) -> None:
    linked = np.isfinite(values)
    if measure == "linear-gain":
        with np.errstate(over="ignore"):
            values[linked] = 1 / values[linked]
    elif measure in DECIBELS:
        decibels = values[linked]
        if (np.abs(decibels) > _MOST_DECIBELS).any():
            raise InputError("a value is too large for decibels; say what it is with --measure")
        if measure == "gain":
            decibels = -decibels
        elif measure == "dbw":
            decibels = decibels + DBM_IN_A_WATT
        values[linked] = portable_power(10.0, decibels / 10)


def _require_plausible(values: Floats, measure: str | None, title: str) -> None:
    if not len(values):
        return
    unit = unit_of(title)
    if measure in ("loss", "gain") and is_a_share(title):
        raise InputError(f"{title!r} is in percent, and not in dB; say what it is with --measure")
    if measure == "gain" and values.max() > 0:
        raise InputError(
            "some of its gains or signal strengths are above 0, which no radio link has "
            "in dB; say what they are with --measure loss, --measure linear-gain or --measure gain"
        )
    if measure == "loss" and (values.min() < 0 or (values.max() <= 1 and unit != "db")):
        raise InputError(
            "its losses are negative or below 1, which no radio link has in dB; say what they are "
            "with --measure gain, --measure power or --measure loss"
        )
    if measure == "dbm" and values.max() < _WEAKEST_OUTPUT_DBM:
        raise InputError(
            "its values in dBm are so low that they could be received strengths; say which with "
            "--measure gain, or --measure dbm for the power that each link needs"
        )
    if measure not in DECIBELS and values.min() < 0:
        raise InputError(
            f"the cost {values.min():g} is negative; if the costs are in decibels, say so with "
            "--measure gain or --measure dbm"
        )


def _require_one_reading(values: Floats, measure: str | None, file_name: str) -> None:
    """Refuse a matrix that could also mean something else. Its diagonal is `inf`."""
    n = len(values)
    free = int(np.count_nonzero(values == 0))
    has_gaps = np.count_nonzero(np.isinf(values)) > n
    if measure is None and free and not has_gaps and np.isin(values, (0, 1, np.inf)).all():
        raise InputError(
            "it holds only 0 and 1, like an adjacency matrix; say --measure adjacency if 0 is no "
            "link, or --measure power if 0 is a link that costs nothing"
        )
    zeros_are_odd = measure is None or (measure in ("distance", "power") and free > n)
    if free and not has_gaps and zeros_are_odd:
        raise InputError(
            f"its {free:,} zeros could be no links, or links that cost nothing; say which with "
            f"--measure adjacency or --measure {measure or 'power'}, or leave those cells empty"
        )
    if _is_triangle(values, np.inf):
        raise InputError(
            "only one triangle is filled in; fill in the other if the links go both ways, and "
            f"otherwise say --measure {measure or 'power'}"
        )
    named = measure_in(file_name.rpartition(".")[0])
    if measure is None and (named not in (None, "power") or _is_metric(values)):
        like = named if named in ("loss", "gain", "adjacency", "dbm") else "distance"
        raise InputError(
            f"it could hold power or {like}; say which with --measure {like} or --measure power"
        )


def _is_triangle(values: Floats, *blanks: float) -> bool:
    """Say whether all on one side of the diagonal is blank, and nothing on the other."""
    return len(values) > 2 and any(
        all(
            np.isin(side[row, :row], blanks).all() and not np.isin(side[:row, row], blanks).any()
            for row in range(1, len(side))
        )
        for side in (values, values.T)
    )


def _is_metric(values: Floats) -> bool:
    """Say whether the values keep the triangle inequality, as squared distances hardly ever do."""
    corner = values[:40, :40].copy()
    np.fill_diagonal(corner, 0.0)
    if len(corner) < 4 or not np.isfinite(corner).all() or not np.array_equal(corner, corner.T):
        return False
    detours = (corner[:, :, None] + corner).min(axis=1)
    has_no_shortcut = bool((corner <= detours * _ROUNDING_OF_DISTANCES).all())
    return has_no_shortcut and len(np.unique(corner)) > len(corner)
