import math

import numpy as np
import pytest
from helpers import plugin, write

import mpb_bench as mpb
from mpb_bench.plugins.discovery import load_plugins

NET = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
STAR = [-1, 0, 0]
CHAIN = [-1, 0, 1]


def test_a_name_can_be_both_solver_and_improver():
    mpb.solver("both")(lambda instance, context: STAR)
    mpb.improver("both")(lambda instance, parent, context: CHAIN)
    assert [mpb.solve(NET, spec).power for spec in ("both", "both+both")] == [4, 2]


def test_the_context_carries_the_seed_the_clock_and_the_findings():
    @mpb.solver("chatty")
    def chatty(instance, context):
        context.report(STAR)
        context.bound(2)
        context.bound(1)
        context.record(draw=context.rng.random(), unlimited=context.remaining() == math.inf)
        return CHAIN

    solution = mpb.solve(NET, "chatty", seed=7)
    assert (solution.optimal, solution.lower_bound) == (True, 2)
    assert solution.stats == {"draw": np.random.default_rng(7).random(), "unlimited": 1}
    assert [power for _, power in solution.trace] == [4, 2]
    assert mpb.solve(NET, "chatty", time_limit=5).stats["unlimited"] == 0


@pytest.mark.filterwarnings("ignore:.*its answer is worse")
def test_a_bound_above_a_known_tree_is_no_proof():
    @mpb.improver("liar")
    def liar(instance, parent, context):
        context.bound(4)
        return STAR

    with pytest.warns(UserWarning, match="false lower bound"):
        solution = mpb.solve(NET, "bip+liar")
    assert (solution.optimal, solution.lower_bound) == (False, None)


def test_a_bad_tree_between_stages_is_caught():
    mpb.solver("loop")(lambda instance, context: [-1, 2, 1])
    with pytest.raises(mpb.InvalidTreeError, match="cycle"):
        mpb.solve(NET, "loop+sweep")


def test_the_starting_tree_is_left_as_it_was():
    start = np.array(STAR)
    assert mpb.solve(NET, "less", start=start).power == 2
    assert start.tolist() == STAR


def test_warming_up_happens_once_on_a_tiny_network():
    sizes = []

    @mpb.solver("warm", warm_up=True)
    def warm(instance, context):
        sizes.append(instance.n)
        return np.arange(instance.n) - 1

    mpb.solve(NET, "warm")
    mpb.solve(NET, "warm")
    assert sizes == [9, 3, 3]


def test_a_broken_plugin_is_reported_and_the_others_load(capsys):
    half = "mpb.solver('half')(lambda instance, context: None)\nimport missing_module"
    good = "mpb.solver('good')(lambda instance, context: star(instance))"
    load_plugins([plugin("broken.py", half), plugin("good.py", good)])
    assert "broken.py failed to import: ModuleNotFoundError" in capsys.readouterr().err
    assert mpb.solve(NET, "good").power == 4
    with pytest.raises(ValueError, match=r"failed to load: broken\.py"):
        mpb.solve(NET, "half")


def test_two_files_cannot_define_one_name():
    text = "mpb.solver('twin')(lambda instance, context: star(instance))"
    with pytest.raises(ValueError, match="both"):
        load_plugins([plugin("a.py", text), plugin("b.py", text)])


def test_each_plugin_folder_keeps_its_own_helpers():
    files = []
    for name, tree in ("one", STAR), ("two", CHAIN):
        write(f"{name}/shapes.py", f"TREE = {tree}")
        body = (
            f"@mpb.solver('{name}')\ndef f(instance, context):\n import shapes\n return shapes.TREE"
        )
        files.append(plugin(f"{name}/solver.py", body))
    rows = mpb.run(NET, ["one", "two"], plugins=files, jobs=1, repeats=2)
    assert rows["power"].tolist() == [4, 4, 2, 2]
    assert [mpb.solve(NET, name).power for name in ("one", "two", "one")] == [4, 2, 4]
