"""A network with its reference as one object of JSON, as sets and result folders keep it.

A network's *reference* is its best known tree, and its *digest* is the hash that identifies it.
"""

import base64
import math
from dataclasses import asdict, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from ..errors import InputError, RuleError, unknown_name
from ..plugins.posing import load_if_present
from ..problem.arrays import Floats
from ..problem.data import LinkColumn, LinkData, Unread
from ..problem.instance import Instance
from ..problem.limits import check_matrix_nodes, check_nodes
from ..problem.radio import Radio
from ..problem.reference import Reference, refutes, unwatched_reference
from ..problem.rules import Problem, Rule
from ..problem.tree import verified
from ..problem.validation import checked_node_data
from .tables.columns import role_of

_LIKENESS = 0.8
# A larger matrix is packed, since text would take twice the room and many times as long.
_MOST_LISTED_NODES = 300
_NOTES = ("found_by", "bound_by", "bound_seconds", "effort", "checked")
_FINDING = ("finder", "found_on", "found_seed", "found_seconds")
_ASSUMPTIONS = ("band", "environment", "margin")
_NODES = ("name", "source", "labels", "points", "alpha", "geographic", "matrix", "unit")
_VARIANT = ("max_power", "destinations", "fixed_cost", "levels", "radio")
DATA_KEYS = ("node_data", "link_data", "unread")
_PROBLEM = ("rules", "link_costs", *DATA_KEYS)
_KEYS = (*_NODES, *_VARIANT, *_PROBLEM, "attributes", "reference")
_REFERENCE_KEYS = ("power", "lower_bound", "proven", "network", "parent", *_NOTES, *_FINDING)


def refuse_misspelt_keys(record: dict[str, Any]) -> None:
    """A key that was meant to change the problem must not pass for a note of the user's."""
    for fields, known in (record, _KEYS), (record.get("reference", {}), _REFERENCE_KEYS):
        for key in sorted(fields.keys() - set(known)):
            has_a_role = role_of(key) in ("max_power", "source", "destination")
            if has_a_role or get_close_matches(key.lower(), known, 1, _LIKENESS):
                raise unknown_name("key", key, known)
            is_a_column = isinstance(fields[key], list) and len(fields[key]) > 1
            if is_a_column and len(fields[key]) == len(record.get("points", ())):
                raise InputError(f'write the column {key!r} as "node_data": {{"{key}": [...]}}')


def record_of(instance: Instance) -> dict[str, Any]:
    record: dict[str, Any] = {"name": instance.name, "source": instance.source}
    if instance.points is None:
        record["matrix"] = _packed(np.asarray(instance._given_matrix))
    else:
        record |= {"alpha": instance.alpha, "points": _whole_where_possible(instance.points)}
    if instance.geographic:
        record["geographic"] = True
    if instance.max_power is not None:
        is_shared = np.ptp(instance.max_power.clip(max=1e300)) == 0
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
    record |= data_record(instance)
    if instance.problem:
        record["rules"] = list(map(asdict, instance.problem.rules))
    # With these, the network opens without the code of the user's rule.
    if instance._ruled_costs is not None and not instance.problem.is_built_in:
        record["link_costs"] = _packed(instance.matrix)
    if (known := unwatched_reference(instance)) is not None:
        record["reference"] = reference_record(known, instance.digest)
    return record


def reference_record(known: Reference, digest: str) -> dict[str, Any]:
    return {
        "power": known.power,
        "lower_bound": known.lower_bound,
        "proven": known.proven,
        **{note: getattr(known, note) for note in _NOTES},
        **{note: getattr(known, note) for note in _FINDING if known.finder},
        "network": digest,
        "parent": known.parent.tolist(),
    }


def with_reference(record: dict[str, Any], known: Reference, digest: str) -> dict[str, Any]:
    """Give the record with this reference, and with all fields that a user has added."""
    old = record.get("reference", {})
    added = {key: own for key, own in old.items() if key not in _REFERENCE_KEYS}
    return record | {"reference": reference_record(known, digest) | added}


def data_record(instance: Instance) -> dict[str, Any]:
    """Give the keys that hold the network's columns. A link's place is `sender * n + receiver`."""
    unread = {"nodes": instance._unread_of_nodes, "links": instance._unread_of_links}
    record = {
        "node_data": {name: own.tolist() for name, own in instance.node_data.items()},
        "link_data": {
            name: {"places": own.places.tolist(), "values": own.values.tolist()}
            for name, own in instance.link_data.columns.items()
        },
        "unread": {whose: dict(own) for whose, own in unread.items() if own},
    }
    return {key: own for key, own in record.items() if own}


def _data_from(record: dict[str, Any], n: int) -> dict[str, Any]:
    def unread(whose: str) -> dict[str, Unread]:
        listed = record.get("unread", {}).get(whose, {})
        return {name: Unread(fault, tuple(cells)) for name, (fault, cells) in listed.items()}

    of_links = {}
    for name, own in record.get("link_data", {}).items():
        column = LinkColumn(np.array(own["places"], np.int64), np.array(own["values"], float))
        is_inside = (column.places >= 0) & (column.places < n * n)
        if column.places.shape != column.values.shape or not is_inside.all():
            raise InputError(f"the column {name!r} does not fit the links of {n} nodes")
        of_links[name] = column
    return {
        "node_data": checked_node_data(record.get("node_data"), n),
        "link_data": LinkData(n, of_links),
        "_unread_of_nodes": unread("nodes"),
        "_unread_of_links": unread("links"),
    }


def instance_from_record(record: dict[str, Any]) -> Instance:
    common = {"name": record["name"], "labels": record.get("labels"), "source": record["source"]}
    common |= {key: record[key] for key in ("unit", "destinations", "fixed_cost") if key in record}
    common["levels"] = _unlisted(record["levels"]) if "levels" in record else None
    caps = _unlisted(record["max_power"]) if "max_power" in record else None
    if "matrix" in record:
        instance = Instance.from_matrix(_unpacked(record["matrix"]), max_power=caps, **common)
    else:
        check_nodes(len(record["points"]))
        instance = Instance.from_points(
            record["points"],
            alpha=record["alpha"],
            max_power=caps,
            geographic=record.get("geographic", False),
            **common,
        )
    if not record.keys().isdisjoint(DATA_KEYS):
        instance = replace(instance, **_data_from(record, instance.n))
    if "radio" in record:
        # The stored levels stand. Worked out again, they could differ in their last digit.
        instance = replace(instance, radio=Radio(**record["radio"]))
    if "attributes" in record:
        instance = replace(instance, attributes=dict(record["attributes"]))
    if "rules" in record:
        instance = _under_stored_rules(instance, record)
    if "reference" not in record:
        return instance
    return replace(instance, reference=reference_from(instance, record["reference"]))


def _under_stored_rules(instance: Instance, record: dict[str, Any]) -> Instance:
    problem = Problem(tuple(map(stored_rule, record["rules"])))
    load_if_present(instance, problem)
    costs = np.array(_unpacked(record["link_costs"]), float) if "link_costs" in record else None
    return instance._under(problem, costs)


def stored_rule(fields: dict[str, Any]) -> Rule:
    columns: dict[str, Any] = {
        key: tuple(fields.get(key, ())) for key in ("columns", "link_columns")
    }
    return Rule(**fields | columns)


def reference_from(instance: Instance, stored: dict[str, Any]) -> Reference:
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
        kind = RuleError if isinstance(error, RuleError) else InputError
        raise kind(f"the reference of {instance.name} is wrong: {error}") from None
    return reference


def _listed(values: Floats) -> Any:
    """Give nested lists for JSON, with null for `inf`."""
    return np.where(np.isinf(values), None, values).tolist()  # type: ignore[call-overload]


def _whole_where_possible(points: Floats) -> Any:
    is_whole = (points == np.rint(points)).all() and (np.abs(points) < 2**53).all()
    return (points.astype(np.int64) if is_whole else points).tolist()


def _unlisted(values: Any) -> Any:
    """Give an array with `inf` for null."""
    listed = np.array(values, object)
    return np.where(np.equal(listed, np.array(None)), math.inf, listed).astype(float)


def _packed(matrix: Floats) -> Any:
    """Give rows, or for a large matrix its little-endian doubles in base 64."""
    if len(matrix) <= _MOST_LISTED_NODES:
        return _listed(matrix)
    return base64.b64encode(np.ascontiguousarray(matrix, "<f8").data).decode()


def _unpacked(stored: Any) -> Any:
    if not isinstance(stored, str):
        check_matrix_nodes(len(stored))
        return _unlisted(stored)
    values = np.frombuffer(base64.b64decode(stored), "<f8")
    return values.reshape(math.isqrt(len(values)), -1)
