"""A benchmark for minimum power broadcast in wireless networks.

The names in `__all__` are the public interface. Each is imported on first use, so that the
command line and the workers start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .analysis.comparison import compare, mean_ranks
    from .analysis.export import to_latex, to_markdown
    from .analysis.gap_plots import plot_gap, plot_profile, plot_versus
    from .analysis.paper import paper_moves, paper_table
    from .analysis.profiles import performance_profile
    from .analysis.report import write_report
    from .analysis.summary import summarize
    from .analysis.time_plots import plot_anytime, plot_runtime, plot_tradeoff
    from .analysis.tree_plots import plot_moves, plot_tree, plot_trees
    from .catalog.generators import generate
    from .catalog.sets import list_sets, load_set, save_set
    from .formats.export import write_tree
    from .formats.graphs import from_networkx, to_networkx
    from .formats.reading import read_instance
    from .formats.writing import write_instance
    from .plugins.context import Context
    from .plugins.discovery import load_plugin
    from .plugins.options import Range
    from .plugins.pipeline import solve
    from .plugins.registry import improver, solver
    from .problem.errors import InputError, InvalidTreeError, TooLargeError
    from .problem.geometry import EARTH_RADIUS
    from .problem.instance import Instance
    from .problem.memory import require_memory
    from .problem.reference import Reference
    from .problem.solution import Solution
    from .problem.tree import verify
    from .running.certify import certify
    from .running.conformance import check_solver
    from .running.results import load_provenance, load_results, load_solution, load_traces
    from .running.runner import run

__all__ = [
    "EARTH_RADIUS",
    "Context",
    "InputError",
    "Instance",
    "InvalidTreeError",
    "Range",
    "Reference",
    "Solution",
    "TooLargeError",
    "certify",
    "check_solver",
    "compare",
    "from_networkx",
    "generate",
    "improver",
    "list_sets",
    "load_plugin",
    "load_provenance",
    "load_results",
    "load_set",
    "load_solution",
    "load_traces",
    "mean_ranks",
    "paper_moves",
    "paper_table",
    "performance_profile",
    "plot_anytime",
    "plot_gap",
    "plot_moves",
    "plot_profile",
    "plot_runtime",
    "plot_tradeoff",
    "plot_tree",
    "plot_trees",
    "plot_versus",
    "read_instance",
    "require_memory",
    "run",
    "save_set",
    "solve",
    "solver",
    "summarize",
    "to_latex",
    "to_markdown",
    "to_networkx",
    "verify",
    "write_instance",
    "write_report",
    "write_tree",
]

_MODULES = {
    "analysis.comparison": "compare mean_ranks",
    "analysis.export": "to_latex to_markdown",
    "analysis.gap_plots": "plot_gap plot_profile plot_versus",
    "analysis.paper": "paper_moves paper_table",
    "analysis.profiles": "performance_profile",
    "analysis.report": "write_report",
    "analysis.summary": "summarize",
    "analysis.time_plots": "plot_anytime plot_runtime plot_tradeoff",
    "analysis.tree_plots": "plot_moves plot_tree plot_trees",
    "catalog.generators": "generate",
    "catalog.sets": "list_sets load_set save_set",
    "formats.export": "write_tree",
    "formats.graphs": "from_networkx to_networkx",
    "formats.reading": "read_instance",
    "formats.writing": "write_instance",
    "plugins.context": "Context",
    "plugins.discovery": "load_plugin",
    "plugins.options": "Range",
    "plugins.pipeline": "solve",
    "plugins.registry": "improver solver",
    "problem.errors": "InputError InvalidTreeError TooLargeError",
    "problem.geometry": "EARTH_RADIUS",
    "problem.instance": "Instance",
    "problem.memory": "require_memory",
    "problem.reference": "Reference",
    "problem.solution": "Solution",
    "problem.tree": "verify",
    "running.certify": "certify",
    "running.conformance": "check_solver",
    "running.results": "load_provenance load_results load_solution load_traces",
    "running.runner": "run",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
