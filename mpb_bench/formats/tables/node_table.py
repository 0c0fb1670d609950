"""A table with one row for each node: its coordinates, and perhaps its name, marks and limit.

`roles` gives the place of each known column, as in {"id": 0, "x": 1, "y": 2}. A table's `notes`
tell the user how it was read.
"""

import numpy as np

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.limits import check_nodes
from ...problem.radio import METRES
from ..measures import DBM_IN_A_WATT
from ..network import ParsedNetwork, ReadOptions
from .angles import degrees, look_like_degrees
from .cells import MISSING, Table, parse_number
from .columns import Roles, role_of, unit_of, words_in
from .data_columns import data_in
from .unplaced import settle_the_unplaced

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean"}
_OTHER_ROLES = ("max_power", "source", "destination")
_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "*", "wahr", "vrai", "ja", "✓"}
_NO = {"0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "nein"} | MISSING


def read_nodes(
    table: Table,
    roles: Roles,
    header: list[str] | None,
    options: ReadOptions,
    from_a_map: bool = False,
) -> ParsedNetwork:
    """Read the nodes of any kind of file. `from_a_map` is for those not written with us in mind."""
    check_nodes(len(table.rows))
    geographic = {"lat", "lon"} <= set(roles)
    axes = ["lon", "lat"] if geographic else [axis for axis in "xyz" if axis in roles]
    if axes[-1] == "z" and not any(table.column(roles["z"])):
        axes.pop()
    used = {role: roles[role] for role in ("id", *axes, *_OTHER_ROLES) if role in roles}
    table.settle_decimal_mark([roles[role] for role in (*axes, "max_power") if role in roles])
    _drop_totals(table, roles[axes[0]])
    settle_the_unplaced(table, [roles[axis] for axis in axes[:2]], roles, options, geographic)
    table.notes.append(columns_note(used, header))
    header = header or []
    names = {role: header[place] if place < len(header) else "" for role, place in used.items()}

    network = ParsedNetwork(table.notes, geographic=geographic)
    if geographic:
        network.points = _on_the_globe(table, roles, header, options)
    else:
        network.points, network.unit = _in_space(table, {axis: roles[axis] for axis in axes}, names)
        if not network.unit and not options.columns:
            _refuse_degrees(network.points, names)
    if "id" in roles:
        is_a_name = bool({"name", "label"} & set(words_in(names["id"])))
        may_repeat = from_a_map or (is_a_name and bool(options.columns))
        network.labels = labels_in(table, roles["id"], may_repeat, is_a_name)
    if "max_power" in roles:
        read_maxima(table, roles["max_power"], names["max_power"], network)
    elif not options.columns and "max_power" not in options.chosen:
        _refuse_outputs(header)
    if "source" in roles and "source" not in options.chosen:
        network.sources = marked_rows(table, roles["source"], "source", from_a_map)
    if "destination" in roles and "destinations" not in options.chosen:
        wanted = marked_rows(table, roles["destination"], "destination", from_a_map)
        network.destinations = wanted or None
    network.alpha = constant_column(table, header, "alpha")
    network.fixed_cost = constant_column(table, header, "fixed_cost") or 0.0

    settings = [name for name in ("alpha", "fixed_cost") if getattr(network, name)]
    taken = [*used.values(), *map(header.index, settings)]
    labels = network.labels or range(len(table.rows))
    network.node_data = data_in(table, header, taken, lambda row: f"node {labels[row]}")
    return network


def _refuse_degrees(points: Floats, names: dict[str, str]) -> None:
    if look_like_degrees(points, anywhere=False):
        x, y = (names[axis] or axis for axis in "xy")
        raise InputError(
            f"{x} and {y} look like degrees; say which they are with --columns 'lon={x},lat={y}' "
            f"or --columns 'x={x},y={y}'"
        )


def _refuse_outputs(header: list[str]) -> None:
    for name in header:
        if role_of(name) == "power" and unit_of(name) in ("dbm", "dbw"):
            raise InputError(
                f"{name!r} could be each node's maximum; if so, name the columns with --columns, "
                f"and 'max_power={name}' among them, and if not, say --max-power inf"
            )


def _on_the_globe(table: Table, roles: Roles, header: list[str], options: ReadOptions) -> Floats:
    names = [header[roles[axis]] for axis in ("lon", "lat") if roles[axis] < len(header)]
    if {"rad", "radians"} & set(map(unit_of, names)):
        raise InputError("latitude and longitude must be in degrees, not radians")
    is_settled = bool(options.columns)
    angles = [degrees(table, axis, roles[axis], header, is_settled) for axis in ("lon", "lat")]
    points = np.column_stack(angles)
    table.refuse(abs(points[:, 1]) > 90, roles["lat"], "the latitude", "is beyond ±90")
    table.refuse(abs(points[:, 0]) > 360, roles["lon"], "the longitude", "is beyond ±360")
    return points


def _in_space(table: Table, axes: Roles, names: dict[str, str]) -> tuple[Floats, str]:
    points = np.column_stack([table.numbers(place, axis) for axis, place in axes.items()])
    unit = unit_of(names["x"]) or ""
    if unit not in METRES:
        return points, ""
    for place, axis in enumerate(axes):
        if (own := unit_of(names[axis]) or "") in METRES and own != unit:
            points[:, place] *= METRES[own] / METRES[unit]
            table.notes.append(f"{axis} converted from {own} to {unit}")
    return points, unit


def _drop_totals(table: Table, place: int) -> None:
    """Drop the last rows if they sum up the others. A node that is only called Total stays."""
    count = len(table.rows)
    while count > 2 and any(cell.lower().rstrip(":") in _TOTALS for cell in table.rows[count - 1]):
        count -= 1
    if count == len(table.rows):
        return
    values = np.array([parse_number(cell, table.decimal or ".") for cell in table.column(place)])
    summaries = [values[:count].sum(), values[:count].mean()]
    if np.isclose(values[count:, None], summaries, rtol=1e-3, atol=0.005).any(axis=1).all():
        table.notes.append(f"the totals from line {table.lines[count]} skipped")
        del table.rows[count:], table.lines[count:]


def columns_note(roles: Roles, header: list[str] | None) -> str:
    def origin(role: str, place: int) -> str:
        name = header[place] if header and place < len(header) else ""
        return role if name == role else f"{role} = {name or f'column {place + 1}'}"

    ordered = sorted(roles.items(), key=lambda item: item[1])
    listed = ", ".join(origin(role, place) for role, place in ordered)
    return f"columns {listed}" if header else f"no header, {listed}"


def are_distinct(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def labels_in(table: Table, place: int, may_repeat: bool, is_a_name: bool) -> list[str]:
    """Give the nodes' labels. If they `may_repeat`, a repeated or missing one gets a number."""
    labels = table.texts(place)
    if are_distinct(labels):
        return labels
    seen: dict[str, int] = {}
    taken = set(labels)
    for row, (line, label) in enumerate(zip(table.lines, labels, strict=True)):
        if label and seen.setdefault(label, row) == row:
            continue
        if not may_repeat:
            fault = (
                f"{label!r} is repeated from line {table.lines[seen[label]]}"
                if label
                else "is missing"
            )
            advice = "; if each row is a node, name the columns with --columns" if is_a_name else ""
            raise InputError(f"line {line}: the id {fault}{advice}")
        labels[row] = f"{label} #{row + 1}".strip()
        while labels[row] in taken:
            labels[row] += "'"
    table.notes.append("names that repeat or are missing get their row's number")
    return labels


def marked_rows(table: Table, place: int, role: str, from_a_map: bool) -> list[int]:
    cells = [cell.lower() for cell in table.column(place)]
    yes = _YES | {role}
    if (yes | _NO).issuperset(cells):
        return [row for row, cell in enumerate(cells) if cell in yes]
    # Among marks it is a slip. With no mark at all, the column says something else.
    odd = next(row for row, cell in enumerate(cells) if cell not in yes and cell not in _NO)
    has_marks = any(cell in yes for cell in cells)
    is_doubtful = has_marks or any(cell in _NO for cell in cells)
    is_numbers = all(cell.isdigit() or cell in _NO for cell in cells)
    is_a_mere_word = from_a_map or (role == "destination" and is_numbers)
    if has_marks or (is_doubtful and not is_a_mere_word):
        option = "--source" if role == "source" else "--destinations"
        raise InputError(
            f"line {table.lines[odd]}: the {role} mark {table.rows[odd][place]!r} is neither "
            f"yes nor no; write 1 or 0, give {option}, or leave the column out with --columns"
        )
    table.notes.append(f"the column {role!r} holds no marks and is ignored")
    return []


def read_maxima(table: Table, place: int, name: str, network: ParsedNetwork) -> None:
    values = table.numbers(place, "max_power", missing=np.inf)
    unit = unit_of(name)
    if unit in ("db", "dbm", "dbw"):
        network.max_dbm = values + DBM_IN_A_WATT if unit == "dbw" else values
        return
    fault = "is negative; if in decibels, add (dBm) to its name"
    table.refuse(values < 0, place, "max_power", fault)
    if unit == "mw":
        with np.errstate(divide="ignore"):
            network.max_dbm = 10 * np.log10(values)
    else:
        network.max_power = values


def are_marks(cells: list[str]) -> bool:
    return (_YES | _NO).issuperset(cell.lower() for cell in cells)


def constant_column(table: Table, header: list[str], name: str) -> float | None:
    """Give a setting of the whole network, from a column of that name with one value throughout."""
    if name not in header or len(set(table.column(header.index(name)))) != 1:
        return None
    values: Floats = table.below(len(table.rows) - 1).numbers(header.index(name), name, np.nan)
    return float(values[0]) if 0 < values[0] < np.inf else None
