"""A table with one row for each link. An empty cell or `inf` is no link."""

import numpy as np

from ...errors import InputError, some
from ..link_lists import LinkList, network_of_list
from ..measures import DECIBELS, measure_in
from ..network import Doubt, Hints, ParsedNetwork
from .cells import MISSING, Table, is_number
from .columns import Roles, unit_of
from .node_table import columns_note

LINK_VALUES = ("power", "distance", "loss", "gain")
NEGATIVE = "is negative; if it is in decibels, say so with --measure gain or --measure dbm"


def read_links(
    table: Table, roles: Roles, header: list[str] | None, hints: Hints, directed: bool | None = None
) -> ParsedNetwork:
    def name_of(role: str) -> str:
        """Give the header's name for it, unless --columns gives the column another meaning."""
        name = header[roles[role]] if header and roles[role] < len(header) else ""
        said = measure_in(name)
        return (
            name if said == role or (role == "power" and said) else f"{role} {unit_of(name) or ''}"
        )

    present = [role for role in LINK_VALUES if role in roles]
    has_output = "gain" in roles and "power" in roles and measure_in(name_of("power")) == "dbm"
    asked = [role for role in present if role == hints.measure]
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
            title = _with_unit_from_elsewhere(title, table, header or [], hints)
        in_decibels = (hints.measure or measure_in(title)) in DECIBELS
        values = table.numbers(roles[role], role, missing=np.inf, lenient=in_decibels)
        table.refuse((values < 0) & (not in_decibels), roles[role], f"the {role}", NEGATIVE)
        if has_output and role == "gain":
            values -= table.numbers(roles["power"], "power")
            table.notes.append(f"less the output in {name_of('power')}")
        elif len(chosen) > 1 and present != ["power", "distance"]:
            table.notes.append(
                Doubt(
                    f"{chosen[1]} is ignored; choose with --measure {role} or --measure {chosen[1]}"
                )
            )
    links = LinkList(
        senders=table.texts(roles["from"]),
        receivers=table.texts(roles["to"]),
        values=values,
        title=title,
        lines=table.lines,
        directed=directed,
    )
    _require_both_ends(links)
    return network_of_list(links, hints, table.notes)


def _require_both_ends(links: LinkList) -> None:
    names = {*links.senders, *links.receivers}
    blanks = {name for name in names if name.lower() in MISSING}
    # Among names, NA may be a place. Among numbers it is none.
    if not all(map(is_number, names - blanks)):
        blanks = {""}
    for line, sender, receiver in zip(links.lines, links.senders, links.receivers, strict=True):
        if sender in blanks or receiver in blanks:
            raise InputError(f"line {line}: an end of the link is missing")


def _with_unit_from_elsewhere(title: str, table: Table, header: list[str], hints: Hints) -> str:
    """Add the unit from a column of units. A remark above the table only casts doubt."""
    for place, name in enumerate(header):
        units = sorted({cell.lower() for cell in table.column(place)} - MISSING)
        if units and name.lower() in ("unit", "units"):
            if len(units) > 1:
                raise InputError(
                    f"its links have several units, {some(units)}; convert them to one"
                )
            return f"{title} ({units[0]})"
    if hints.measure is None and measure_in(title) == "power":
        for remark in table.remarks:
            if (said := measure_in(remark)) in (*DECIBELS, "distance"):
                advice = f"say which with --measure {said} or --measure power"
                table.notes.append(
                    Doubt(f"it is read as plain powers, despite {remark[:60]!r}; {advice}")
                )
                break
    return title
