import ast
import graphlib
import sys
from importlib.util import resolve_name

import pytest
from helpers import ROOT

import mpb_bench as mpb
from mpb_bench import kernels

LAYERS = [
    "errors",
    "system",
    "problem",
    "proofs",
    "identity",
    "kernels",
    "plugins",
    "formats",
    "catalog",
    "solving",
    "store",
    "workers",
    "running",
    "analysis",
    "cli",
]
FILES = {
    ".".join(("mpb_bench", *file.relative_to(base).with_suffix("").parts)): file
    for folder, base in (("mpb_bench", ROOT / "mpb_bench"), ("solvers", ROOT))
    for file in (ROOT / folder).rglob("*.py")
}


def imports_of(module):
    """Dotted names, down to the thing imported, wherever in the file they stand."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            found |= {f"{base}.{alias.name}" for alias in node.names}
    return found


def used_by(folder):
    modules = [module for module in FILES if module.startswith(f"mpb_bench.{folder}.")]
    return {name for module in modules for name in imports_of(module)}


def test_every_folder_is_a_layer():
    assert {file.parent.name for file in ROOT.glob("mpb_bench/*/__init__.py")} <= set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    used = {name.split(".")[1] for name in used_by(layer) if name.startswith("mpb_bench.")}
    assert used <= {*LAYERS[: LAYERS.index(layer) + 1], "__version__"}


def test_no_modules_import_each_other_in_a_circle():
    graph = {
        module: {part for name in imports_of(module) for part in (name, name.rpartition(".")[0])}
        for module in FILES
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(FILES)


def test_the_built_in_solvers_use_only_what_any_plugin_may():
    allowed = {"mpb_bench", *(f"mpb_bench.kernels.{name}" for name in kernels.__all__)}
    own = {name for name in used_by("solvers") if name.startswith("mpb_bench")}
    assert {name for name in own if not name.startswith("mpb_bench.solvers.")} <= allowed
    nodes = [
        n for f in ROOT.glob("solvers/**/*.py") for n in ast.walk(ast.parse(f.read_text("utf-8")))
    ]
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "mpb"}
    assert {"solver", "Instance"} <= used <= set(mpb.__all__)


def test_a_solver_imports_only_its_own_folder_and_the_common_one():
    for module in FILES:
        if module.startswith("mpb_bench.solvers."):
            inside = [name for name in imports_of(module) if name.startswith("mpb_bench.solvers.")]
            folders = {name.split(".")[2] for name in inside}
            assert folders <= {module.split(".")[2], "common"}, module


def test_the_checker_imports_only_the_standard_library():
    for module in set(FILES) & {"mpb_bench.proofs.checker"}:
        assert {name.partition(".")[0] for name in imports_of(module)} <= sys.stdlib_module_names


def test_no_module_gives_one_constant_two_values():
    for module, file in FILES.items():
        statements = ast.parse(file.read_text("utf-8")).body
        assignments = [node for node in statements if isinstance(node, ast.Assign)]
        names = [ast.unparse(target) for node in assignments for target in node.targets]
        assert len(names) == len(set(names)), module
