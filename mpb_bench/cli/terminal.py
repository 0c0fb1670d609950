"""Tables on stdout."""

import shutil
import textwrap

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..analysis.report.markup import cell_text, is_figures

_USUAL_WIDTH = 100
_BETWEEN_COLUMNS = 2


def print_text(text: str) -> None:
    """Print prose, in lines that fit."""
    print(_in_lines(text))


def _in_lines(text: str) -> str:
    return textwrap.fill(text, _USUAL_WIDTH, break_long_words=False, break_on_hyphens=False)


def fits(frame: pd.DataFrame) -> bool:
    return len(_parts({name: _width(name, column) for name, column in frame.items()})) == 1


def print_table(title: str, frame: pd.DataFrame, note: str = "") -> None:
    """Print the table, in several parts if it is wider than the terminal and than 100 columns."""
    console = Console(highlight=False)
    console.print(Text(_in_lines(title), style="bold"), soft_wrap=True)
    widths = {name: _width(name, column) for name, column in frame.items()}
    for number, columns in enumerate(_parts(widths)):
        if number:
            console.print()
        # Wide enough never to cut a number short.
        Console(width=10_000).print(_table(frame[columns], widths))
    if note:
        console.print(Text(_in_lines(note), style="dim"), soft_wrap=True)
    console.print()


def _width(name: str, column: pd.Series) -> int:
    """A heading is broken into two lines, and a cell is not."""
    words = str(name).split()
    halves = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(len(words) + 1)]
    heading = min(max(map(len, lines)) for lines in halves)
    return max([1, heading, *map(len, map(cell_text, column))])


def _parts(widths: dict[str, int]) -> list[list[str]]:
    """Share out the columns. Each part repeats those that name a row."""
    available = max(_USUAL_WIDTH, shutil.get_terminal_size().columns) + _BETWEEN_COLUMNS
    names = list(widths)
    keys = names[: names.index("solver") + 1 if "solver" in names else 1]
    parts = [keys]
    for name in names[len(keys) :]:
        needed = sum(widths[own] + _BETWEEN_COLUMNS for own in [*parts[-1], name])
        if needed > available and parts[-1] != keys:
            parts.append(keys)
        parts[-1] = [*parts[-1], name]
    return parts


def _table(frame: pd.DataFrame, widths: dict[str, int]) -> Table:
    """Where the first column repeats, each block of rows shows it once."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    with_whole_headings = (max(widths[name], len(str(name))) + _BETWEEN_COLUMNS for name in frame)
    has_space = sum(with_whole_headings) <= _USUAL_WIDTH
    for name, column in frame.items():
        heading = str(name) if has_space else textwrap.fill(str(name), widths[name])
        table.add_column(Text(heading), justify="right" if is_figures(column) else "left")
    previous = None
    in_blocks = frame.iloc[:, 0].replace("", None).dropna().duplicated().any()
    for first, *others in frame.itertuples(index=False):
        if in_blocks and "solver" in frame and previous not in (None, first):
            table.add_row()
        repeated = first == previous
        previous = first
        table.add_row(*(Text(cell_text(value)) for value in ("" if repeated else first, *others)))
    return table
