"""Real radios: a few output levels, each with the current that it draws."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ..errors import InputError, unknown_name
from .arrays import Floats
from .costs import portable_power

METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "mi": 1609.344}


# Path-loss exponents from the ranges in Rappaport, "Wireless Communications: Principles and
# Practice": 2.7 to 3.5 for urban cellular radio, and 4 to 6 where walls are in the way.
ENVIRONMENTS = {"free-space": 2.0, "outdoor": 2.7, "urban": 3.5, "indoor": 4.0}
_SPEED_OF_LIGHT = 299_792_458
# In MHz: the middle of the 2.4 GHz band, and LoRa's European band.
_BANDS = {"cc2420": 2440.0, "nrf52840": 2440.0, "sx1276": 868.0}
_EUROPEAN_BAND = (863, 870)
_EUROPEAN_LIMIT_DBM = 14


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
    band
        Its frequency in MHz. An environment needs it for the loss at 1 m.
    environment, margin
        The environment that gave the loss, and the dB that every link keeps in hand.
    """

    levels: tuple[tuple[float, float], ...]
    sensitivity: float
    loss_at_1m: float
    name: str

    band: float | None
    environment: str
    margin: float

    def __init__(
        self,
        levels: Mapping[float, float] | Iterable[tuple[float, float]],
        sensitivity: float,
        loss_at_1m: float = 55.0,
        name: str = "radio",
        *,
        band: float | None = None,
        environment: str = "",
        margin: float = 0.0,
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
        if isinstance(margin, bool) or not isinstance(margin, Real) or not 0 <= margin < 1000:
            raise InputError(f"the margin must be a number of decibels from 0 up, not {margin!r}")
        if band is not None and not (isinstance(band, Real) and 0 < band < math.inf):
            raise InputError(f"a radio's band must be a positive number of MHz, not {band!r}")
        vars(self).update(
            levels=pairs,
            sensitivity=float(sensitivity),
            loss_at_1m=float(loss_at_1m),
            name=name,
            band=band,
            environment=environment,
            margin=float(margin),
        )

    def levels_for(self, unit: str, alpha: float | None) -> Floats:
        """Give a row for each level: the most need that it meets, in the network's unit, and mA."""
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
        return np.column_stack([portable_power(10.0, (budget - self.margin) / 10), current])

    def setting(self, current: float) -> float:
        """Give the strongest output in dBm that draws this current, or else the next higher one."""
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


def legal_warning(radio: Radio, outputs: Iterable[float]) -> str:
    """Give a sentence if some output in dBm is above what Europe's LoRa band usually allows."""
    strongest = max(outputs, default=-math.inf)
    low, high = _EUROPEAN_BAND
    if not low <= (_band_of(radio) or 0) <= high or strongest <= _EUROPEAN_LIMIT_DBM:
        return ""
    return (
        f"this plan sends at {strongest:g} dBm, and Europe's usual limit at 868 MHz is "
        f"{_EUROPEAN_LIMIT_DBM} dBm; check your region's rules, or give the nodes a column "
        "`max power (dBm)`"
    )


def _band_of(radio: Radio) -> float | None:
    return radio.band or _BANDS.get(radio.name.partition("-")[0])


def checked_radio(radio: object) -> Radio:
    if isinstance(radio, Radio):
        return radio
    if not isinstance(radio, str):
        raise InputError(f"radio must be a name or an mpb.Radio, not {radio!r}")
    if radio.lower() not in RADIOS:
        raise unknown_name("radio", radio, RADIOS)
    return RADIOS[radio.lower()]


def radio_assuming(radio: object, environment: str | None, margin: float | None) -> Radio | None:
    """Give the radio with this margin, and in an environment the free-space loss at 1 m."""
    if radio is None:
        if environment is not None or margin is not None:
            raise InputError("an environment or a margin needs a radio, such as --radio cc2420")
        return None
    chosen = checked_radio(radio)
    if margin is not None:
        chosen = replace(chosen, margin=margin)
    if environment is None:
        return chosen
    if environment not in ENVIRONMENTS:
        raise unknown_name("environment", str(environment), ENVIRONMENTS)
    band = _band_of(chosen)
    if band is None:
        raise InputError(f"an environment needs the band of {chosen.name}: Radio(..., band=868)")
    wavelength = _SPEED_OF_LIGHT / (band * 1e6)
    loss = round(20 * math.log10(4 * math.pi / wavelength), 1)
    return replace(chosen, loss_at_1m=loss, environment=environment)


def alpha_of(environment: str | None, given: float | None) -> float | None:
    """Give the alpha that was given, or else the environment's."""
    return ENVIRONMENTS.get(environment or "") if given is None else given
