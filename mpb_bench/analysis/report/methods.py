"""A methods paragraph from the provenance, and the BibTeX entries that it cites.

A *session* is one command that added rows, with its machine and versions. An *edition* names the
state of a set's best known trees. A *spec* such as `bip+sweep` names a solver, and its *stages*
stand between the `+` signs.
"""

import re
from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Any

import pandas as pd

from ... import __version__
from ...errors import counted, plural
from ...formats.stored_names import is_built_in
from ...plugins.syntax import is_at_a_budget, split_stages, stage_names
from ...problem.instance import Instance
from ..credit import Fidelity, credits_of, fidelity
from ..statistics.conditions import has_conditions, varied_settings
from ..statistics.preparing import FROM_STANDINGS, LAYOUT, NETWORK, limits_per_node, specs_of
from ..statistics.scores import OWN_RUNS, gap_target
from .markup import latex_text
from .subject import problem_of, settings_of

_MOST_LISTED = 12
_LIBRARIES = {"python": "Python", "numpy": "NumPy", "numba": "Numba", "scipy": "SciPy"}


def _entries() -> dict[str, str]:
    """Give each entry's text, with its comment, by its key."""
    text = files(__package__).joinpath("templates/references.bib").read_text("utf-8")
    return {re.findall(r"@\w+\{(\w+)", entry)[0]: entry for entry in text.strip().split("\n\n")}


def _keys_for(specs: Iterable[str]) -> list[str]:
    keys = (key for spec in specs for credit in credits_of(spec) for key in credit.cites)
    return list(dict.fromkeys(keys))


def bibliography(results: pd.DataFrame) -> str:
    wanted = {"mpbbench", *_keys_for(specs_of(results).values())}
    entries = (entry for key, entry in _entries().items() if key in wanted)
    return "\n\n".join(entries).replace("VERSION", __version__) + "\n"


def methods(
    results: pd.DataFrame,
    sessions: pd.DataFrame,
    editions: Mapping[str, str],
    limitations: Iterable[str],
    networks: Iterable[Instance] = (),
) -> str:
    """Give the paragraph in LaTeX. `results` has been through `validate_results`."""
    own = results[~results[FROM_STANDINGS]]
    stored = results[results[FROM_STANDINGS]]
    here = own[own["timed_here"]]
    sentences = [
        _networks(own),
        *_problems(networks),
        _references(own, editions),
        _certified(sessions),
    ]
    if len(here):
        sentences += [rf"We ran {_cited(here)}.", _limits(here), _machines(sessions)]
    if len(ignoring := own[own["ignored_rules"]]):
        sentences.append(f"The rules are ignored by {_cited(ignoring)}, but scored all the same.")
    if len(imported := own[~own["timed_here"]]):
        sentences.append(f"The trees of {_cited(imported)} were computed elsewhere and imported.")
    if len(stored):
        rivals = {spec for spec in specs_of(stored).values() if not is_at_a_budget(spec)}
        count = counted(len(rivals), "further heuristic")
        sentences.append(f"The results of {count} are stored with the benchmark.")
    sentences += _credit(results)
    if results["calibrated_runtime"].notna().any():
        sentences.append(
            "Times are scaled to one machine by a fixed workload, and no claim rests on "
            "a ratio of times below 2."
        )
    sentences.append(
        "Every tree was verified apart from its solver. Repeats are averaged, and each layout is "
        r"one observation. Intervals are 95\% Student intervals, widened for skew by "
        "Hall's transformation, with the skew taken one standard error farther than in his method. "
        "They are left out where fewer than eight values differ. Solvers "
        "are compared by two-sided Wilcoxon signed-rank tests on the networks that they share, and "
        "a run without a tree counts as a loss. A winner passes the test against every rival at "
        "the level 0.05. That test, and the one against the best rival in equal time, are single "
        "claims and are not corrected. Tables and counts of several comparisons have Holm's "
        "correction."
    )
    sentences += [f"Note that {latex_text(text)}." for text in limitations if text]
    return "\n".join(filter(None, sentences)) + "\n"


def _listed(items: Iterable[str]) -> str:
    texts = list(items)
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED - 1 :] = [f"{len(texts) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def _code(text: str) -> str:
    """Set text as code that may break after each joint, as a spec can be wider than a column."""
    parts = re.split(r"(?<=[+:,/])", text)
    return r"\texttt{" + r"\allowbreak{}".join(map(latex_text, filter(None, parts))) + "}"


def _cite(specs: Iterable[str]) -> str:
    keys = _keys_for(specs)
    return rf"~\cite{{{','.join(keys)}}}" if keys else ""


def _cited(rows: pd.DataFrame) -> str:
    return _listed(
        _code(spec) if solver == spec else f"{latex_text(solver)} ({_code(spec)})"
        for solver, spec in specs_of(rows).items()
    )


def _credit(results: pd.DataFrame) -> list[str]:
    """Cite each published method, and say in the same sentence whose code ran."""
    stages = {stage for spec in specs_of(results).values() for stage in split_stages(spec)}
    kinds: dict[Fidelity, dict[str, str]] = {kind: {} for kind in Fidelity}
    added = set()
    for stage in sorted(stages):
        (name,) = stage_names(stage)
        if fidelity(stage) != fidelity(name):
            name = stage
        kinds[fidelity(stage)][name] = _code(name) + _cite([stage])
        added |= {credit.added for credit in credits_of(stage) if credit.added}
    endings = {
        Fidelity.REIMPLEMENTATION: "the benchmark's reimplementations, not their authors' code",
        Fidelity.OWN_READING: "reimplementations in which some details are the benchmark's reading",
        Fidelity.HYBRID: (
            f"hybrids: reimplementations to which the benchmark adds {' and '.join(sorted(added))},"
            " so that their results are not those of the cited papers"
        ),
    }
    return [
        f"These are {ending}: {', '.join(kinds[kind].values())}."
        for kind, ending in endings.items()
        if kinds[kind]
    ]


def _networks(rows: pd.DataFrame) -> str:
    count = rows[NETWORK].nunique()
    layouts = rows[LAYOUT].nunique()
    text = rf"We used mpb-bench~\cite{{mpbbench}} on {counted(count)}"
    if layouts < count:
        text += f" ({counted(layouts, 'distinct layout')})"
    # The name of a user's set tells a reader nothing, and may be that of a private folder.
    if sets := [name for name in rows["set"].unique() if is_built_in(name)]:
        share = "" if len(sets) == rows["set"].nunique() else " some"
        text += f",{share} from the {plural('set', len(sets))} {_listed(map(_code, sets))}"
    settings = settings_of(rows)
    if "generator_seed" in rows:
        seeds = sorted(rows["generator_seed"].dropna().unique())
        settings.append(f"generator seed = {_listed(f'{seed:.0f}' for seed in seeds)}")
    text += f", with {latex_text('; '.join(settings))}."
    text += (
        f" The problem is {latex_text(problem_of(rows).replace('under', 'broadcast under', 1))}."
    )
    if varied := ["N" if name == "n" else name for name in varied_settings(rows)]:
        text += f" The study varies {latex_text(_listed(varied))}."
    if has_conditions(rows):
        text += " Each condition is averaged and tested by itself."
    return text


def _problems(networks: Iterable[Instance]) -> list[str]:
    """State each rule, by the first line of its docstring."""
    rules = {rule.name: rule for network in networks for rule in network.problem.rules}
    roles = {
        "constraint": "A tree is allowed only if it keeps the constraint {}.",
        "objective": "The objective {} is minimised in place of the total power.",
        "link_costs": "The link costs are those of the rule {}.",
    }
    return [
        f"{roles[rule.kind].format(_code(rule.name))} {latex_text(rule.summary)}".strip()
        for rule in rules.values()
    ]


def _references(rows: pd.DataFrame, editions: Mapping[str, str]) -> str:
    if gap_target(rows) == OWN_RUNS:
        return "Some networks have no reference, so gaps are to the best of these runs."
    networks = rows.drop_duplicates(NETWORK)
    proven = networks["reference_proven"]
    checked = (proven & networks["reference_checked"]).sum()
    passed = ""
    if proven.any():
        passed = f" Of these proofs, {checked or 'none'} also passed the independent checker."
    if proven.all():
        return f"Gaps are to the proven optimum of each network.{passed}"
    text = f"Gaps are to the best known tree, which is proven optimal for {proven.sum():,} of them."
    text += passed
    if editions:
        named = (f"{_code(edition)} of {_code(name)}" for name, edition in editions.items())
        edition = plural("edition", len(editions))
        text += f" The stored records are those of the {edition} {_listed(named)}."
    if broken := rows.loc[rows["record"], NETWORK].nunique():
        text += f" On {counted(broken)} this study found a better tree, and gaps are to that."
    return text


def _certified(sessions: pd.DataFrame) -> str:
    budgets = sessions.get("certify", pd.Series()).dropna().unique()
    if not len(budgets):
        return ""
    return f"The benchmark's solvers sought the missing references, with {' or '.join(budgets)}."


def _limits(rows: pd.DataFrame) -> str:
    def each(column: str, form: str, none: str, scale: float = 1) -> str:
        values = rows[column].unique()
        return " or ".join(none if pd.isna(v) else form.format(v / scale) for v in values)

    low = rows["seed"].min()
    high = rows["seed"].max()
    seeds = f"the seed {low}" if low == high else f"the seeds {low} to {high}"
    time = each("time_limit", "a time limit of {:g}~s", "no time limit")
    per_node = limits_per_node(rows)
    if rows["time_limit"].nunique() > per_node.nunique():
        rows = rows.assign(per_node=per_node)
        time = each("per_node", "a time limit of {:g}~ms a node", "no time limit")
    memory = each("memory_limit", "a memory limit of {:,.0f}~MiB", "no memory limit", 2**20)
    threads = each("threads", "{:g}", "") + " " + plural("thread", rows["threads"].max())
    return f"The runs had {seeds}, {time}, {memory} and {threads} each."


def _machines(sessions: pd.DataFrame) -> str:
    machines: list[dict[str, Any]] = []
    for session in sessions.to_dict("records"):
        workers = session.get("dask_workers")
        machines += workers if isinstance(workers, list) else [session]
    known = [machine for machine in machines if isinstance(machine.get("versions"), dict)]
    texts = dict.fromkeys(map(_machine_text, known))
    return f"They ran on {latex_text('; and on '.join(texts))}." if texts else ""


def _machine_text(machine: dict[str, Any]) -> str:
    versions = machine["versions"]
    software = [f"mpb-bench {versions['mpb-bench']}"]
    software += [f"{name} {versions[key]}" for key, name in _LIBRARIES.items() if key in versions]
    system = machine["platform"].partition("-")[0]
    return f"{machine['cpu']} ({machine['cores']:g} cores, {system}) with {_listed(software)}"
