"""Stored sets: a header line, then one line of JSON for each network with its reference."""

import json
import math
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, unknown_name
from ..plugins.problems import load_if_present
from ..problem.arrays import Floats
from ..problem.instance import Instance
from ..problem.radio import Radio
from ..problem.reference import Reference, refutes, unwatched_reference
from ..problem.rules import Problem, Rule
from ..problem.tree import verified
from ..system.files import write_text
from .limits import check_nodes
from .text import parse_json

FORMAT = "mpb-set"
VERSION = 4
"""2 adds the variants; 3 attributes, a radio's assumptions and who holds a record; and 4 rules and
columns. A set is written in the oldest version that can hold it."""
SUFFIX = ".jsonl"

_NOTES = ("found_by", "bound_by", "bound_seconds", "effort", "checked")
_FINDING = ("finder", "found_on", "found_seed", "found_seconds")
_ASSUMPTIONS = ("band", "environment", "margin")
_NODES = ("name", "source", "labels", "points", "alpha", "geographic", "matrix", "unit")
_VARIANT = ("max_power", "destinations", "fixed_cost", "levels", "radio")
_PROBLEM = ("rules", "node_data", "link_costs")
_KEYS = (*_NODES, *_VARIANT, *_PROBLEM, "attributes", "reference")
_REFERENCE_KEYS = ("power", "lower_bound", "proven", "network", "parent", *_NOTES, *_FINDING)


@dataclass
class StoredSet:
    """The contents of a set file, or of a `.reference` file."""

    about: dict[str, Any]
    """How the set was made, such as its family and seed."""
    instances: list[Instance]


def is_set(text: str) -> bool:
    return f'"{FORMAT}"' in text[:2000].lstrip().partition("\n")[0]


def parse_set(text: str) -> StoredSet:
    """Read a set, and verify every stored tree."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    about = parse_json(lines[0][1]) if is_set(text) else None
    if not isinstance(about, dict) or about.pop("format", None) != FORMAT:
        raise InputError(f'it is not a stored set: the first line lacks "format": "{FORMAT}"')
    version = about.pop("version", None)
    count = about.pop("count", len(lines) - 1)
    if version not in range(1, VERSION + 1):
        raise InputError(
            f"the set has version {version!r}, and this mpb-bench reads up to {VERSION}; upgrade it"
        )
    if count != len(lines) - 1 or not count:
        raise InputError(f"the header says {count} networks, but there are {len(lines) - 1}")
    instances = []
    doubts: dict[str, int] = {}
    for number, line in lines[1:]:
        try:
            record = parse_json(line)
            instances.append(instance_from_record(record))
            for doubt in _unknown_keys(record):
                doubts.setdefault(doubt, number)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"line {number}: a field is missing or malformed: {error}") from None
    for doubt, number in doubts.items():
        warnings.warn(f"line {number} of a set: {doubt} (it is ignored)", stacklevel=2)
    return StoredSet(about, instances)


def _unknown_keys(record: dict[str, Any]) -> list[str]:
    """Name each key that is not read. A misspelt one would change the problem in silence."""
    parts = (record, _KEYS), (record.get("reference", {}), _REFERENCE_KEYS)
    return [
        str(unknown_name("key", key, known))
        for fields, known in parts
        for key in fields
        if key not in known
    ]


def write_set(path: Path, stored: StoredSet) -> None:
    records = list(map(record_of, stored.instances))
    version = max(map(_version_for, records), default=1)
    header = {"format": FORMAT, "version": version, "count": len(records)} | stored.about
    records.insert(0, header)
    write_text(path, "".join(json.dumps(r, separators=(",", ":")) + "\n" for r in records))


def _version_for(record: dict[str, Any]) -> int:
    keys = {*record, *record.get("radio", ()), *record.get("reference", ())}
    if keys & set(_PROBLEM):
        return 4
    if keys & {"attributes", *_ASSUMPTIONS, *_FINDING}:
        return 3
    return 2 if keys & {"destinations", "fixed_cost", "levels"} else 1


def record_of(instance: Instance) -> dict[str, Any]:
    record: dict[str, Any] = {"name": instance.name, "source": instance.source}
    if instance.points is None:
        record["matrix"] = _listed(instance.needs(*np.ogrid[: instance.n, : instance.n]))
    else:
        record |= {"alpha": instance.alpha, "points": _whole_where_possible(instance.points)}
    if instance.geographic:
        record["geographic"] = True
    if instance.max_power is not None:
        # Version 3 gives one number where all nodes have the same.
        is_shared = instance.attributes and np.ptp(instance.max_power.clip(max=1e300)) == 0
        record["max_power"] = _listed(instance.max_power[0] if is_shared else instance.max_power)
    if instance.labels is not None:
        record["labels"] = instance.labels
    if instance.unit != ("" if instance.points is None else "m"):
        record["unit"] = instance.unit
    if instance.destinations is not None:
        record["destinations"] = instance.destinations.tolist()
    if instance.fixed_cost:
        record["fixed_cost"] = instance.fixed_cost
    if instance.levels is not None:
        record["levels"] = _listed(instance.levels)
    if instance.radio is not None:
        radio = asdict(instance.radio)
        record["radio"] = {key: own for key, own in radio.items() if own or key not in _ASSUMPTIONS}
    if instance.attributes:
        record["attributes"] = dict(instance.attributes)
    if instance.node_data:
        record["node_data"] = {name: own.tolist() for name, own in instance.node_data.items()}
    if instance.problem:
        record["rules"] = list(map(asdict, instance.problem.rules))
    # With these, the network opens without the code of the user's rule.
    if instance._ruled_costs is not None and not instance.problem.is_built_in:
        record["link_costs"] = _listed(instance.matrix)
    if (known := unwatched_reference(instance)) is not None:
        record["reference"] = {
            "power": known.power,
            "lower_bound": known.lower_bound,
            "proven": known.proven,
            **{note: getattr(known, note) for note in _NOTES},
            **{note: getattr(known, note) for note in _FINDING if known.finder},
            "network": instance.digest,
            "parent": known.parent.tolist(),
        }
    return record


def instance_from_record(record: dict[str, Any]) -> Instance:
    common = {"name": record["name"], "labels": record.get("labels"), "source": record["source"]}
    common |= {key: record[key] for key in ("unit", "destinations", "fixed_cost") if key in record}
    common["node_data"] = record.get("node_data")
    common["levels"] = _unlisted(record["levels"]) if "levels" in record else None
    caps = _unlisted(record["max_power"]) if "max_power" in record else None
    check_nodes(len(record["matrix" if "matrix" in record else "points"]))
    if "matrix" in record:
        instance = Instance.from_matrix(_unlisted(record["matrix"]), max_power=caps, **common)
    else:
        instance = Instance.from_points(
            record["points"],
            alpha=record["alpha"],
            max_power=caps,
            geographic=record.get("geographic", False),
            **common,
        )
    if "radio" in record:
        # The stored levels stand. Worked out again, they could differ in their last digit.
        instance = replace(instance, radio=Radio(**record["radio"]))
    if "attributes" in record:
        instance = replace(instance, attributes=dict(record["attributes"]))
    if "rules" in record:
        instance = _under_stored_rules(instance, record)
    if "reference" not in record:
        return instance
    return replace(instance, reference=_reference(instance, record["reference"]))


def _under_stored_rules(instance: Instance, record: dict[str, Any]) -> Instance:
    rules = tuple(Rule(**own | {"columns": tuple(own["columns"])}) for own in record["rules"])
    for rule in rules:
        load_if_present(rule)
    costs = np.array(_unlisted(record["link_costs"]), float) if "link_costs" in record else None
    return instance._under(Problem(rules), costs)


def _reference(instance: Instance, stored: dict[str, Any]) -> Reference:
    try:
        if instance.problem:
            instance.problem.trust(np.array(stored["parent"]), stored["power"])
        parent, power, *_ = verified(instance, stored["parent"])
        if not math.isclose(power, stored["power"], rel_tol=1e-9):
            raise InputError(f"its tree has power {power!r}, not the stored {stored['power']!r}")
        # Moving a node can leave the tree's power as it was, and still void the bound.
        if stored.get("network", instance.digest) != instance.digest:
            raise InputError("the network has been edited since")
        bound = float(stored["lower_bound"])
        if not bound >= 0 or refutes(power, bound):
            raise InputError(f"its lower bound {bound!r} is not between 0 and its power {power!r}")
        notes = {note: stored[note] for note in (*_NOTES, *_FINDING) if note in stored}
        reference = Reference(power, parent, bound, **notes)
        if reference.proven != stored["proven"]:
            raise InputError(f'"proven" does not fit the lower bound {bound!r} and power {power!r}')
    except InputError as error:
        raise InputError(f"the reference of {instance.name} is wrong: {error}") from None
    return reference


def _listed(values: Floats) -> Any:
    """Give nested lists for JSON, with null for `inf`."""
    return np.where(np.isinf(values), None, values).tolist()  # type: ignore[call-overload]


def _whole_where_possible(points: Floats) -> Any:
    is_whole = (points == np.rint(points)).all() and (np.abs(points) < 2**53).all()
    return (points.astype(np.int64) if is_whole else points).tolist()


def _unlisted(values: Any) -> Any:
    if isinstance(values, list):
        return [_unlisted(value) for value in values]
    return math.inf if values is None else values
