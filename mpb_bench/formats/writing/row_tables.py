"""Nodes as records, and records as CSV or xlsx."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...problem.instance import Instance
from ...system.files import replacing_file
from ..tables.angles import look_like_degrees
from ..tables.columns import DATA_PREFIX, role_of
from ..tables.spreadsheet import guard_formula, write_workbook

Records = list[dict[str, Any]]


def node_records(instance: Instance) -> Records:
    """Give the columns that `read_instance` needs to read a network of points again."""
    columns: dict[str, Sequence[Any]] = {"id": instance.labels or list(map(str, range(instance.n)))}
    if instance.points is not None:
        needs_a_unit = instance.unit != "m" or look_like_degrees(instance.points, anywhere=False)
        unit = f" ({instance.unit})" if needs_a_unit else ""
        axes = ("lon", "lat") if instance.geographic else [axis + unit for axis in "xyz"]
        columns |= zip(axes, instance.points.T.tolist(), strict=False)
    if instance.max_power is not None:
        columns["max_power"] = [c if c < math.inf else None for c in instance.max_power.tolist()]
    columns["source"] = [int(node == instance.source) for node in range(instance.n)]
    if instance.is_multicast:
        columns["destination"] = (instance.wanted - columns["source"]).tolist()
    data: dict[str, Sequence[Any]] = {
        name: own.tolist() for name, own in instance.node_data.items()
    }
    data |= {name: own.cells for name, own in instance._unread_of_nodes.items() if own.cells}
    for name, cells in data.items():
        has_a_role = role_of(name) is not None or name in ("alpha", "fixed_cost", "parent")
        columns[DATA_PREFIX + name if has_a_role else name] = cells
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def write_records(file: Path, records: Records) -> None:
    write_rows(file, [list(records[0]), *(list(record.values()) for record in records)])


def write_rows(file: Path, rows: Iterable[Sequence[object]]) -> None:
    with replacing_file(file) as draft:
        if file.suffix.lower() == ".xlsx":
            write_workbook(draft, {"nodes": rows})
            return
        with draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as stream:
            writer = csv.writer(stream, delimiter="\t" if file.suffix.lower() == ".tsv" else ",")
            for row in rows:
                writer.writerow(guard_formula(own) if isinstance(own, str) else own for own in row)
