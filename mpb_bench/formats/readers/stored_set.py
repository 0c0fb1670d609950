"""A stored set that holds one network."""

from ...errors import InputError
from ...problem.instance import Instance
from ..registry import Evidence, File, file_format
from ..set_file import is_set, parse_set


@file_format("a stored set", ".jsonl", lambda file: Evidence.SIGNATURE.given(is_set(file.start)))
def read_only_network(file: File) -> Instance:
    first, *others = parse_set(file.text).instances()
    if others:
        raise InputError(f"it is a set of {1 + len(others)} networks; use `run -i` or load_set")
    return first
