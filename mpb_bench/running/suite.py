"""Suites: TOML files that say what to run, and under which limits."""

import inspect
import itertools
import math
import os
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..catalog.generators import generate
from ..errors import InputError, unknown_name
from ..formats.stored_names import built_in_folder, is_built_in, set_holding
from ..formats.text import decode, read_bytes
from ..plugins.syntax import as_typed, settings_in, spec_text, split_stages, stage_names
from ..problem.instance import Instance
from ..problem.limits import check_runs
from ..problem.validation import whole_number

VERSION = 2
"""It adds generated networks, a list of problems, `certify` and `trust`."""

_NUMBER = (int, float)
_KEYS = {
    "version": int,
    "description": str,
    "instances": list,
    "solvers": list,
    "problem": (list, str),
    "certify": (str, *_NUMBER, bool),
    "trust": list,
    "plugins": list,
    "executables": dict,
    "reading": dict,
    "repeats": int,
    "time_limit": (str, *_NUMBER),
    "memory_limit": (str, int),
    "threads": int,
    "show": str,
}
_SOLVER_KEYS = {"spec": str, "grid": dict, "max_n": int}
_EXECUTABLE_KEYS = {
    "command": list,
    "input": str,
    "version": int,
    "category": str,
    "multicast": bool,
    "problems": list,
}
_READING_KEYS = {
    "source": (str, int),
    "alpha": _NUMBER,
    "max_power": _NUMBER,
    "columns": (str, list),
    **dict.fromkeys(("layout", "decimal", "encoding", "sheet", "measure", "names", "radio"), str),
    "environment": str,
    "unplaced": str,
    "margin": _NUMBER,
    "skip": int,
    "destinations": (str, list),
    "fixed_cost": _NUMBER,
    "levels": (str, list),
}
_WORDS = {
    int: "a whole number",
    str: "text in quotes",
    list: "a list",
    dict: "a table",
    float: "a number",
    bool: "true or false",
}
_VIEWS = ("summary", "paper", "ranking")
_GENERATOR_KEYS = ["generate", *list(inspect.signature(generate).parameters)[1:]]
# These need no mark of their own in a network's name.
_UNMARKED = ("generate", "name", "n", "count", "node_data")


@dataclass
class Suite:
    """What to run, from a file, from the command line, or from both."""

    description: str = ""
    instances: list[Any] = field(default_factory=list)
    solvers: dict[str, int | None] = field(default_factory=dict)
    """The largest N for each spec."""
    grid: dict[str, Any] = field(default_factory=dict)
    """From the command line, for every solver that has these options."""
    plugins: list[Path] = field(default_factory=list)
    executables: dict[str, dict[str, Any]] = field(default_factory=dict)
    reading: dict[str, Any] = field(default_factory=dict)
    problem: list[str] = field(default_factory=list)
    """Each network is run under each of these. An empty text is the plain problem."""
    certify: bool | float | str = False
    trust: list[str] = field(default_factory=list)
    repeats: int = 1
    time_limit: float | str | None = None
    memory_limit: str | int | None = None
    threads: int = 1
    show: str = "summary"
    folder: Path = field(default_factory=Path)


def built_in_suites() -> dict[str, Path]:
    return {file.stem: file for file in sorted(built_in_folder().glob("suites/*.toml"))}


def load_suite(name: str | os.PathLike[str]) -> Suite:
    """Give a built-in suite, or a file. Paths in a file are relative to its folder."""
    file = built_in_suites().get(str(name)) or Path(name).expanduser()
    if not file.is_file():
        if is_built_in(str(name)) or file.is_dir():
            raise InputError(f"{name} holds networks and is no suite; use -i {name} -s SOLVER")
        raise unknown_name("suite or file", str(name), built_in_suites())
    try:
        return _parse(tomllib.loads(decode(read_bytes(file)).content), file.absolute().parent)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"the suite {name} is not valid TOML: {error}") from None
    except RecursionError:
        raise InputError(f"the suite {name} is nested too deeply") from None
    except InputError as error:
        raise InputError(f"the suite {name}: {error}") from None


def _parse(table: dict[str, Any], folder: Path) -> Suite:
    _check({"version": table.get("version", VERSION)}, _KEYS, "key")
    if (version := table.pop("version", VERSION)) > VERSION:
        raise InputError(
            f"it has version {version!r}, and this mpb-bench reads {VERSION}; upgrade it"
        )
    _check(table, _KEYS, "key")
    _check(table.get("reading", {}), _READING_KEYS, "reading option")
    if table.get("show", "summary") not in _VIEWS:
        raise unknown_name("show", table["show"], _VIEWS)
    for name, program in table.get("executables", {}).items():
        _check(program, _EXECUTABLE_KEYS, f"key of the executable {name}")
        _texts(program, "problems")
        has_a_known_input = program.get("input", "matrix") in ("matrix", "points")
        if not _texts(program, "command") or not has_a_known_input:
            raise InputError(
                f'{name} needs command = ["./program"], and input is "matrix" or "points"'
            )
    table["instances"] = [_networks(entry, folder) for entry in table.get("instances", [])]
    if isinstance(table.get("problem"), str):
        table["problem"] = [table["problem"]]
    _texts(table, "problem")
    _texts(table, "trust")
    table["plugins"] = [folder / name for name in _texts(table, "plugins")]
    table["solvers"] = dict(pair for entry in table.get("solvers", []) for pair in _expand(entry))
    return Suite(**table, folder=folder)


def _networks(entry: object, folder: Path) -> object:
    if isinstance(entry, dict):
        return Generated(entry)
    if not isinstance(entry, str):
        raise InputError(f'instances are names in quotes or {{ generate = "..." }}, not {entry!r}')
    return entry if is_built_in(entry) or set_holding(entry) else folder / entry


def _check(table: object, kinds: dict[str, Any], what: str) -> None:
    if not isinstance(table, dict):
        raise InputError(f"expected a table with {', '.join(kinds)}, not {table!r}")
    for key, value in table.items():
        if key not in kinds:
            raise unknown_name(what, key, kinds)
        allowed = kinds[key] if isinstance(kinds[key], tuple) else (kinds[key],)
        if type(value) not in allowed:
            raise InputError(f"{key} must be {_WORDS[allowed[-1]]}, not {value!r:.60}")


def _texts(table: dict[str, Any], key: str) -> list[str]:
    values: list[str] = table.get(key, [])
    if not all(isinstance(value, str) for value in values):
        raise InputError(f"{key} must be a list of text in quotes, not {values!r}")
    return values


def _expand(entry: Any) -> list[tuple[str, int | None]]:
    """Give one spec for each point of the entry's grid."""
    entry = {"spec": entry} if isinstance(entry, str) else entry
    _check(entry, _SOLVER_KEYS, "key of a solver")
    if "spec" not in entry:
        raise InputError(f'a solver needs spec = "...", but it has only {entry}')
    max_n = whole_number("max_n", entry["max_n"], 1) if "max_n" in entry else None
    return [(spec, max_n) for spec in on_grid(entry["spec"], entry.get("grid", {}))]


def on_grid(spec: str, grid: dict[str, Any]) -> list[str]:
    """Give a spec for each point of the grid.

    `r = [2, 3]` belongs to the last stage, and `anneal.steps = [...]` to the stage that it names.
    """
    names = stage_names(spec)
    given = list(map(settings_in, split_stages(spec)))
    axes = []
    for key, values in grid.items():
        if isinstance(values, dict) and key not in names:
            raise unknown_name("stage", key, names)
        place = names.index(key) if isinstance(values, dict) else len(names) - 1
        for option, choices in (values if isinstance(values, dict) else {key: values}).items():
            if not isinstance(choices, list) or not choices:
                raise InputError(f"the grid's {option} must be a list of values, not {choices!r}")
            axes.append([(place, (option, as_typed(choice))) for choice in choices])
    check_runs(math.prod(map(len, axes)))
    specs = []
    for point in itertools.product(*axes):
        settings = [list(own) for own in given]
        for place, setting in point:
            settings[place].append(setting)
        specs.append(spec_text(list(zip(names, settings, strict=True))))
    return specs


class Generated:
    """A suite's `{ generate = "uniform", n = [20, 50], ... }`, in which each list is a sweep.

    The networks are drawn only when they are asked for.
    """

    def __init__(self, table: dict[str, Any]) -> None:
        for key in table.keys() - set(_GENERATOR_KEYS):
            raise unknown_name("argument of generate", key, _GENERATOR_KEYS)
        if not {"generate", "n"} <= table.keys():
            raise InputError(
                'generated networks need a family and a size: generate = "uniform", n = 20'
            )
        self._axes = {key: own if isinstance(own, list) else [own] for key, own in table.items()}
        for key in (key for key, values in self._axes.items() if not values):
            raise InputError(f"the list of {key} is empty")
        count = max(whole_number("count", own, 1) for own in self._axes.get("count", [1]))
        check_runs(count * math.prod(map(len, self._axes.values())))

    def networks(self) -> list[Instance]:
        swept = [key for key, values in self._axes.items() if values[1:] and key not in _UNMARKED]
        networks = []
        for values in itertools.product(*self._axes.values()):
            arguments = dict(zip(self._axes, values, strict=True))
            family = arguments.pop("generate")
            set_name = arguments.pop("name", family)
            name = "-".join([set_name, *(f"{key}{_text(arguments[key])}" for key in swept)])
            try:
                drawn = generate(family, name=name, **arguments)
            except TypeError as error:
                raise InputError(f"an argument of generate has the wrong type: {error}") from None
            networks += [replace(network, set_name=set_name) for network in drawn]
        return networks


def _text(value: object) -> str:
    return "-".join(map(str, value)) if isinstance(value, list) else str(value)
