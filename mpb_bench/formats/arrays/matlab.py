"""MATLAB files up to version 7: which variables hold the network. Nodes count from 1."""

import io
import re
import warnings
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError, some, unknown_name
from ..limits import MOST_UNPACKED_BYTES, check_matrix_nodes, check_nodes, check_unpacked
from ..measures import measure_in
from ..network import Doubt, Hints, Network
from ..records import coordinates_in, nodes_of
from .npy import network_of_array

_COMPRESSED = 15
_PLACES = re.compile(r"coord|point|pos|loc|xy|node|sensor|lonlat|latlon", re.IGNORECASE)
_SETTINGS = ("source", "alpha", "max_power", "destinations", "fixed_cost", "levels", "labels")


def is_matlab(data: bytes, suffix: str) -> bool:
    """Version 4 has no signature. Octave's text files go by the same ending."""
    return (data[:6] == b"MATLAB" and data[126:128] in (b"IM", b"MI")) or (
        suffix == ".mat" and b"\0" in data[:4] and b"\0\0" in data[:8]
    )


def read_matlab(data: bytes, hints: Hints) -> Network:
    variables = _variables(data)
    is_ours = "mpb_bench" in variables
    settings = {name: variables.pop(name) for name in _SETTINGS if name in variables}
    if hints.sheet is not None:
        if hints.sheet not in variables:
            raise unknown_name("variable", hints.sheet, variables)
        variables = {hints.sheet: variables[hints.sheet]}
    elif is_ours:
        name = next(
            name
            for name in ("lonlat", "points", "needs", "matrix", "mpb_bench")
            if name in variables
        )
        variables = {name: variables[name]}
        hints = (
            hints
            if name.endswith(("lat", "nts"))
            else replace(hints, measure="power", layout="matrix")
        )
    network = _network(variables, hints, is_ours)
    try:
        _apply(settings, network, is_ours)
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError(f"one of the variables {some(settings)} is malformed") from None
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


def _network(variables: dict[str, Any], hints: Hints, is_ours: bool) -> Network:
    arrays = {name: v for name, v in variables.items() if v.dtype.kind in "iufb" and v.ndim == 2}
    if (
        hints.layout in (None, "nodes")
        and not hints.measure
        and (records := _records(variables, arrays))
    ):
        return nodes_of(records, ["MATLAB variables"], hints, "node")
    tall = [
        name for name, v in arrays.items() if min(v.shape) in (2, 3) or (is_ours and 1 in v.shape)
    ]
    square = [name for name, v in arrays.items() if v.shape[0] == v.shape[1] > 1]
    named = [name for name in tall if _PLACES.search(name)]
    wants_links = hints.layout == "matrix" or bool(hints.measure)
    likely = (square or tall) if wants_links else named or list(dict.fromkeys(tall + square))
    likely = likely or (list(arrays) if hints.sheet or is_ours else [])
    if len(likely) != 1:
        raise InputError(
            f"any of the variables {some(likely)} could be meant; choose with --sheet"
            if likely
            else f"none of its variables holds coordinates or a square matrix: {some(variables)}"
        )
    name = likely[0]
    array = arrays[likely[0]]
    (check_matrix_nodes if min(array.shape) > 10 else check_nodes)(max(array.shape))
    is_sparse = not isinstance(array, np.ndarray)
    array = np.array(array.toarray() if is_sparse else array, float)
    if name in tall and array.shape[1] > 3:
        array = array.T
    if (
        name in named
        and not wants_links
        and not hints.columns
        and (is_ours or array.shape[1] == 2 or "node" not in name.lower())
    ):
        axes = {"lonlat": "lon,lat", "latlon": "lat,lon"}.get(
            name.lower(), "x,y,z"[: 2 * array.shape[1] - 1]
        )
        hints = replace(
            hints,
            columns=axes.split(",") if is_ours or "lat" in axes or array.shape[1] == 3 else None,
            layout="nodes",
        )
    if is_sparse and name in square:
        array[array == 0] = np.inf
    network = network_of_array(array, name, f"{name}, a MATLAB", hints)
    if name == "D" and measure_in(name) is None and hints.measure is None:
        network.notes.append(
            Doubt("D is read as powers; if it holds distances, say --measure distance")
        )
    return network


def _records(variables: dict[str, Any], arrays: dict[str, Any]) -> list[dict[str, Any]]:
    """Make records from vectors such as x and y, or from an array of structures."""
    choices = [
        {
            n: v.ravel().tolist()
            for n, v in arrays.items()
            if isinstance(v, np.ndarray) and min(v.shape) == 1 < v.size
        }
    ]
    for value in variables.values():
        if value.dtype.names:
            fields = {
                name: [np.ravel(cell) for cell in value[name].ravel()] for name in value.dtype.names
            }
            choices.append(
                {
                    re.sub("^([xyz])d$", r"\1", name): [
                        item for cell in cells for item in cell.tolist()
                    ]
                    for name, cells in fields.items()
                }
            )
    for columns in choices:
        if axes := coordinates_in(list(columns)):
            lengths = {len(list(columns.values())[place]) for place in axes.values()}
            if len(lengths) > 1:
                raise InputError("its vectors of coordinates differ in length")
            kept = {name: values for name, values in columns.items() if len(values) in lengths}
            return [dict(zip(kept, row, strict=True)) for row in zip(*kept.values(), strict=True)]
    return []


def _apply(settings: dict[str, Any], network: Network, is_ours: bool) -> None:
    def numbers(name: str) -> Any:
        return np.asarray(settings[name], float).ravel()

    if "source" in settings and np.size(settings["source"]) == 1:
        network.sources = [int(numbers("source")[0]) - 1]
        network.notes.append("the variable source counts from 1")
    if "destinations" in settings:
        network.destinations = (numbers("destinations") - 1).astype(int).tolist()
    if "alpha" in settings and network.powers is None:
        network.alpha = float(numbers("alpha")[0])
    if is_ours:
        network.max_power = numbers("max_power") if "max_power" in settings else None
        network.fixed_cost = float(numbers("fixed_cost")[0]) if "fixed_cost" in settings else 0.0
        network.levels = numbers("levels").reshape(-1, 2) if "levels" in settings else None
        if "labels" in settings:
            network.labels = ["".join(cell.tolist()) for cell in settings["labels"].ravel()]
    elif "max_power" in settings:
        network.notes.append(Doubt("the variable max_power is ignored; give it with --max-power"))
