"""Many networks, each as a file of its own."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError, unknown_name
from ...problem.instance import Instance
from .networks import check_writable, write_instance

_FORMATS = ("csv", "mat", "txt", "tsv", "xlsx", "csc", "tcl", "jsonl", "mps", "lp")


def file_stem(name: str) -> str:
    """Give a name that cannot lead out of its folder, or hide its file."""
    return re.sub(r"^\.|[^\w .+=@#()-]", "_", name)[:150] or "_"


def export_networks(instances: Sequence[Instance], folder: Path, kind: str, data: bool) -> None:
    if kind not in _FORMATS:
        raise unknown_name("format", kind, _FORMATS)
    files = [folder / f"{file_stem(instance.name)}.{kind}" for instance in instances]
    for name, count in Counter(file.name.lower() for file in files).most_common(1):
        if count > 1:
            raise InputError(f"several networks would be {name}; export their sets one by one")
    origins = {instance.origin for instance in instances}
    for file in files:
        if str(file.resolve()) in origins:
            raise InputError(
                f"that would overwrite the network itself, {file}; choose another --to"
            )
    for instance, file in zip(instances, files, strict=True):
        check_writable(instance, file, data)
    for instance, file in zip(instances, files, strict=True):
        write_instance(instance, file, data=data)
