"""Real radios: a few output levels, each with the current that it draws."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..errors import InputError, unknown_name
from .arrays import Floats

METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "mi": 1609.344}


@dataclass(frozen=True, init=False)
class Radio:
    """A transceiver. With it, a tree's power is the total current in mA.

    Parameters
    ----------
    levels
        The current in mA at each output level in dBm, as a dict or as pairs.
    sensitivity
        The weakest signal that it receives, in dBm.
    loss_at_1m
        The path loss at one metre, in dB. Beyond that the loss grows as `distance ** alpha`.
    """

    levels: tuple[tuple[float, float], ...]
    sensitivity: float
    loss_at_1m: float
    name: str

    def __init__(
        self,
        levels: Mapping[float, float] | Iterable[tuple[float, float]],
        sensitivity: float,
        loss_at_1m: float = 55.0,
        name: str = "radio",
    ) -> None:
        try:
            given = levels.items() if isinstance(levels, Mapping) else levels
            pairs = tuple(sorted((float(dbm), float(current)) for dbm, current in given))
        except (TypeError, ValueError):
            raise InputError(f"a radio's levels are pairs of dBm and mA, not {levels!r}") from None
        if not pairs:
            raise InputError("a radio's list of levels is empty; it needs at least one")
        for dbm, current in pairs:
            if not (abs(dbm) < 1000 and 0 <= current < math.inf):
                raise InputError(f"the level of {dbm:g} dBm at {current:g} mA is negative or vast")
        for what, value in ("sensitivity", sensitivity), ("loss at 1 m", loss_at_1m):
            if not isinstance(value, Real) or not abs(float(value)) < 1000:
                raise InputError(f"a radio's {what} must be a number of decibels, not {value!r}")
        vars(self).update(
            levels=pairs, sensitivity=float(sensitivity), loss_at_1m=float(loss_at_1m), name=name
        )

    def levels_for(self, unit: str, alpha: float | None) -> Floats:
        """(the most need that it meets, mA) for each level, where needs are in `Instance.unit`."""
        dbm, current = np.array(self.levels).T
        if unit == "mW":
            budget = dbm
        elif unit == "loss":
            budget = dbm - self.sensitivity
        elif unit == "m" or (unit in METRES and alpha is not None):
            per_unit = 10 * (alpha or 0.0) * math.log10(METRES[unit])
            budget = dbm - self.sensitivity - self.loss_at_1m - per_unit
        else:
            raise InputError(
                "a radio needs coordinates, distances or losses, and these link costs have no "
                'unit; name it with --measure, or with unit="loss" in from_matrix'
            )
        return np.column_stack([10 ** (budget / 10), current])

    def setting(self, current: float) -> float:
        """The strongest output in dBm that draws this current, or else the next higher one."""
        enough = [(drawn, -dbm) for dbm, drawn in self.levels if drawn >= current * (1 - 1e-9)]
        return -min(enough)[1] if enough else self.levels[-1][0]


_CC2420 = {0: 17.4, -1: 16.5, -3: 15.2, -5: 13.9, -7: 12.5, -10: 11.2, -15: 9.9, -25: 8.5}
_NRF52840 = {8: 14.8, 4: 9.6, 0: 4.8, -4: 3.1, -8: 3.3, -12: 3.0, -16: 2.8, -20: 2.7, -40: 2.3}
_SX1276 = {20: 120.0, 17: 87.0, 13: 29.0, 7: 20.0}
_LORA_SENSITIVITY = {7: -123, 8: -126, 9: -129, 10: -132, 11: -133, 12: -136}

RADIOS = {
    name: Radio(levels.items(), sensitivity, name=name)
    for name, levels, sensitivity in (
        ("cc2420", _CC2420, -95),
        ("nrf52840", _NRF52840, -100),
        *((f"sx1276-sf{factor}", _SX1276, dbm) for factor, dbm in _LORA_SENSITIVITY.items()),
    )
}
RADIOS["sx1276"] = RADIOS["sx1276-sf7"]


def checked_radio(radio: object) -> Radio:
    if isinstance(radio, Radio):
        return radio
    if not isinstance(radio, str):
        raise InputError(f"radio must be a name or an mpb.Radio, not {radio!r}")
    if radio.lower() not in RADIOS:
        raise unknown_name("radio", radio, RADIOS)
    return RADIOS[radio.lower()]
