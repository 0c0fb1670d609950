"""A network in words: its variant, its facts, and why a node cannot be reached."""

import hashlib
import math
from collections.abc import Callable

import numpy as np

from ..errors import counted, some
from .arrays import Floats, Ints
from .radio import RADIOS, Radio, radio_assuming

_MOST_SITES = 8
_MOST_PAIRS = 5_000_000


def variant_text(
    destinations: int | None, fixed_cost: float, levels: Floats | None, radio: Radio | None
) -> str:
    """Give words that are the same for networks of one kind, and empty for the plain problem."""
    parts = []
    if destinations is not None:
        parts.append(counted(destinations, "destination").replace(",", ""))
    if fixed_cost:
        parts.append(f"fixed cost {fixed_cost:.10g}")
    if radio is not None and RADIOS.get(radio.name) == radio:
        parts.append(radio.name)
    elif radio is not None and _is_built_in_but_for_assumptions(radio):
        margin = f"{radio.margin:g} dB margin" if radio.margin else ""
        parts.append(" ".join(filter(None, [radio.name, radio.environment, margin])))
    elif levels is not None:
        mark = hashlib.sha256(levels.tobytes()).hexdigest()[:6]
        name = radio.name if radio else f"{len(levels)} levels"
        parts.append(f"{name} #{mark}")
    return ", ".join(parts)


def _is_built_in_but_for_assumptions(radio: Radio) -> bool:
    if radio.name not in RADIOS:
        return False
    return radio == radio_assuming(radio.name, radio.environment or None, radio.margin)


def shortfalls(
    needs: Callable[[Ints, Ints], Floats],
    limits: Floats,
    senders: Ints,
    sites: Ints,
    label: Callable[[int], str],
) -> str:
    """Give each site with the decibels that it lacks, from the best of the reached nodes."""
    lacking = []
    for site in sites[: max(_MOST_SITES, _MOST_PAIRS // len(senders))]:
        with np.errstate(all="ignore"):
            ratios = needs(senders, site) / limits[senders]
            excess = np.nan_to_num(ratios, nan=math.inf, posinf=math.inf)
        lacking.append((float(excess.min()), int(site), int(senders[excess.argmin()])))
    texts = [
        f"{label(site)} lacks {10 * math.log10(excess):.1f} dB from {label(sender)}"
        if excess < math.inf
        else f"{label(site)} has no link"
        for excess, site, sender in sorted(lacking)
    ]
    return some([*texts, *[""] * (len(sites) - len(texts))], _MOST_SITES)
