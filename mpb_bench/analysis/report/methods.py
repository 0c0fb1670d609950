"""A methods paragraph from the provenance, and the BibTeX entries that it cites."""

import re
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import pandas as pd

from ... import __version__
from ...plugins.syntax import stage_names
from ..statistics.pairwise import counted
from ..statistics.preparing import FROM_STANDINGS, LAYOUT, NETWORK
from ..statistics.scores import solvers_in
from .markup import latex_text

_MOST_LISTED = 12
_LIBRARIES = {"python": "Python", "numpy": "NumPy", "numba": "Numba", "scipy": "SciPy"}


def _entries() -> list[tuple[str, set[str], str]]:
    """Each entry's key, the solvers that it describes, and its text."""
    text = files(__package__).joinpath("templates/references.bib").read_text("utf-8")
    found = []
    for block in text.strip().split("\n\n"):
        heading, _, entry = block.partition("\n")
        found.append((re.split("[{,]", entry)[1], set(heading.split()[2:]), entry))
    return found


def _keys_for(solvers: Iterable[str]) -> list[str]:
    stages = {name for solver in solvers for name in stage_names(solver.removesuffix(" (stored)"))}
    return [key for key, described, _ in _entries() if described & stages]


def bibliography(solvers: Iterable[str]) -> str:
    wanted = {"mpbbench", *_keys_for(solvers)}
    entries = (entry for key, _, entry in _entries() if key in wanted)
    return "\n\n".join(entries).replace("VERSION", __version__) + "\n"


def methods(results: pd.DataFrame, sessions: pd.DataFrame) -> str:
    """LaTeX. `results` has been through `checked`."""
    own = results[~results[FROM_STANDINGS]]
    stored = results[results[FROM_STANDINGS]]
    here = own[own["timed_here"]]
    sentences = [_networks(own), _references(own)]
    if len(here):
        sentences += [rf"We ran {_cited(solvers_in(here))}.", _limits(here), _machines(sessions)]
    if len(imported := solvers_in(own[~own["timed_here"]])):
        sentences.append(f"The trees of {_cited(imported)} were computed elsewhere and imported.")
    if len(stored):
        keys = ",".join(_keys_for(solvers_in(stored)))
        sentences.append(
            f"The results of {counted(len(solvers_in(stored)), 'further heuristic')}"
            + rf"~\cite{{{keys}}}" * bool(keys)
            + " are the benchmark's stored standings, whose runtimes we do not compare."
        )
    sentences.append(
        "Every tree was verified apart from its solver. Repeats are averaged, and each layout is "
        r"one observation. Intervals are 95\% Student intervals, widened for skew by "
        "Hall's transformation, and are left out where fewer than eight values differ. Solvers "
        "are compared by two-sided Wilcoxon signed-rank tests on the networks that they share, at "
        "the level 0.05 after Holm's correction, and a run without a tree counts as a loss."
    )
    return "\n".join(filter(None, sentences)) + "\n"


def _listed(items: Iterable[str]) -> str:
    texts = list(items)
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED - 1 :] = [f"{len(texts) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def _code(text: str) -> str:
    """It may break after any of its joints, since a spec can be wider than a column."""
    parts = re.split(r"(?<=[+:,/])", text)
    return r"\texttt{" + r"\allowbreak{}".join(map(latex_text, filter(None, parts))) + "}"


def _cited(solvers: list[str]) -> str:
    return _listed(
        _code(solver) + (rf"~\cite{{{','.join(keys)}}}" if (keys := _keys_for([solver])) else "")
        for solver in solvers
    )


def _networks(rows: pd.DataFrame) -> str:
    count = rows[NETWORK].nunique()
    layouts = rows[LAYOUT].nunique()
    low = rows["n"].min()
    high = rows["n"].max()
    text = rf"We used mpb-bench~\cite{{mpbbench}} on {counted(count)}"
    text += f" ({counted(layouts, 'distinct layout')})" * (layouts < count)
    text += f" with {low:,}" + f" to {high:,}" * bool(high > low) + " nodes"
    if sets := [name for name in rows["set"].unique() if name]:
        text += f", from the set{'s' * (len(sets) > 1)} {_listed(map(_code, sets))}"
    if any(variants := list(rows["variant"].unique())):
        text += f" ({'; '.join(latex_text(variant or 'plain') for variant in variants)})"
    return f"{text}."


def _references(rows: pd.DataFrame) -> str:
    proven = rows.groupby(NETWORK)["reference_proven"].all()
    if proven.all():
        return "Gaps are to the proven optimum of each network."
    return f"Gaps are to the best known tree, which is proven optimal for {proven.sum():,} of them."


def _limits(rows: pd.DataFrame) -> str:
    def each(column: str, form: str, none: str, scale: float = 1) -> str:
        values = rows[column].unique()
        return " or ".join(none if pd.isna(v) else form.format(v / scale) for v in values)

    low = rows["seed"].min()
    high = rows["seed"].max()
    seeds = f"the seed {low}" if low == high else f"the seeds {low} to {high}"
    time = each("time_limit", "a time limit of {:g}~s", "no time limit")
    memory = each("memory_limit", "a memory limit of {:,.0f}~MiB", "no memory limit", 2**20)
    threads = each("threads", "{:g}", "") + " thread" + "s" * bool(rows["threads"].max() > 1)
    return f"The runs had {seeds}, {time}, {memory} and {threads} each."


def _machines(sessions: pd.DataFrame) -> str:
    machines: list[dict[str, Any]] = []
    for session in sessions.to_dict("records"):
        workers = session.get("dask_workers")
        machines += workers if isinstance(workers, list) else [session]
    texts = {}
    for machine in (m for m in machines if isinstance(m.get("versions"), dict)):
        versions = machine["versions"]
        software = [f"mpb-bench {versions['mpb-bench']}"]
        software += [
            f"{name} {versions[key]}" for key, name in _LIBRARIES.items() if key in versions
        ]
        system = machine["platform"].partition("-")[0]
        texts[
            f"{machine['cpu']} ({machine['cores']:g} cores, {system}) with {_listed(software)}"
        ] = 1
    return f"They ran on {latex_text('; and on '.join(texts))}." if texts else ""
