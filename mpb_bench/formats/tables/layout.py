"""Deciding what a table holds: nodes, links or a matrix. Where it could be either, refuse.

A table is rows of text cells, perhaps below titles and a header. A column's *role* is what it
holds, such as x, lat, id or from, and goes by its name or by the user's --columns. `roles` gives
the place of each known column, as in {"id": 0, "x": 1, "y": 2}.
"""

import re
from collections.abc import Collection

from ...errors import InputError, counted, some
from ...problem.data import plain_name
from ..network import ParsedNetwork, ReadOptions
from .angles import is_a_part, is_spelt_out_place
from .cells import Table, is_number
from .columns import Roles, has_coordinates, role_of, roles_given, roles_in, words_in
from .edges import read_two_columns
from .guessing import guess_roles, roles_by_letters
from .link_tables import (
    DIRECTION_COLUMNS,
    LINK_VALUES,
    read_links,
)
from .margins import refuse_a_possible_count, with_units, without_counts
from .matrices import looks_like_matrix, read_matrix, refuse_unequal_labels
from .node_table import are_distinct, are_marks, read_nodes
from .spaced_header import names_of_columns
from .wkt import split_points, wkt_column

MOST_TITLE_ROWS = 50


def read_table(table: Table, options: ReadOptions) -> ParsedNetwork:
    table.decimal = table.decimal or options.decimal
    table.is_decimal_known = table.decimal is not None
    if (graph := read_two_columns(table, options)) is not None:
        return graph
    table = without_counts(table, options)
    first_data = first_data_row(table)
    named = named_header(table, first_data)
    if named is None and (geometry := wkt_column(table.rows)):
        return _read_geometries(table, *geometry, options)
    is_open = options.leave_the_layout_open
    if options.layout == "matrix" or (is_open and named is None and looks_like_matrix(table)):
        return read_matrix(table, options)
    header, table = _header_and_body(table, named, first_data, options)
    if options.columns:
        roles = roles_given(options.columns, header)
    elif header is not None:
        roles = _roles_by_name(header, table, as_links=options.layout == "links")
    elif options.layout == "links" or options.measure:
        roles = dict(zip(("from", "to", "power"), range(len(table.rows[0])), strict=False))
    else:
        roles = guess_roles(table)
    _require_even_rows(table, len(header or max(table.rows[0], options.columns or [], key=len)))
    if options.layout != "links" and has_coordinates(roles):
        if is_open and _also_lists_links(table, header or []):
            raise InputError(
                "it has coordinates, and also the two ends of links; say which to read with "
                "--layout links or --layout nodes"
            )
        if options.measure:
            raise InputError("it holds coordinates and no links, so --measure does not apply")
        if header is None and options.skip is None:
            refuse_a_possible_count(table)
        return read_nodes(table, roles, header, options)
    return _read_as_links(table, roles, header, options)


def _also_lists_links(table: Table, header: list[str]) -> bool:
    """Say whether two columns name nodes. In a table of nodes, they would hold marks."""
    found = roles_in(header)
    senders = found.get("from", []) + found.get("source", [])
    receivers = found.get("to", []) + found.get("destination", [])
    return all(
        any(not are_marks(table.column(place)) for place in places)
        for places in (senders, receivers)
    )


def _read_as_links(
    table: Table, roles: Roles, header: list[str] | None, options: ReadOptions
) -> ParsedNetwork:
    for end, other_name in ("to", "destination"), ("from", "source"):
        if end not in roles and other_name in roles:
            roles[end] = roles.pop(other_name)
    # A further column could hold costs under a name that is not known here.
    has_no_values = options.measure == "adjacency" or _is_bare(header or table.rows[0])
    is_plain = has_no_values or options.columns
    if not has_links([*roles, "power"] if is_plain else roles):
        refuse_unequal_labels(header or [], table)
        found = f"the columns are {some(map(repr, header), 12)}" if header else some(roles)
        unweighted = ""
        if "to" in roles:
            unweighted = ", or say --measure adjacency if all links cost the same"
        raise InputError(
            f"it needs columns x and y, or lat and lon, or from, to and power, but {found}; "
            f"name them in order with --columns, such as --columns id,x,y{unweighted}"
        )
    return read_links(table, roles, header, options)


def _header_and_body(
    table: Table, named: int | None, first_data: int, options: ReadOptions
) -> tuple[list[str] | None, Table]:
    header = None
    if named is not None:
        header = table.rows[named]
        first_data = named + 1
    elif first_data and _filled(table.rows[first_data - 1]) >= _filled(table.rows[first_data]) - 1:
        header = table.rows[first_data - 1] if _filled(table.rows[first_data - 1]) > 1 else None
    if titles := first_data - (header is not None):
        table.notes.append(f"{counted(titles, 'title line')} skipped")
        table.remarks += [" ".join(row).strip() for row in table.rows[:titles]]
    header_line = table.lines[first_data - 1]
    table = table.below(first_data)
    if not table.rows:
        raise InputError("it has a header but no rows of data")
    if header is not None and table.delimiter == " ":
        is_by_place = bool(options.columns) and "=" not in "".join(options.columns or ())
        header = names_of_columns(header, header_line, table, must_match=not is_by_place)
    if header is not None:
        header, table = with_units(header, table)
    _settle_hash_rows(table)
    return header, table


def _read_geometries(
    table: Table, first_data: int, place: int, options: ReadOptions
) -> ParsedNetwork:
    width = len(table.rows[first_data])
    could_be_headers = [
        number
        for number, row in enumerate(table.rows[:first_data])
        if _filled(row) >= width - 1 and len(row) > place
    ]
    named = min(could_be_headers, default=None)
    header = [""] * width if named is None else list(table.rows[named])
    table = table.below(first_data if named is None else named + 1)
    _require_even_rows(table, len(header))
    coordinates = split_points(table, place, header, settled=bool(options.columns))
    roles = roles_given(options.columns, header) if options.columns else {}
    if not has_coordinates(roles):
        roles = coordinates | roles
    # The last three columns are the coordinates that were just added.
    roles = other_roles(header[:-3], table) | roles
    network = read_nodes(table, roles, header, options, from_a_map=True)
    for name in header[place], header[-1]:
        network.node_data.pop(plain_name(name), None)
    return network


def other_roles(header: list[str], table: Table) -> Roles:
    """Give the columns of a table of nodes that are no coordinates."""
    found = roles_in(header)
    roles: dict[str, int] = {
        role: found[role][0] for role in ("max_power", "source", "destination") if role in found
    }
    for place in found.get("to", []):
        if words_in(header[place]) in (["dest"], ["dst"], ["target"], ["receiver"]):
            roles.setdefault("destination", place)
    if ids := found.get("id"):
        roles["id"] = _best_id(ids, header, table)
    return roles


def _best_id(ids: list[int], header: list[str], table: Table) -> int:
    """Choose among the columns that could name the nodes. The likeliest comes first."""
    # A key that repeats is a fault, and must show. Mere names that repeat give way to a key.
    is_a_key = "id" in words_in(header[ids[0]]) and all(table.column(ids[0]))
    if len(ids) == 1 or is_a_key:
        return ids[0]
    distinct = [place for place in ids if are_distinct(table.column(place))]
    filled = [place for place in ids if any(table.column(place))]
    return (distinct or filled or ids)[0]


def could_hold_a_network(table: Table) -> int:
    """Give 2 if its header says so, 1 if it has rows of numbers, and otherwise 0."""
    if named_header(table, first_data_row(table)) is not None or wkt_column(table.rows):
        return 2
    return int(any(sum(map(is_number, row[:100])) > 1 for row in table.rows[:MOST_TITLE_ROWS]))


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_bare(header: list[str]) -> bool:
    """Say whether only two columns are there, but for one that gives the links' direction."""
    return _filled([name for name in header if name.lower() not in DIRECTION_COLUMNS]) == 2


def has_links(roles: Collection[str | None]) -> bool:
    found = set(roles)
    ends = found & {"from", "source"} and found & {"to", "destination"}
    return bool(ends and found.intersection(LINK_VALUES))


def first_data_row(table: Table) -> int:
    """Find the first row below the titles. A short row with a number may be a damaged node."""
    for place, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        numbers = sum(is_number(cell) or is_spelt_out_place(cell) for cell in row[:100])
        following = table.rows[place + 1] if place + 1 < len(table.rows) else row
        same_shape = len(row) == len(following) and _filled(row) > 1
        if numbers and (same_shape or 2 * numbers >= _filled(row[:100])):
            return place
    return 0


def named_header(table: Table, first_data: int) -> int | None:
    """Give the last row that names the needed columns before the numbers begin in earnest."""
    found = None
    for place, row in enumerate(table.rows[:MOST_TITLE_ROWS]):
        numbers = sum(map(is_number, row[:100]))
        if found is not None and numbers:
            break
        roles = [role_of(name) for name in row[:200]]
        # Above rows of words, two named ends make a header whatever else it has.
        needs_no_cost = _is_bare(row) or (place == 0 and not first_data)
        if has_coordinates(roles) or has_links([*roles, "power"] if needs_no_cost else roles):
            if numbers and place > first_data:
                break
            found = place
    return found


def _settle_hash_rows(table: Table) -> None:
    """Drop rows such as "#3,1,2" as commented out, unless every row's id looks so."""
    is_kept = [not row[0].startswith("#") for row in table.rows]
    if table.delimiter and any(is_kept) and not all(is_kept):
        table.notes.append(f"{counted(is_kept.count(False), 'commented-out row')} skipped")
        table.keep_rows(is_kept)


def _roles_by_name(header: list[str], table: Table, as_links: bool) -> Roles:
    found = roles_in(header)
    if as_links:
        found = {role: own for role, own in found.items() if role not in ("x", "y", "lat", "lon")}
    for axis in found.keys() & {"lat", "lon"}:
        whole = [place for place in found[axis] if not is_a_part(header[place])]
        found[axis] = whole or found[axis]
    for role in "x", "y", "z", "lat", "lon", "max_power", *LINK_VALUES, "from", "to":
        places = found.get(role, [])
        matters = role not in (*LINK_VALUES, "from", "to") or not has_coordinates(found)
        if len(places) > 1 and matters:
            names = " and ".join(repr(header[place]) for place in places)
            raise InputError(f"both {names} could be {role}; choose with --columns")
    if {"x", "y", "lat", "lon"} <= set(found):
        raise InputError(
            "it has both x, y and latitude, longitude; choose with --columns, such as "
            f"--columns 'lat={header[found['lat'][0]]},lon={header[found['lon'][0]]}'"
        )
    roles = {role: places[0] for role, places in found.items()}
    if "lat" not in roles and not has_links(roles):
        roles |= roles_by_letters(table) or _degrees_under_x_and_y(header, table, roles)
    if has_coordinates(roles):
        roles |= other_roles(header, table)
    # An unnamed first column is a pandas index. If it holds text, that is the nodes' names.
    if "id" not in roles and not header[0] and table.rows[0][0] and not is_number(table.rows[0][0]):
        roles["id"] = 0
    return roles


def _degrees_under_x_and_y(header: list[str], table: Table, roles: Roles) -> Roles:
    if not {"x", "y"} <= set(roles):
        return {}
    x = header[roles["x"]]
    if re.search(r"deg|°|wgs|lon", x, re.IGNORECASE) or table.column(roles["x"])[0].endswith("°"):
        return {"lon": roles["x"], "lat": roles["y"]}
    if re.search("lat", x.replace("relat", ""), re.IGNORECASE):
        return {"lat": roles["x"], "lon": roles["y"]}
    return {}


def _require_even_rows(table: Table, width: int) -> None:
    """Refuse a row with an extra cell. It was probably cut at a decimal comma, or in a name."""

    for line, row in zip(table.lines, table.rows, strict=True):
        extra = [cell for cell in row[width:] if cell]
        if extra and not extra[0].startswith("#"):
            raise InputError(
                f"line {line} has {len(row)} values where {width} are expected: {some(row)}; "
                "put quotation marks around values that hold the separator"
            )
