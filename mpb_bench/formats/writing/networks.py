"""A network as a file that `read_instance` reads back."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...problem.instance import Instance
from ...problem.text import first_form
from ...system.files import replacing, write_text
from ..set_file import SUFFIX, StoredSet, write_set
from .markup import as_geojson, as_kml
from .row_tables import Records, node_records, write_records, write_rows
from .simulators import as_cooja, as_ns2

_MOST_NODES_WITH_A_MATRIX = 2000


def write_instance(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a network. The file's ending chooses the format.

    .jsonl holds everything. .mat, .txt, .csv, .tsv and .xlsx hold the whole problem, a table as
    the final costs if there are levels. .npy holds the costs alone, and .geojson, .kml, .csc
    (Cooja) and .tcl (ns-2) are about places.
    """
    file = Path(path)
    if instance.problem and file.suffix.lower() != SUFFIX:
        raise InputError(
            f"only {SUFFIX} can hold the rules of {instance.name}, and not {file.name}"
        )
    match file.suffix.lower():
        case suffix if suffix == SUFFIX:
            write_set(file, StoredSet({}, [instance]))
        case ".npy":
            with replacing(file) as draft, draft.open("wb") as stream:
                np.save(stream, instance.matrix)
        case ".mat":
            _write_matlab(instance, file)
        case ".txt":
            write_text(file, "".join(first_form(instance)))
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
    with replacing(file) as draft, draft.open("wb") as stream:
        savemat(stream, {name: value for name, value in variables.items() if value is not None})
