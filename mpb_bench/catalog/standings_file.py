"""The files that hold the built-in heuristics' results, one beside each stored set.

The first line is a header with the machine, the versions and the networks' digests. Each later
line is one solver, with a list for each column, in the order of those networks.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import errors_about
from ..formats.json_lines import parse_lines, write_lines
from .sets import built_in_folder, list_sets

FORMAT = "mpb-standings"
VERSION = 2
"""It adds calibrated times, categories, traces and `anneal` at several budgets."""


@dataclass
class Standings:
    """One set's stored results: where they were made, and a line for each solver."""

    about: dict[str, Any]
    solvers: list[dict[str, Any]]


def standings_file(set_name: str) -> Path:
    return built_in_folder() / f"{set_name}.standings"


def sets_with_standings(digests: set[str]) -> list[str]:
    """Give those that hold one of these networks."""
    found = []
    for name in list_sets():
        if standings_file(name).exists():
            with standings_file(name).open(encoding="utf-8") as stream:
                if digests & set(json.loads(stream.readline())["digests"]):
                    found.append(name)
    return found


def read_standings(file: Path) -> Standings:
    with errors_about(file):
        return Standings(*parse_lines(file.read_text("utf-8"), FORMAT, VERSION, "standings"))


def write_standings(file: Path, standings: Standings) -> None:
    write_lines(file, FORMAT, VERSION, standings.about, standings.solvers)
