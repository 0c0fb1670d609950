import ast

import pytest
from helpers import ROOT

import mpb_bench as mpb

LAYERS = ["problem", "formats", "catalog", "plugins", "running", "analysis", "cli"]


def nodes(folder):
    return [
        node
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
    ]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    imports = [
        n for n in nodes(f"mpb_bench/{layer}") if isinstance(n, ast.ImportFrom) and n.level == 2
    ]
    used = {node.module.partition(".")[0] for node in imports if node.module}
    assert used <= set(LAYERS[: LAYERS.index(layer)])


def test_the_built_in_solvers_use_only_the_public_interface():
    found = nodes("solvers")
    used = {n.attr for n in found if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "mpb"}
    assert {"solver", "Instance"} <= used <= set(mpb.__all__)
    assert not [
        n for n in found if isinstance(n, ast.ImportFrom) and "mpb_bench" in (n.module or "")
    ]
