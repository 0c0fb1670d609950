"""Compiling ahead, by running each built-in solver briefly on each kind of network."""

import numpy as np

from ..catalog.generators import generate
from ..catalog.problems import with_problem
from ..errors import InputError
from ..plugins.discovery import available_solvers
from ..plugins.spec import parse_spec
from ..problem.instance import Instance
from ..store.rows import FAILURES, Limits
from ..workers.local import Finished, Job, on_this_machine
from ..workers.package import pack
from ..workers.tasks import Task, networks_of
from .progress import carry_out_visibly
from .request import job_count

_SECONDS = 0.3
_TINY = 7
# The spatial index begins above 400 nodes, and `anneal` computes its costs above 1,000.
_LARGE = 1100
_LARGE_SPECS = (
    "anneal:steps=9999",
    "bip+1-shrink",
    "dmst+sweep+digraph",
    "spt",
    "mipf",
    "rbop",
    "dmst+reparent:steps=1",
)


def compile_built_in(jobs: int | None) -> None:
    """The longest to compile come first. Compiling does not count toward a run's time limit."""
    (tiny,) = generate("uniform", _TINY)
    (small,) = generate("uniform", 40)
    (large,) = generate("uniform", _LARGE, alpha=4)
    ties = Instance.from_matrix(np.ones((12, 12)))
    runs = [("exact", small), ("bip+bound:rounds=3", large), ("anneal:steps=99", ties)]
    runs += [("exact:proof=true", generate("uniform", 90)[0])]
    runs += [("anneal:steps=999", with_problem(small, rule)) for rule in ("hops", "symmetric")]
    runs += [("reparent:steps=99", with_problem(small, "lifetime"))]
    runs += [(spec, large) for spec in _LARGE_SPECS]
    for (kind, name), plugin in sorted(available_solvers().items()):
        if plugin.built_in:
            spec = name if kind == "solver" else f"bip+{name}"
            runs += [(spec, tiny)] if name == "enumerate" else [(spec, tiny), (spec, small)]

    def refuse_failures(finished: Finished) -> None:
        for task, outcome in finished:
            if outcome.status in FAILURES:
                raise InputError(f"{task.package.spec} failed: {outcome.message}")

    packages = {spec: pack(parse_spec(spec)) for spec, _ in runs}
    tasks = [Task(networks_of([network])[0], packages[spec], 0) for spec, network in runs]
    job = Job(tasks, Limits(_SECONDS))
    carry_out_visibly(job, on_this_machine(job_count(jobs)), refuse_failures, shown=True)
