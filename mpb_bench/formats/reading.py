"""`read_instance`: a file and the user's options, as an instance."""

import gc
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, errors_about
from ..problem.instance import Instance
from ..problem.radio import Radio
from ..problem.without_rules import without_problem
from .detection import read_any
from .network import Overrides, ParsedNetwork, ReadOptions, build_instance, network_of
from .networkx_graphs import network_of_graph
from .set_file import StoredSet, parse_set, read_set
from .stored_names import is_built_in, set_holding

REFERENCE_SUFFIX = ".reference"
"""`certify sites.csv` keeps its result in sites.csv.reference, and never edits the user's file."""
_LAST_BIT = 5e-16


def read_instance(
    path: str | os.PathLike[str] | Any,
    *,
    source: int | str | None = None,
    alpha: float | None = None,
    max_power: ArrayLike | None = None,
    columns: str | Sequence[str] | None = None,
    layout: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    destinations: str | Iterable[int | str] | None = None,
    fixed_cost: float | None = None,
    levels: ArrayLike | None = None,
    radio: Radio | str | None = None,
    measure: str | None = None,
    skip: int | None = None,
    names: str | None = None,
    environment: str | None = None,
    margin: float | None = None,
    unplaced: str | None = None,
) -> Instance:
    """Read a file, a networkx graph, or a stored network by its name. `reading` says how.

    Where the file could mean something else, it is refused, and the message names the option.

    Parameters
    ----------
    source
        A label as text, or an index as an int. The default is the file's mark or the first node.
    alpha
        The exponent of distance, 2 by default.
    max_power
        One number or one for each node, in place of the file's own.
    columns
        The role of each column in order (`"id,_,lat,lon"`), or by name (`"x=east,y=north"`).
    layout
        "nodes", "links" or "matrix", for a table that could be more than one.
    decimal, encoding, sheet
        The decimal mark, the text encoding and the sheet or MATLAB variable, where they are not
        clear.
    destinations, fixed_cost, levels, radio, environment, margin
        As in `Instance.from_points`, in place of the file's own.
    measure
        What links hold: power, distance, adjacency, dbm, dbw, db, loss (dB), gain (dB) or
        linear-gain.
    skip
        How many rows to pass over at the top of a table. 0 says that the first is a node.
    names
        In a list of links: "loose" if `Mill` and `mill.` are one node, and "exact" if not.
    unplaced
        "drop" leaves out nodes with blank coordinates, without a GPS fix, or with latitude and
        longitude swapped. "keep" believes such a place, or one such as 0, 0.
    """
    overrides = Overrides(
        source=source,
        alpha=alpha,
        max_power=max_power,
        destinations=destinations,
        fixed_cost=fixed_cost,
        levels=levels,
        radio=radio,
        environment=environment,
        margin=margin,
    )
    if hasattr(path, "nodes") and hasattr(path, "edges"):
        return build_instance(*network_of_graph(path, overrides))
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path or a networkx graph, not {type(path).__name__}")
    file = Path(path).expanduser()
    roles = columns.split(",") if isinstance(columns, str) else columns
    options = ReadOptions(
        columns=roles,
        layout=layout,
        decimal=decimal,
        sheet=sheet,
        measure=measure,
        skip=skip,
        names=names,
        unplaced=unplaced,
        file_name=file.name,
        chosen=frozenset(name for name, own in vars(overrides).items() if own is not None),
    )
    found: ParsedNetwork | Instance
    with errors_about(path):
        if holder := set_holding(path):
            (found,) = parse_set(holder.read_text("utf-8")).instances(only=file.name)
            file = holder
        elif not os.path.exists(path) and is_built_in(os.fspath(path)):
            raise InputError("it is a set; name one of its networks, or use `run -i` or load_set")
        else:
            with _without_garbage_collection():
                found = read_any(file, options, encoding)
        if isinstance(found, ParsedNetwork):
            instance = build_instance(found, Path(file.name.removesuffix(".gz")).stem, overrides)
        else:
            instance = build_instance(network_of(found), found.name, overrides)
            instance = replace(instance, **found._data())
            if found.problem:
                is_unchanged = instance.digest == without_problem(found).digest
                costs = found._ruled_costs if is_unchanged else None
                instance = instance._under(found.problem, costs)
            instance = _with_reference_from([found], instance)
    if not holder:
        instance = _with_reference_from(stored_references(file).plain_instances(), instance)
    return replace(instance, reading=f"{file.name}: {instance.reading}", origin=str(file.resolve()))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the collector, which would scan a table's millions of small lists in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def reference_file(file: Path) -> Path:
    return file.with_name(file.name + REFERENCE_SUFFIX)


def stored_references(file: Path) -> StoredSet:
    """Give what is certified of this file: a record for each alpha, source, problem and so on."""
    sidecar = reference_file(file)
    return read_set(sidecar) if sidecar.exists() else StoredSet({}, [])


def _with_reference_from(stored: list[Instance], instance: Instance) -> Instance:
    same = [other.reference for other in stored if _is_the_same_problem(other, instance)]
    return replace(instance, reference=same[0]) if same else instance


def _is_the_same_problem(one: Instance, other: Instance) -> bool:
    """Allow for the last bit of a computed cost, which in version 0.3 depended on the processor."""
    if one.digest == other.digest:
        return True
    if one.problem or other.problem:
        return False
    for name in "n", "source", "alpha", "geographic", "fixed_cost", "points", "wanted":
        if not np.array_equal(getattr(one, name), getattr(other, name)):
            return False
    pairs = [(one.levels, other.levels), (one.max_power, other.max_power)]
    if one.points is None:
        everyone = np.ogrid[: one.n, : one.n]
        pairs.append((one.needs(*everyone), other.needs(*everyone)))
    return all(
        np.asarray(own).shape == np.asarray(others).shape
        and (own is None or others is None or np.allclose(own, others, rtol=_LAST_BIT, atol=0))
        for own, others in pairs
    )
