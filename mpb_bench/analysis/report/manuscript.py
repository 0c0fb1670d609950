"""A draft of a paper, with the tables, the methods and the sources that it takes in."""

from importlib.resources import files
from pathlib import Path

import pandas as pd

from ...system.files import write_text
from ..names import paper_names, renamed
from ..statistics.conditions import IN_CHALLENGE, has_conditions
from ..statistics.preparing import specs_of
from ..statistics.verdict import Verdict
from .figures import Picture
from .markup import latex_text
from .methods import bibliography
from .publication import publication_table

DRAFTS = ("paper.tex", "references.bib")
"""The files that a user is meant to edit."""


def write_paper(
    shown: pd.DataFrame,
    cited: pd.DataFrame,
    methods: str,
    verdict: Verdict,
    pictures: dict[str, Picture],
    out: Path,
) -> None:
    names = paper_names(specs_of(shown) | specs_of(cited))
    tables = {"gaps": "gap"}
    # The challenge's networks have costs of different scales.
    if not shown[IN_CHALLENGE].any():
        tables["powers"] = "power"
    for name, value in tables.items():
        table = publication_table(shown, label=f"tab:{name}", value=value, labels=names)
        write_text(out / "tables" / f"{name}.tex", table)
    write_text(out / "methods.tex", methods)
    write_text(out / "references.bib", bibliography(cited))

    figures = ["gap", "ranks"]
    if has_conditions(shown):
        figures = [name for name in pictures if name.startswith("sweep-")] or ["gap"]
    parts = {
        "TABLES": "\n".join(rf"\input{{tables/{name}}}" for name in tables),
        "FIGURES": "\n\n".join(_figure(name, pictures[name].caption) for name in figures),
        "VERDICT": latex_text(renamed(verdict.headline, names)),
    }
    template = files(__package__).joinpath("templates/paper.tex").read_text("utf-8")
    lines = [parts.get(line, line) for line in template.split("\n")]
    write_text(out / "paper.tex", "\n".join(lines))


def _figure(name: str, caption: str) -> str:
    lines = [
        r"\begin{figure}[t]",
        rf"\centering\includegraphics{{figures/{name}-column}}",
        rf"\caption{{{latex_text(caption)}}}\label{{fig:{name}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines)
