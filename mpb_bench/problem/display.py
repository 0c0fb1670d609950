"""How instances and solutions show in Jupyter: a few facts beside a small sketch."""

from html import escape
from typing import Protocol

import numpy as np

from .arrays import Floats, Ints

_SIDE = 200
_MOST_SKETCHED = 2000


class Placed(Protocol):
    """What a drawing needs of an instance."""

    @property
    def n(self) -> int: ...
    @property
    def source(self) -> int: ...
    @property
    def geographic(self) -> bool: ...
    @property
    def positions(self) -> Floats | None: ...


def flat_map(instance: Placed) -> Floats | None:
    """Give N x 2 coordinates to draw at equal scale, or None for a matrix.

    Geographic networks are projected, in metres, so that distance and bearing from their centre
    are true (azimuthal equidistant). 3-D networks are seen from above.
    """
    if instance.positions is None:
        return None
    if not instance.geographic:
        return instance.positions[:, :2]
    radius = float(np.linalg.norm(instance.positions[0]))
    directions = instance.positions / radius
    x, y, z = directions.mean(axis=0)
    longitude = np.arctan2(y, x)
    latitude = np.arctan2(z, np.hypot(x, y))
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    up = np.cos(latitude) * np.array([east[1], -east[0], 0.0]) + [0.0, 0.0, np.sin(latitude)]
    plane = directions @ np.column_stack([east, np.cross(up, east)])
    angle = np.arctan2(np.hypot(*plane.T), directions @ up)
    return np.asarray(radius * plane / np.sinc(angle / np.pi)[:, None])


def html_card(
    title: str, facts: dict[str, str], instance: Placed, parent: Ints | None = None
) -> str:
    rows = "".join(
        f"<tr><th>{escape(key)}</th><td>{escape(value)}</td></tr>" for key, value in facts.items()
    )
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="display:flex;gap:1.5em">'
        f"{_sketch(instance, parent)}<div><b>{escape(title)}</b><table>{rows}</table></div></div>"
    )


def _sketch(instance: Placed, parent: Ints | None) -> str:
    points = flat_map(instance) if instance.n <= _MOST_SKETCHED else None
    if points is None:
        return ""
    scale = (_SIDE - 16) / (np.ptp(points, axis=0).max() or 1.0)
    x, y = ((points - points.min(axis=0)) * scale + 8).round(1).T
    y = (_SIDE - y).round(1)
    links = [] if parent is None else [(i, j) for j, i in enumerate(parent) if i >= 0]
    lines = "".join(f"M{x[i]} {y[i]}L{x[j]} {y[j]}" for i, j in links)
    dots = "".join(f'<circle cx="{a}" cy="{b}" r="2"/>' for a, b in zip(x, y, strict=True))
    return (
        f'<svg width="{_SIDE}" height="{_SIDE}" fill="#0072b2">'
        f'<path d="{lines}" stroke="#999"/>{dots}'
        f'<circle cx="{x[instance.source]}" cy="{y[instance.source]}" r="5" fill="#d55e00"/></svg>'
    )
