"""Tables on stdout."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..analysis.report.markup import cell_text, is_figures


def print_table(title: str, frame: pd.DataFrame, note: str = "") -> None:
    """Print the table. Where its first column repeats, each block of rows shows it once."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0))
    for name, column in frame.items():
        table.add_column(Text(str(name)), justify="right" if is_figures(column) else "left")
    previous = None
    in_blocks = frame.iloc[:, 0].duplicated().any()
    for first, *others in frame.itertuples(index=False):
        if in_blocks and previous not in (None, first):
            table.add_row()
        repeated = first == previous
        previous = first
        table.add_row(*(Text(cell_text(value)) for value in ("" if repeated else first, *others)))
    console = Console(highlight=False)
    console.print(Text(title, style="bold"), soft_wrap=True)
    # Wide enough never to cut a number short.
    Console(width=10_000).print(table)
    if note:
        console.print(Text(note, style="dim"))
    console.print()
