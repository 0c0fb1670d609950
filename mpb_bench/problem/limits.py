"""The largest input that is read. Each limit is checked before anything of that size is made."""

from ..errors import InputError
from ..system.memory import require_memory, size_text

MOST_BYTES = 10**9
MOST_UNPACKED_BYTES = 200 * 10**6
MOST_DEPTH = 100
MOST_NODES = 1_000_000
MOST_MATRIX_NODES = 20_000
MOST_COLUMNS = MOST_MATRIX_NODES + 100
MOST_WORKBOOK_CELLS = 50_000_000
MOST_LINES = 20_000_000
MOST_ITEMS = 7_500_000
"""Lists and objects in JSON, or elements in XML: enough for a map of `MOST_NODES` points."""
MOST_RUNS = 2_000_000
# What Python takes for a line of a file or an item, once it is parsed.
_BYTES_AN_ITEM = 250


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"the file is {size_text(size)}, and the limit is {size_text(MOST_BYTES)}")


def check_nodes(count: int) -> None:
    if count > MOST_NODES:
        raise InputError(f"{count:,} nodes are too many; the limit is {MOST_NODES:,}")
    if count < 1:
        raise InputError("there are no nodes")


def check_matrix_nodes(count: int) -> None:
    check_nodes(count)
    if count > MOST_MATRIX_NODES:
        raise InputError(
            f"{count:,} nodes are too many for a matrix of {size_text(8 * count**2)}; the limit is "
            f"{MOST_MATRIX_NODES:,}, or {MOST_NODES:,} as coordinates"
        )
    require_memory(9 * count**2, f"reading a matrix of {count:,} nodes")


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {size_text(MOST_UNPACKED_BYTES)}")


def check_depth(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise InputError(f"it is nested more than {MOST_DEPTH} deep, which is the limit")


def check_items(count: int, most: int, things: str) -> None:
    """Refuse a text with more lines or items than the limit, or than there is memory for."""
    if count > most:
        raise InputError(f"it has {count:,} {things}, and the limit is {most:,}")
    require_memory(_BYTES_AN_ITEM * count, f"reading {count:,} {things}")


def check_cost_rows(count: int) -> None:
    if count > MOST_MATRIX_NODES:
        raise InputError(
            f"the costs between {count:,} nodes would take about {size_text(18 * count**2)} as "
            f"text; the limit is {MOST_MATRIX_NODES:,} nodes, unless they lie in a plane or "
            "in space"
        )


def check_runs(count: int) -> None:
    if count > MOST_RUNS:
        raise InputError(
            f"the networks, solvers, grids and repeats make at least {count:,} runs, and the limit "
            f"is {MOST_RUNS:,}; split the study"
        )
