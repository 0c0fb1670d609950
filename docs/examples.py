"""The manual's examples, which the tests run and from which its figures come.

A block that opens with ```python or ```console is run. One with a file name after its language
is written to that file. Blocks in ```sh install things or need a cluster, and are not run.
"""

import re
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path

_BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_COMMAND = re.compile(r"^\$ mpb-bench (.*)\n((?:[^$].*\n|\n)*)", re.MULTILINE)


def examples(page: Path) -> list[tuple[str, str, str]]:
    """Give each block's language, file name and text."""
    blocks = _BLOCK.findall(page.read_text("utf-8"))
    return [block for block in blocks if block[0] in ("python", "console") or block[1]]


def run_examples(page: Path, cli: Callable[..., str]) -> Iterator[tuple[str, str]]:
    """Run them in the current folder. For each command, give what is shown and what it prints."""
    namespace = {"__name__": "__main__"}
    for language, name, text in examples(page):
        if name:
            Path(name).write_text(text, "utf-8")
        elif language == "python":
            exec(text, namespace)
        else:
            for command, shown in _COMMAND.findall(text):
                yield shown, cli(*shlex.split(command, comments=True))
