"""`import`: trees that were computed elsewhere, verified and stored like any others."""

import csv
import hashlib
import io
import math
import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, InvalidTreeError, errors_about, unknown_name
from ..formats.tables.spreadsheet import unguard_formula
from ..formats.text import decode, read_bytes
from ..formats.writing.networks import file_stem
from ..plugins.discovery import built_in_names
from ..plugins.registry import LATE_NAMES, check_name
from ..problem.instance import Instance
from ..problem.tree import verified
from ..store import database, writer
from ..store.naming import name_networks
from ..store.results import copy_as_csv
from ..store.rows import Limits, Outcome, Run
from ..store.schema import RowState
from .request import gather_networks


def import_trees(
    file: Path,
    instances: Sequence[str],
    solver: str,
    folder: Path,
    with_runtime: bool,
    reading: dict[str, Any],
    problem: str | None = None,
) -> tuple[int, int, list[str]]:
    """Store the trees, and give the counts of valid ones and of absent networks, and the faults.

    A bad tree is stored as `invalid`, so that it counts against its solver. Further lines for one
    network are its repeats.
    """
    check_name("solver", solver)
    if solver in built_in_names().difference(LATE_NAMES):
        raise InputError(f"{solver!r} is a built-in solver; give yours another name")
    networks = gather_networks(instances, reading, [problem] if problem else [])
    by_name: dict[str, set[int]] = {}
    for place, (_, net) in enumerate(networks):
        for name in net.name, file_stem(net.name), f"{net.set_name}/{net.name}":
            by_name.setdefault(name, set()).add(place)
    with errors_about(file):
        data = read_bytes(file)
        lines = [
            (line, _place(line, name, by_name), cells)
            for line, name, cells in _lines(data, by_name)
        ]
    if not lines:
        raise InputError(f"{file} holds no trees")
    with database.writing_store(folder) as store:
        named = name_networks(store, networks)
        seeds: Counter[int] = Counter()
        finished = []
        for line, place, cells in lines:
            run = Run(named[place], solver, seeds[place], "imported", "imported")
            finished.append((run, _outcome(named[place], line, cells, with_runtime)))
            seeds[place] += 1
        details = {"imported": file.name, "sha256": hashlib.sha256(data).hexdigest()}
        session = writer.add_session(store, dict(details))
        writer.add_networks(store, (named[place] for place in seeds))
        # This commits together with the rows that take their place.
        store.executemany(
            f"UPDATE runs SET state = {RowState.SUPERSEDED} "
            f"WHERE state = {RowState.CURRENT} AND (set_name, instance, solver) = (?, ?, ?)",
            [(named[place].set_name, named[place].name, solver) for place in seeds],
        )
        writer.add_runs(store, session, Limits(), finished)
        copy_as_csv(store, folder)
    faults = [outcome.message for _, outcome in finished if outcome.status != "ok"]
    return len(finished) - len(faults), len(networks) - len(seeds), faults


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Give the numbered lines. NumPy breaks a long array within its cell, and that is undone."""
    number = 1
    for line in re.findall(r'((?:"\[[^"\]]*\]"|[^\n])*)\n?', text):
        yield number, line.replace("\n", " ")
        number += 1 + line.count("\n")


def _lines(data: bytes, names: dict[str, set[int]]) -> Iterator[tuple[int, str, list[str]]]:
    """Give each tree's line number, network and cells. Comments and headers are passed over."""
    has_begun = False
    has_an_index = False
    for number, line in _logical_lines(decode(data).content):
        if not line.strip(" ,;\t") or line.lstrip().startswith(("#", "%", "sep=")):
            continue
        try:
            cells = _split(line)
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        # pandas writes its index first, under no name.
        has_an_index = has_an_index or not (has_begun or cells[0])
        starts_with_the_index = has_an_index and unguard_formula(cells[0]) not in names
        name, *values = cells[1:] if starts_with_the_index else cells
        name = unguard_formula(name)
        values = [word for value in values for word in _items_of(value)]
        has_numbers = any(re.fullmatch(r"[-+.\de]+", value) for value in values)
        is_header = name.lower() in ("name", "network", "instance") or not has_numbers
        if has_begun or name in names or not is_header:
            yield number, name, values
            has_begun = True


def _split(line: str) -> list[str]:
    """Give the line's cells, without the empty ones at its end."""
    unquoted = re.sub(r'"[^"]*"', "", line)
    delimiter = max("\t;,", key=unquoted.count) if re.search("[\t;,]", unquoted) else " "
    reader = csv.reader(io.StringIO(line.strip(" ")), delimiter=delimiter, skipinitialspace=True)
    cells = [cell.strip() for cell in next(reader)]
    while len(cells) > 2 and not cells[-1]:
        cells.pop()
    return cells


def _items_of(cell: str) -> list[str]:
    """Give the parents in a cell that holds a list, as Python or NumPy prints one."""
    plain = re.sub(r"np\.int\d+\((-?\d+)\)", r"\1", cell)
    is_a_list = plain.startswith(("[", "(")) or " " in plain
    return re.findall(r"[^\s,\[\]()]+", plain) if is_a_list else [cell]


def _place(line: int, name: str, names: dict[str, set[int]]) -> int:
    places = names.get(name) or names.get(name.rpartition(".")[0])
    if places is None:
        raise InputError(f"line {line}: {unknown_name('network', name, names)}")
    if len(places) > 1:
        raise InputError(f"line {line}: several networks are called {name}; write SET/{name}")
    return next(iter(places))


def _outcome(instance: Instance, line: int, cells: list[str], with_runtime: bool) -> Outcome:
    outcome = Outcome("ok", finished=time.time(), host="imported", timed_here=False)
    counting = ""
    try:
        values = np.array([_number(cell) for cell in cells])
        if with_runtime and len(values):
            outcome.runtime = float(values[-1])
            values = values[:-1]
            if outcome.runtime < 0:
                raise InvalidTreeError(f"the runtime {outcome.runtime:g} is negative")
        if len(values) != instance.n:
            raise InvalidTreeError(
                f"it has {len(values)} parents, but there are {instance.n} nodes"
            )
        if values[instance.source] not in (0, -1):
            raise InvalidTreeError(
                f"the source, in place {instance.source + 1}, must have the parent -1, or 0 if "
                f"nodes count from 1, and not {values[instance.source]:g}"
            )
        if values[instance.source] == 0:
            values -= 1
            counting = " (with nodes counted from 0)"
        outcome.tree = verified(instance, values)
        outcome.trace = [(outcome.runtime or math.nan, outcome.tree.power)]
    except InvalidTreeError as error:
        outcome.status = "invalid"
        outcome.message = f"line {line}: {instance.name}: {error}{counting}"
    return outcome


def _number(cell: str) -> float:
    try:
        if math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    raise InvalidTreeError(f"{cell[:40]!r} is not a number")
