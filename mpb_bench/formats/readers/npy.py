"""NumPy arrays (.npy): a square matrix of powers, a list of links, or coordinates."""

import io
import math
import warnings
from dataclasses import replace

import numpy as np
from numpy.lib import format as npy

from ...errors import InputError
from ...problem.arrays import Floats
from ...problem.limits import check_matrix_nodes, check_nodes
from ..measures import DECIBELS, measure_in, network_of_matrix
from ..network import ParsedNetwork, ReadOptions
from ..registry import Evidence, File, file_format
from ..tables.cells import Table
from ..tables.layout import read_table

MOST_COLUMNS_OF_A_LIST = 10
"""An array with more is a matrix, and no list of nodes or links."""


def _evidence(file: File) -> Evidence:
    by_suffix = Evidence.SUFFIX.given(file.suffix == ".npy")
    return Evidence.SIGNATURE if file.data.startswith(npy.MAGIC_PREFIX) else by_suffix


@file_format("NumPy", ".npy", _evidence, is_binary=True)
def read_npy(file: File) -> ParsedNetwork:
    return network_of_array(_array(file.data), "", "a NumPy", file.options)


def network_of_array(array: Floats, title: str, origin: str, options: ReadOptions) -> ParsedNetwork:
    rows, columns = array.shape
    if options.layout == "matrix" or (options.leave_the_layout_open and rows == columns):
        could_be_points = rows in (2, 3) and np.isfinite(array).all() and array.diagonal().any()
        if could_be_points and not options.layout:
            raise InputError(
                f"it could be {rows} points or a {rows} x {rows} matrix; say which with "
                "--layout nodes or --layout matrix"
            )
        if rows != columns:
            raise InputError(f"a matrix must be square, but its shape is {array.shape}")
        if (options.measure or measure_in(title)) in DECIBELS:
            array[~np.isfinite(array)] = np.inf
        notes = [f"{origin} matrix from row to column"]
        return network_of_matrix(array, title, options, notes)
    if columns > MOST_COLUMNS_OF_A_LIST:
        raise InputError(f"a matrix must be square, but its shape is {array.shape}")
    cells = [[repr(value).removesuffix(".0") for value in row] for row in array.tolist()]
    table = Table(cells, list(range(1, rows + 1)), [f"{origin} array"])
    layout = options.layout or ("links" if options.measure else "nodes")
    return read_table(table, replace(options, layout=layout, decimal=".", skip=options.skip or 0))


def _array(data: bytes) -> Floats:
    """Read the array, once its header fits the file's real size. Pickles are never loaded."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            old = npy.read_magic(stream) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_column, dtype = read_header(stream)
    except Exception as error:  # The header is a Python literal, and fails in many ways.
        raise InputError(f"it is not a readable .npy file: {error}") from None
    if dtype.kind not in "iuf":
        raise InputError(f"it holds {dtype} values, not real numbers; pickles are never loaded")
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"the array must have rows and columns, but its shape is {shape}")
    check_size = check_matrix_nodes if shape[0] == shape[1] else check_nodes
    check_size(shape[0])
    if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
        raise InputError(f"it is cut short: its header claims the shape {shape}")
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    with np.errstate(all="ignore"):
        return values.reshape(shape, order="F" if by_column else "C").astype(np.float64)
