"""The text of commands.md, from the command line's own definitions."""

import re

import typer

from mpb_bench.cli.app import app
from mpb_bench.cli.options import READING_OPTIONS


def commands() -> str:
    lines = ["# The command line", "", "`mpb-bench COMMAND --help` prints the same.", ""]
    reading = {}
    for name, command in typer.main.get_command(app).commands.items():
        is_reading = {own.name for own in command.params}.issuperset(READING_OPTIONS)
        shared = [own for own in command.params if is_reading and own.name in READING_OPTIONS]
        reading |= {own.name: own for own in shared}
        lines += [f"## `mpb-bench {name}`", "", " ".join(command.help.split()), ""]
        lines += table([own for own in command.params if own not in shared])
        if shared:
            lines += ["It also takes the [options for reading](#options-for-reading).", ""]
    return "\n".join([*lines, "## Options for reading", "", *table(list(reading.values()))])


def table(parameters: list) -> list[str]:
    rows = []
    for own in parameters:
        words = ", ".join([*own.opts, *own.secondary_opts])
        if own.param_type_name == "argument":
            words = own.name.upper()
        elif own.metavar:
            words += f" {own.metavar.replace('|', ' or ')}"
        has_default = own.default is not None and own.default is not False and not own.required
        default = f"`{own.default}`" if has_default else ""
        meaning = re.sub(r"([|*])", r"\\\1", own.help or "")
        rows.append(f"| `{words}` | {meaning} | {default} |")
    return ["| argument | meaning | default |", "| --- | --- | --- |", *rows, ""] if rows else []
