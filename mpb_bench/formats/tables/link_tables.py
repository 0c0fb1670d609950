"""A table with one row for each link. An empty cell or `inf` is no link.

`roles` gives the place of each known column, as in {"from": 0, "to": 1, "gain": 2}. A *measure* is
what the values are, such as power, distance or a gain in dB.
"""

import numpy as np

from ...errors import InputError, some
from ...problem.arrays import Flags, Floats
from ...problem.data import Unread
from ..link_lists import LinkList, network_of_list
from ..measures import DECIBELS, measure_in, without_placeholders
from ..network import ParsedNetwork, ReadOptions
from .cells import MISSING, Table, is_number
from .columns import Roles, unit_of
from .data_columns import data_in
from .node_table import columns_note

LINK_VALUES = ("power", "distance", "loss", "gain")
# Whether each word means that a link goes only one way.
_DIRECTIONS = dict.fromkeys(("directed", "oneway", "one-way", "one_way", "unidirectional"), True)
_DIRECTIONS |= dict.fromkeys(("undirected", "mutual", "bidirectional", "both", "symmetric"), False)
DIRECTION_COLUMNS = ("type", "direction", *_DIRECTIONS)
NEGATIVE = "is negative; if it is in decibels, say so with --measure gain or --measure dbm"


def read_links(
    table: Table, roles: Roles, header: list[str] | None, options: ReadOptions
) -> ParsedNetwork:
    return network_of_list(links_in(table, roles, header, options), options, table.notes)


def links_in(
    table: Table, roles: Roles, header: list[str] | None, options: ReadOptions
) -> LinkList:
    """Read the links of any kind of file."""

    def name_of(role: str) -> str:
        """Give the header's name for it, unless --columns gives the column another meaning."""
        name = header[roles[role]] if header and roles[role] < len(header) else ""
        said = measure_in(name)
        fits_its_role = said == role or (role == "power" and said)
        return name if fits_its_role else f"{role} {unit_of(name) or ''}"

    present = [role for role in LINK_VALUES if role in roles]
    has_output = "gain" in roles and "power" in roles and measure_in(name_of("power")) == "dbm"
    asked = [role for role in present if role == options.measure]
    chosen = asked or (["gain"] if has_output else present)
    used = {role: roles[role] for role in ("from", "to", *chosen[:1])}
    table.settle_decimal_mark([roles[role] for role in chosen[:1]])
    table.notes.append(f"a list of links, {columns_note(used, header)}")
    values = np.ones(len(table.rows))
    title = "adjacency"
    if chosen:
        role = chosen[0]
        title = name_of(chosen[0])
        if len(present) == 1 and unit_of(title) is None:
            title = _with_unit_from_elsewhere(title, table, header or [], options)
        in_decibels = (options.measure or measure_in(title)) in DECIBELS
        values = table.numbers(roles[role], role, missing=np.inf, lenient=in_decibels)
        table.refuse((values < 0) & (not in_decibels), roles[role], f"the {role}", NEGATIVE)
        if has_output and role == "gain":
            values = without_placeholders(values, role) - table.numbers(roles["power"], "power")
            table.notes.append(f"less the output in {name_of('power')}")
        elif (
            len(chosen) > 1 and present != ["power", "distance"] and options.measure != "adjacency"
        ):
            raise InputError(
                f"its links have both {role} and {chosen[1]}; choose with --measure {role} or "
                f"--measure {chosen[1]}"
            )

    links = LinkList(
        senders=table.texts(roles["from"]),
        receivers=table.texts(roles["to"]),
        values=values,
        title=title,
        lines=table.lines,
    )
    _require_both_ends(links)
    taken = list(used.values())
    for place, name in enumerate(header or []):
        if name.lower() in DIRECTION_COLUMNS:
            directions = _directions_in(table, place, name)
            if directions is not None:
                links.directed = directions
                taken.append(place)
    links.data = _data_of(links, table, header or [], taken, options)
    return links


def _directions_in(table: Table, place: int, name: str) -> Flags | None:
    """Say of each link whether it goes one way. None if the column says something else."""
    meanings = dict(_DIRECTIONS)
    if (is_one_way := _DIRECTIONS.get(name.lower())) is not None:
        meanings |= dict.fromkeys(("1", "true", "yes"), is_one_way)
        meanings |= dict.fromkeys(("0", "false", "no"), not is_one_way)
    cells = [cell.lower() for cell in table.column(place)]
    if meanings.keys().isdisjoint(cells):
        return None
    for line, cell in zip(table.lines, cells, strict=True):
        if cell not in meanings:
            raise InputError(f"line {line}: the {name} {cell!r} is neither directed nor undirected")
    return np.array([meanings[cell] for cell in cells])


def _data_of(
    links: LinkList, table: Table, header: list[str], taken: list[int], options: ReadOptions
) -> dict[str, Floats | Unread]:
    """Give the further columns. A row that is no link needs no values in them."""
    measure = options.measure or measure_in(links.title)
    is_link = np.isfinite(without_placeholders(links.values, measure))
    rows = np.flatnonzero(is_link)
    linked = table.below(0)
    linked.keep_rows(is_link.tolist())

    def owner(row: int) -> str:
        return f"the link from {links.senders[rows[row]]} to {links.receivers[rows[row]]}"

    data = data_in(linked, header, taken, owner)
    for name, own in data.items():
        if not isinstance(own, Unread):
            whole = np.full(len(is_link), np.nan)
            whole[rows] = own
            data[name] = whole
    return data


def _require_both_ends(links: LinkList) -> None:
    names = {*links.senders, *links.receivers}
    blanks = {name for name in names if name.lower() in MISSING}
    # Among names, NA may be a place. Among numbers it is none.
    if not all(map(is_number, names - blanks)):
        blanks = {""}
    for line, sender, receiver in zip(links.lines, links.senders, links.receivers, strict=True):
        if sender in blanks or receiver in blanks:
            raise InputError(f"line {line}: an end of the link is missing")


def _with_unit_from_elsewhere(
    title: str, table: Table, header: list[str], options: ReadOptions
) -> str:
    """Add the unit from a column of units. A remark above the table is too vague to go by."""
    for place, name in enumerate(header):
        units = sorted({cell.lower() for cell in table.column(place)} - MISSING)
        if units and name.lower() in ("unit", "units"):
            if len(units) > 1:
                raise InputError(
                    f"its links have several units, {some(units)}; convert them to one"
                )
            return f"{title} ({units[0]})"
    if options.measure is None and measure_in(title) == "power":
        for remark in table.remarks:
            if (said := measure_in(remark)) in (*DECIBELS, "distance"):
                raise InputError(
                    f"its remark {remark[:60]!r} may say what the costs are; say so with "
                    f"--measure {said} or --measure power"
                )
    return title
