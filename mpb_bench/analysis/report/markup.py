"""Tables as LaTeX and Markdown, in which text stays text."""

import re
from unicodedata import normalize

import pandas as pd

_LATEX = {
    **{char: rf"\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "…": r"\dots{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After a line break, these would be read as the break's own arguments.
    "[": "{[}",
    "*": "{*}",
}


def cell_text(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.4g}" if isinstance(value, float) else " ".join(str(value).split())


def is_figures(column: pd.Series) -> bool:
    """Say whether to align the column on the right."""
    return all(re.fullmatch(r"[-+<]? ?\d.*|", cell_text(value)) for value in column)


def _heading(name: object) -> object:
    """Give a column's name. `groupby(...).agg` names columns by tuples."""
    if isinstance(name, tuple):
        return " ".join(filter(None, map(cell_text, name)))
    return name


def _cells(table: pd.DataFrame) -> tuple[list[list[str]], list[bool]]:
    """Give the rows as text, the header first, and whether each column holds figures."""
    flat = table.reset_index() if any(table.index.names) else table
    rows = [list(map(_heading, flat.columns)), *flat.astype(object).to_numpy().tolist()]
    texts = [list(map(cell_text, row)) for row in rows]
    return texts, [is_figures(column) for _, column in flat.items()]


def _latex_character(char: str) -> str:
    """Escape a character. pdflatex stops at most that are not Latin, so those show as numbers."""
    if char in _LATEX or " " <= char <= "~" or _is_accented_latin(char):
        return _LATEX.get(char, char)
    return rf"{{[}}U+{ord(char):04X}]"


def _is_accented_latin(char: str) -> bool:
    return char in "ßæÆøØłŁœŒ" or (
        char <= "\u017f" and normalize("NFD", char)[0].isascii() and char.isalpha()
    )


def latex_text(text: str) -> str:
    characters = "".join(map(_latex_character, " ".join(text.split())))
    # Two hyphens would become a dash, and one before a number is a minus sign.
    escaped = re.sub("-(?=-)", "-{}", characters)
    return re.sub(r"(?<![^ ])-(?=\d)", "$-$", escaped)


def to_latex(table: pd.DataFrame) -> str:
    """Give a `tabular` for the booktabs package."""
    rows, right = _cells(table)
    header, *body = (list(map(latex_text, row)) for row in rows)
    return tabular(header, [body], right)


def tabular(header: list[str], blocks: list[list[list[str]]], right: list[bool]) -> str:
    """Set cells that are LaTeX already. A rule parts the blocks of rows."""
    alignment = "".join("r" if is_right else "l" for is_right in right)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", " & ".join(header) + r" \\"]
    for block in blocks:
        lines.append(r"\midrule")
        lines += [" & ".join(row) + r" \\" for row in block]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def to_markdown(table: pd.DataFrame) -> str:
    """Give a pipe table."""
    rows, right = _cells(table)
    header, *body = (
        [re.sub(r"([\\`*_<>|\[\]$&~])", r"\\\1", cell) for cell in row] for row in rows
    )
    rule = ["---:" if flag else "---" for flag in right]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))
