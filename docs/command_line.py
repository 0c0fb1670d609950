"""The text of commands.md, from the command line's own definitions."""

import re
from collections import Counter
from typing import Any

import typer

from mpb_bench.cli.app import app
from mpb_bench.cli.options import READING_OPTIONS

SHARED_BY = 3
"""An option that so many commands have is explained once."""


def commands() -> str:
    lines = ["# The command line", "", "`mpb-bench COMMAND --help` prints the same.", ""]
    everything = typer.main.get_command(app).commands
    uses = Counter(row(own) for command in everything.values() for own in command.params)
    for_reading = {}
    shared = {}
    for name, command in everything.items():
        options = {row(own): own for own in command.params}
        further = []
        if {own.name for own in command.params}.issuperset(READING_OPTIONS):
            for_reading |= {
                text: own for text, own in options.items() if own.name in READING_OPTIONS
            }
            options = {text: own for text, own in options.items() if text not in for_reading}
            further = ["the [options for reading](#options-for-reading)"]
        usual = {text: own for text, own in options.items() if uses[text] >= SHARED_BY}
        shared |= usual
        further = [*(f"[`{own.opts[0]}`](#shared-options)" for own in usual.values()), *further]
        takes = f" It also takes {', '.join(further)}." if further else ""
        lines += [f"## `mpb-bench {name}`", "", " ".join(command.help.split()) + takes, ""]
        lines += table([text for text in options if text not in usual])
    lines += ["## Shared options", "", *table(list(shared))]
    return "\n".join([*lines, "## Options for reading", "", *table(list(for_reading))])


def row(own: Any) -> str:
    words = ", ".join([*own.opts, *own.secondary_opts])
    if own.param_type_name == "argument":
        words = own.name.upper()
    elif own.metavar:
        words += f" {own.metavar.replace('|', ' or ')}"
    has_default = own.default is not None and own.default is not False and not own.required
    default = f"`{own.default}`" if has_default else ""
    meaning = re.sub(r"([|*])", r"\\\1", own.help or "")
    return f"| `{words}` | {meaning} | {default} |"


def table(rows: list[str]) -> list[str]:
    return ["| argument | meaning | default |", "| --- | --- | --- |", *rows, ""] if rows else []
