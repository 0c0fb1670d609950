"""Networks as files that `read_instance` reads back."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, some, unknown_name
from ...problem.data import LinkData
from ...problem.instance import Instance
from ...problem.integer_program import ilp_model
from ...problem.text import matrix_text
from ...system.files import replacing_file, write_text
from ..network_record import record_of
from ..readers.matlab import SETTINGS
from ..set_file import SUFFIX, StoredSet, write_set
from ..tables.columns import role_of
from .markup import as_geojson, as_kml
from .row_tables import Records, node_records, write_records, write_rows
from .simulators import as_cooja, as_ns2

_MOST_NODES_WITH_A_MATRIX = 2000
_FORMATS = ("csv", "mat", "txt", "tsv", "xlsx", "csc", "tcl", "jsonl", "mps", "lp")


def write_instance(instance: Instance, path: str | os.PathLike[str], *, data: bool = True) -> None:
    """Write a network. The file's ending chooses the format.

    .jsonl holds everything. .mat, .txt, .csv, .tsv and .xlsx hold the whole problem, a table as
    the final costs if there are levels. .npy holds the costs alone, and .geojson, .kml, .csc
    (Cooja) and .tcl (ns-2) are about places. .mps and .lp hold the `ilp_model`, also under rules.

    A format that cannot hold the network's columns is refused, unless `data=False` leaves them out.
    """
    file = Path(path)
    check_writable(instance, file, data)
    if not data and not instance.problem:
        instance = replace(instance, node_data={}, link_data=LinkData(), _unread_of_nodes={})
    match file.suffix.lower():
        case suffix if suffix == SUFFIX:
            write_set(file, StoredSet({}, [record_of(instance)]))
        case ".mps" | ".lp":
            ilp_model(instance).write(file)
        case ".npy":
            with replacing_file(file) as draft, draft.open("wb") as stream:
                np.save(stream, instance.matrix)
        case ".mat":
            _write_matlab(instance, file)
        case ".txt":
            write_text(file, "".join(matrix_text(instance)))
        case ".csc":
            write_text(file, as_cooja(instance))
        case ".tcl" | ".ns_movements" | ".ns2" | ".scen":
            write_text(file, as_ns2(instance))
        case ".geojson" if instance.geographic:
            write_text(file, as_geojson(_with_settings(instance), []))
        case ".kml" if instance.geographic:
            write_text(file, as_kml(instance.name, _with_settings(instance), []))
        case ".csv" | ".tsv" | ".xlsx" if instance.points is not None and instance.levels is None:
            write_records(file, _with_settings(instance))
        case ".csv" | ".tsv" | ".xlsx":
            _write_matrix(instance, file)
        case _:
            raise InputError(
                f"cannot write {file}: use .jsonl, .csv, .tsv, .xlsx, .txt, .mat, .npy, .csc, .tcl "
                "or, for latitudes and longitudes, .geojson or .kml"
            )


def check_writable(instance: Instance, file: Path, data: bool) -> None:
    """Refuse a format that would lose the rules or, with `data`, some column of numbers."""
    suffix = file.suffix.lower()
    if suffix in (SUFFIX, ".mps", ".lp"):
        return
    if instance.problem:
        raise InputError(
            f"only {SUFFIX}, .mps and .lp can hold the rules of {instance.name}, and not "
            f"{file.name}"
        )
    unread = instance._unread_of_nodes.items()
    with_numbers = [name for name, own in unread if any(cell[:1].isdigit() for cell in own.cells)]
    is_a_table = suffix in (".csv", ".tsv", ".xlsx") and instance.levels is None
    lost = [*instance.node_data, *with_numbers]
    if instance.points is not None and (is_a_table or suffix in (".geojson", ".kml")):
        lost = []
    elif suffix == ".mat":
        lost = [name for name in lost if name in with_numbers or not _fits_matlab(name)]
    lost += instance.link_data
    if lost and data:
        raise InputError(
            f"{file.name} cannot hold the column {some(lost)} of {instance.name}; use {SUFFIX}, or "
            "leave the columns out with --no-data, which is data=False in Python"
        )


def _fits_matlab(name: str) -> bool:
    is_taken = name in (*SETTINGS, "matrix", "needs", "points", "lonlat") or role_of(name)
    return not is_taken and re.fullmatch(r"[A-Za-z]\w{0,30}", name, re.ASCII) is not None


def _with_settings(instance: Instance) -> Records:
    settings = {"alpha": instance.alpha} if instance.alpha != 2 else {}
    settings |= {"fixed_cost": instance.fixed_cost} if instance.fixed_cost else {}
    return [record | settings for record in node_records(instance)]


def _write_matrix(instance: Instance, file: Path) -> None:
    corner = f"from \\ to; source {instance.source}"
    if instance.destinations is not None:
        corner += f"; destinations {' '.join(map(str, instance.destinations))}"
    labels = [instance.label(node) for node in range(instance.n)]
    rows = [[label, *row] for label, row in zip(labels, instance.matrix.tolist(), strict=True)]
    write_rows(file, [[corner, *labels], *rows])


def _write_matlab(instance: Instance, file: Path) -> None:
    """Write the variables, with nodes counted from 1. `matrix` holds the final costs."""
    from scipy.io import savemat

    variables: dict[str, Any] = {"mpb_bench": 1.0, "source": instance.source + 1.0}
    variables |= {key: getattr(instance, key) for key in ("alpha", "max_power", "levels")}
    variables["lonlat" if instance.geographic else "points"] = instance.points
    variables["fixed_cost"] = instance.fixed_cost or None
    variables["labels"] = instance.labels and np.array(instance.labels, dtype=object)
    if instance.destinations is not None:
        variables["destinations"] = instance.destinations + 1.0
    if instance.points is None or instance.n <= _MOST_NODES_WITH_A_MATRIX:
        variables["matrix"] = instance.matrix
    if instance.points is None and instance.is_priced:
        variables["needs"] = instance.needs(*np.ogrid[: instance.n, : instance.n])
    variables |= instance.node_data
    with replacing_file(file) as draft, draft.open("wb") as stream:
        savemat(stream, {name: value for name, value in variables.items() if value is not None})


def file_stem(name: str) -> str:
    """Give a name that cannot lead out of its folder, or hide its file."""
    return re.sub(r"^\.|[^\w .+=@#()-]", "_", name)[:150] or "_"


def export_networks(instances: Sequence[Instance], folder: Path, kind: str, data: bool) -> None:
    if kind not in _FORMATS:
        raise unknown_name("format", kind, _FORMATS)
    files = [folder / f"{file_stem(instance.name)}.{kind}" for instance in instances]
    for name, count in Counter(file.name.lower() for file in files).most_common(1):
        if count > 1:
            raise InputError(f"several networks would be {name}; export their sets one by one")
    origins = {instance.origin for instance in instances}
    for file in files:
        if str(file.resolve()) in origins:
            raise InputError(
                f"that would overwrite the network itself, {file}; choose another --to"
            )
    for instance, file in zip(instances, files, strict=True):
        check_writable(instance, file, data)
    for instance, file in zip(instances, files, strict=True):
        write_instance(instance, file, data=data)
