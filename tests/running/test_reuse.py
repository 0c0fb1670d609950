import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest
from helpers import plugin, write

import mpb_bench as mpb
from mpb_bench.identity.fingerprint import Fingerprint

NET = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]], name="line")
STAR = [-1, 0, 0]
CHAIN = [-1, 0, 1]


@pytest.fixture
def run(capsys):
    """Runs `mine`, and returns the rows with the line that says what was reused."""

    def run(net=NET, **settings):
        rows = mpb.run(net, "mine", jobs=1, **settings)
        return rows, capsys.readouterr().err

    return run


def test_an_edit_to_a_helper_of_a_helper_is_noticed(run):
    file = plugin("lab/mine.py", "import outer\nmpb.solver('mine')(lambda i, c: outer.tree())")
    write("lab/outer.py", "def tree():\n    from deep import inner\n    return inner.TREE")

    def after(tree):
        write("lab/deep/inner.py", f"TREE = {tree}")
        rows, said = run(plugins=file)
        assert mpb.load_results("results")["power"].tolist() == rows["power"].tolist()
        return rows["power"].item(), said.partition(";")[0]

    assert after(STAR) == (4, "0 rows reused, 1 to run (1 new)")
    write("lab/unrelated.py", "x = 1")
    assert after(STAR) == (4, "1 rows reused, 0 to run")
    because = "1 because the solver's code or libraries changed"
    assert after(CHAIN) == (2, f"0 rows reused, 1 to run ({because})")
    assert after(STAR) == (4, "1 rows reused, 0 to run")


def test_an_edit_during_a_run_does_not_reach_it():
    write("shape.py", f"TREE = {STAR}")
    body = f"""
        @mpb.solver("mine")
        def mine(instance, context):
            import shape
            return shape.TREE

        @mpb.solver("editor")
        def editor(instance, context):
            with open("shape.py", "w") as file:
                file.write("TREE = {CHAIN}")
            os._exit(1)
    """
    rows = mpb.run(NET, ["editor", "mine"], plugins=plugin("mine.py", body), jobs=1)
    assert rows["power"].tolist()[1] == 4


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"time_limit": 5}, "the time limit changed"),
        ({"memory_limit": "1G"}, "the memory limit changed"),
        ({"threads": 2}, "the number of threads changed"),
        (
            {"net": mpb.Instance.from_points(2 * NET.points, name="line")},
            "the network changed",
        ),
        ({"fresh": True}, "--fresh"),
    ],
)
def test_a_changed_setting_supersedes_the_row(run, change, reason):
    mpb.solver("mine")(lambda instance, context: STAR)
    run()
    rows, said = run(**change)
    assert reason in said
    assert rows["id"].tolist() == mpb.load_results("results")["id"].tolist() == [2]


def test_more_repeats_run_only_the_new_seeds(run):
    mpb.solver("mine")(lambda instance, context: STAR)
    run(repeats=2)
    rows, said = run(repeats=3)
    assert "2 rows reused, 1 to run" in said
    assert rows["seed"].tolist() == [0, 1, 2]
    assert len(run(repeats=1)[0]) == 1
    assert len(mpb.load_results("results")) == 3


def test_failures_are_run_again_only_on_request(run):
    mpb.solver("mine")(lambda instance, context: STAR if Path("mended").exists() else 1 / 0)
    assert run()[0]["status"].item() == "error"
    write("mended", "")
    assert run()[0]["status"].item() == "error"
    assert run(retry_failed=True)[0]["status"].item() == "ok"
    assert "1 rows reused" in run(retry_failed=True)[1]


CELLS = """
import functools, numpy as np, numba
WEIGHTS = np.ones(3)
NAMES = {"a", "b", "c"}
class Picker:
    size = 1
    @staticmethod
    def pick(): return 10
    @property
    def more(self): return 20
@numba.njit
def kernel(): return 30
@functools.cache
def helper(depth=40): return helper(depth - 1) if depth else kernel()
partial = functools.partial(max, 50)
unused = 60
def solver(instance, context):
    return [helper() + Picker.pick() + partial(0) for _ in WEIGHTS], NAMES
"""


def fingerprint(cells):
    namespace = {"__name__": "__main__"}
    exec(cells, namespace)
    return Fingerprint().of(namespace["solver"])


@pytest.mark.parametrize("part", ["ones(3)", '"c"', "size = 1", "10", "20", "30", "40", "50"])
def test_an_edit_in_another_cell_changes_the_fingerprint(part):
    edited = part.replace("3", "4").replace("c", "d") if part[0] in 'o"' else part + "1"
    assert fingerprint(CELLS.replace(part, edited)) != fingerprint(CELLS)


def test_the_fingerprint_ignores_lines_unused_names_and_the_process():
    assert fingerprint("\n\n" + CELLS.replace("60", "61")) == fingerprint(CELLS)
    code = f"{CELLS}\nfrom mpb_bench.identity.fingerprint import *\nprint(Fingerprint().of(solver))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == fingerprint(
        CELLS
    )


HOMELESS = """
TREE = {tree}
def helper(): return TREE
@mpb.solver("mine")
def mine(instance, context): return helper()
def main():
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
    print(*mpb.run(net, "mine", jobs=1)["power"])
"""


def test_a_solver_runs_from_a_module_that_no_worker_can_import(run, monkeypatch):
    for tree, power in (STAR, 4), (CHAIN, 2):
        spec = spec_from_file_location("by_path", plugin("lab/a.py", HOMELESS.format(tree=tree)))
        monkeypatch.setitem(sys.modules, "by_path", module_from_spec(spec))
        exec(Path(spec.origin).read_text(), vars(sys.modules["by_path"]))
        assert run()[0]["power"].item() == power


def test_a_scripts_solver_runs_in_a_multiprocessing_child():
    start = """
if __name__ == "__main__":
    import multiprocessing
    multiprocessing.get_context("spawn").Process(target=main).start()
"""
    script = plugin("script.py", HOMELESS.format(tree=CHAIN) + start)
    assert subprocess.check_output([sys.executable, script], text=True).strip() == "2.0"
