"""`drop`: hiding a solver's rows, and showing them again."""

from collections.abc import Iterable
from pathlib import Path

from ..errors import unknown_name
from ..plugins.options import guessed_value, plain_value
from ..plugins.syntax import settings_in, split_stages, stage_names
from .database import require_store, writing_store
from .naming import configuration, solvers_stored
from .results import copy_as_csv
from .schema import RowState


def hide(folder: Path, specs: Iterable[tuple[str, str]], undo: bool) -> dict[str, int]:
    """Hide the solvers' rows, or with `undo` show them again. Give the count for each solver.

    Each spec comes with its hash of options, where that is known.
    """
    require_store(folder)
    old = RowState.HIDDEN if undo else RowState.CURRENT
    new = RowState.CURRENT if undo else RowState.HIDDEN
    counts = {}
    with writing_store(folder) as database:
        stored = solvers_stored(database)
        with database:
            for spec, options in specs:
                names = {
                    name
                    for name, own in stored
                    if _reading(name) == _reading(spec)
                    or configuration(name, own) == configuration(spec, options)
                }
                if not names:
                    raise unknown_name(f"solver in {folder}:", spec, (name for name, _ in stored))
                for name in names:
                    change = "UPDATE OR IGNORE runs SET state = ? WHERE state = ? AND solver = ?"
                    counts[name] = database.execute(change, (new, old, name)).rowcount
        copy_as_csv(database, folder)
    return counts


def _reading(spec: str) -> object:
    """Give what a spec says, whatever the order and the spelling of its options."""
    stages = map(settings_in, split_stages(spec))
    options = [{key: plain_value(guessed_value(text)) for key, text in own} for own in stages]
    return stage_names(spec), options
