"""A tree as a table, JSON, GraphML or a map."""

import json
import math
import os
from pathlib import Path

from ...errors import InputError
from ...problem.instance import Instance
from ...problem.solution import Solution
from ...system.files import write_text
from .markup import as_geojson, as_graphml, as_kml
from .row_tables import Records, node_records, write_records

_MAPS = (".geojson", ".kml")


def write_tree(solution: Solution, path: str | os.PathLike[str]) -> None:
    """Write the parents and powers as .csv, .tsv, .xlsx, .json, .graphml, .geojson or .kml."""
    file = Path(path)
    check_tree_path(solution.instance, file)
    match file.suffix.lower():
        case ".json":
            write_text(file, json.dumps(tree_as_json(solution)) + "\n")
        case ".geojson":
            write_text(file, as_geojson(_tree_nodes(solution), solution.parent.tolist()))
        case ".kml":
            nodes = _tree_nodes(solution)
            write_text(file, as_kml(solution.instance.name, nodes, solution.parent.tolist()))
        case ".graphml":
            write_text(file, as_graphml(solution, _tree_nodes(solution)))
        case _:
            write_records(file, _tree_nodes(solution))


def check_tree_path(instance: Instance, file: Path) -> None:
    suffixes = [".csv", ".tsv", ".xlsx", ".json", ".graphml", *_MAPS * instance.geographic]
    if file.suffix.lower() not in suffixes:
        note = "" if instance.geographic else " (.geojson and .kml need latitudes and longitudes)"
        raise InputError(f"cannot write {file}: use one of {', '.join(suffixes)}{note}")


def tree_as_json(solution: Solution) -> dict[str, object]:
    """`source` and `parent` are indices, and `labels` gives each index its name."""
    instance = solution.instance
    wanted = None if instance.destinations is None else instance.destinations.tolist()
    added: dict[str, object] = {"variant": instance.kind, "destinations": wanted}
    if instance.radio is not None:
        added["dbm"] = list(map(solution.settings.get, range(instance.n)))
    return {
        "format": "mpb-tree",
        "version": 2,
        "name": instance.name,
        "solver": solution.solver,
        "n": instance.n,
        "source": instance.source,
        "source_label": instance.label(instance.source),
        "power": solution.power,
        "lower_bound": solution.lower_bound,
        "bound_claimed": solution.bound_claimed,
        "optimal": solution.optimal,
        "runtime": solution.runtime,
        "stats": {k: v if math.isfinite(v) else None for k, v in solution.stats.items()},
        "parent": solution.parent.tolist(),
        "node_power": solution.node_powers.tolist(),
        "labels": instance.labels,
    } | added


def _tree_nodes(solution: Solution) -> Records:
    instance = solution.instance
    settings = solution.settings
    records = node_records(instance)
    columns = zip(records, solution.parent.tolist(), solution.node_powers.tolist(), strict=True)
    for node, (record, parent, power) in enumerate(columns):
        record["parent"] = records[parent]["id"] if parent >= 0 else None
        record["power"] = power
        if instance.radio is not None:
            record["setting_dbm"] = settings.get(node)
    return records
