"""MATLAB files up to version 7: which variables hold the network. Nodes count from 1."""

import io
import re
import warnings
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, some, unknown_name
from ...problem.arrays import Floats
from ...problem.data import Unread
from ...problem.limits import MOST_UNPACKED_BYTES, check_matrix_nodes, check_nodes, check_unpacked
from ..graphs import data_of_nodes
from ..network import ParsedNetwork, ReadOptions, counted_from_one
from ..node_rows import coordinates_in, nodes_of
from ..registry import Evidence, File, file_format
from ..tables.columns import role_of
from .npy import MOST_COLUMNS_OF_A_LIST, network_of_array

_COMPRESSED = 15
_PLACES = re.compile(r"coord|point|pos|loc|xy|node|sensor|lonlat|latlon", re.IGNORECASE)
# In a file that we wrote, the first of these is the network. The mark alone means damage.
_OUR_NETWORKS = ("lonlat", "points", "needs", "matrix", "mpb_bench")
_AXES = ("x", "y", "z", "lat", "lon")
SETTINGS = ("source", "alpha", "max_power", "destinations", "fixed_cost", "levels", "labels")


def _evidence(file: File) -> Evidence:
    data = file.data
    if data[:6] == b"MATLAB" and data[126:128] in (b"IM", b"MI"):
        return Evidence.SIGNATURE
    # Version 4 has no signature, and Octave's text files have the same suffix.
    is_binary = b"\0" in data[:4] and b"\0\0" in data[:8]
    return Evidence.SUFFIX.given(file.suffix == ".mat" and is_binary)


@file_format("MATLAB", ".mat", _evidence, is_binary=True)
def read_matlab(file: File) -> ParsedNetwork:
    options = file.options
    variables = _variables(file.data)
    is_ours = "mpb_bench" in variables
    settings = {name: variables.pop(name) for name in SETTINGS if name in variables}
    everything = variables
    if options.sheet is not None:
        if options.sheet not in variables:
            raise unknown_name("variable", options.sheet, variables)
        variables = {options.sheet: variables[options.sheet]}
    elif is_ours:
        name = next(name for name in _OUR_NETWORKS if name in variables)
        variables = {name: variables[name]}
        if name not in ("lonlat", "points"):
            options = replace(options, measure="power", layout="matrix")
    network = _network(variables, options, is_ours)
    try:
        _apply(settings, network, is_ours)
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError(f"one of the variables {some(settings)} is malformed") from None
    held = [network.points, network.powers, network.distances]
    n = next(len(array) for array in held if array is not None)
    others = {name: own for name, own in everything.items() if role_of(name) not in _AXES}
    network.node_data |= _vectors_in(others, n)
    return network


def _variables(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if data[:10] == b"MATLAB 7.3":
        raise InputError("it is a MATLAB 7.3 file, which is HDF5; save it again with -v7")
    try:
        _check_its_size(data)
        with warnings.catch_warnings(action="ignore"):
            loaded = loadmat(io.BytesIO(data))
    except InputError:
        raise
    except Exception as error:  # A damaged file fails with any type of error.
        raise InputError(f"it is not a readable MATLAB file: {error}") from None
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def _check_its_size(data: bytes) -> None:
    order = "<u4" if data[126:128] == b"IM" else ">u4"
    at = 128
    size = 0
    while data.startswith(b"MATLAB") and at + 8 <= len(data):
        kind, length = np.frombuffer(data, order, 2, at).tolist()
        if kind == _COMPRESSED:
            packed = data[at + 8 : at + 8 + length]
            size += len(zlib.decompressobj().decompress(packed, MOST_UNPACKED_BYTES + 1 - size))
            check_unpacked(size)
        at += 8 + length


def _network(variables: dict[str, Any], options: ReadOptions, is_ours: bool) -> ParsedNetwork:
    arrays = {
        name: value
        for name, value in variables.items()
        if value.dtype.kind in "iufb" and value.ndim == 2
    }
    may_be_nodes = options.layout in (None, "nodes") and not options.measure
    if may_be_nodes and (records := _records(variables, arrays)):
        return nodes_of(records, ["MATLAB variables"], options, "node")
    wants_links = options.layout == "matrix" or bool(options.measure)
    name = _likeliest(arrays, wants_links, is_ours, is_chosen=bool(options.sheet))
    if name is None:
        raise InputError(
            f"none of its variables holds coordinates or a square matrix: {some(variables)}"
        )
    array = _dense(arrays[name])
    if _is_tall(array, is_ours):
        if array.shape[1] > 3:
            array = array.T
        if _PLACES.search(name) and not wants_links and not options.columns:
            options = _options_for_places(name, array.shape[1], options, is_ours)
    if name == "D" and options.measure is None and _is_square(array):
        raise InputError(
            "D could hold distances or powers; say which with --measure distance or --measure power"
        )
    return network_of_array(array, name, f"{name}, a MATLAB", options)


def _is_tall(array: Any, is_ours: bool) -> bool:
    """Say whether its shape is that of coordinates, either way round."""
    return min(array.shape) in (2, 3) or (is_ours and 1 in array.shape)


def _is_square(array: Any) -> bool:
    return bool(array.shape[0] == array.shape[1] > 1)


def _likeliest(
    arrays: dict[str, Any], wants_links: bool, is_ours: bool, is_chosen: bool
) -> str | None:
    """Name the array that holds the network, by its shape and its name. Refuse if several fit."""
    tall = [name for name, array in arrays.items() if _is_tall(array, is_ours)]
    square = [name for name, array in arrays.items() if _is_square(array)]
    if wants_links:
        likely = square or tall
    else:
        likely = list(filter(_PLACES.search, tall)) or list(dict.fromkeys(tall + square))
    if not likely and (is_chosen or is_ours):
        likely = list(arrays)
    if len(likely) > 1:
        raise InputError(f"any of the variables {some(likely)} could be meant; choose with --sheet")
    return likely[0] if likely else None


def _dense(array: Any) -> Floats:
    """Give an array of floats. What a sparse matrix leaves out is no link."""
    check_size = check_matrix_nodes if min(array.shape) > MOST_COLUMNS_OF_A_LIST else check_nodes
    check_size(max(array.shape))
    if isinstance(array, np.ndarray):
        return np.array(array, float)
    dense = np.array(array.toarray(), float)
    if _is_square(dense):
        dense[dense == 0] = np.inf
    return dense


def _options_for_places(name: str, width: int, options: ReadOptions, is_ours: bool) -> ReadOptions:
    """Settle the columns of an array whose name says that it holds coordinates."""
    if width != 2 and "node" in name.lower() and not is_ours:
        return options  # Its first column may be an id.
    axes = {"lonlat": ["lon", "lat"], "latlon": ["lat", "lon"]}.get(name.lower())
    if axes is None and (is_ours or width == 3):
        axes = list("xyz"[:width])
    return replace(options, columns=axes, layout="nodes")


def _records(variables: dict[str, Any], arrays: dict[str, Any]) -> list[dict[str, Any]]:
    """Make records from vectors such as x and y, or from an array of structures."""
    vectors = {
        name: array.ravel().tolist()
        for name, array in arrays.items()
        if isinstance(array, np.ndarray) and min(array.shape) == 1 < array.size
    }
    structures = [_fields_of(value) for value in variables.values() if value.dtype.names]
    for columns in vectors, *structures:
        if axes := coordinates_in(list(columns)):
            lengths = {len(list(columns.values())[place]) for place in axes.values()}
            if len(lengths) > 1:
                raise InputError("its vectors of coordinates differ in length")
            kept = {name: values for name, values in columns.items() if len(values) in lengths}
            return [dict(zip(kept, row, strict=True)) for row in zip(*kept.values(), strict=True)]
    return []


def _fields_of(structures: Any) -> dict[str, list[Any]]:
    """Give each field as a column. LEACH's well-known script calls its coordinates xd and yd."""
    columns = {}
    for name in structures.dtype.names:
        cells = structures[name].ravel()
        values = [value for cell in cells for value in np.ravel(cell).tolist()]
        columns[re.sub("^([xyz])d$", r"\1", name)] = values
    return columns


def _apply(settings: dict[str, Any], network: ParsedNetwork, is_ours: bool) -> None:
    def numbers(name: str) -> Any:
        return np.asarray(settings[name], float).ravel()

    if "source" in settings and np.size(settings["source"]) == 1:
        network.sources = [int(numbers("source")[0]) - 1]
        network.notes.append("the variable source counts from 1")
    if "destinations" in settings:
        network.destinations = (numbers("destinations") - 1).astype(int).tolist()
    if "alpha" in settings and network.powers is None:
        network.alpha = float(numbers("alpha")[0])
    if "max_power" in settings:
        network.max_power = numbers("max_power").squeeze()
    if "fixed_cost" in settings:
        network.fixed_cost = float(numbers("fixed_cost")[0])
    if is_ours:
        network.levels = numbers("levels").reshape(-1, 2) if "levels" in settings else None
        if "labels" in settings:
            network.labels = ["".join(cell.tolist()) for cell in settings["labels"].ravel()]


def _vectors_in(variables: dict[str, Any], n: int) -> dict[str, Floats | Unread]:
    """Give each variable that has a number for each node."""
    vectors = {
        name: value.ravel().tolist()
        for name, value in variables.items()
        if value.dtype.kind in "iufb" and value.shape in ((1, n), (n, 1)) and n > 1
    }
    records = [dict(zip(vectors, row, strict=True)) for row in zip(*vectors.values(), strict=True)]
    return data_of_nodes(records, counted_from_one(n)) if records else {}
