"""What runs in a worker is what the solver's author sees."""

import os
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from helpers import PREAMBLE, cli, plugin, script, write

import mpb_bench as mpb
from mpb_bench.identity.fingerprint import Fingerprint

NETS = mpb.load_set("paper/n10")[:2]
SEEING = """
@mpb.solver("mine")
def mine(instance, context):
    context.record(seen=%s)
    return star(instance)
"""


@pytest.fixture
def cell():
    """Run code as a notebook does: in one namespace that no other process can import."""
    namespace = {"__name__": "__main__"}
    exec(PREAMBLE, namespace)
    return lambda code: exec(textwrap.dedent(code), namespace)


def seen():
    rows = mpb.run(NETS, "mine", jobs=1)
    assert rows["message"].tolist() == ["", ""]
    return rows["seen"].unique().item()


@pytest.mark.parametrize(
    ("names", "use"),
    [
        ("from random import uniform", "uniform(0, 1)"),
        ("from random import random", "random()"),
        ("from numpy.random import rand", "rand()"),
    ],
)
def test_the_seed_governs_an_imported_random_function(cell, names, use, capsys):
    cell(names + SEEING % use)
    assert seen() == mpb.solve(NETS[0], "mine").stats["seen"]
    cell(use)
    seen()
    assert "2 rows reused" in capsys.readouterr().err


WRAPPER = """
class Scaled:
    def __init__(self, function, factor):
        self.__wrapped__, self.factor = function, factor
    def __call__(self):
        return self.factor * self.__wrapped__()
k = Scaled(lambda: 1, %d)
"""


@pytest.mark.parametrize(
    ("definition", "use"),
    [
        ("import functools\n@functools.lru_cache\ndef k(n): return k(0) if n else %d", "k(1)"),
        ("import functools\n@functools.singledispatch\ndef k(_): return %d", "k(0)"),
        ("from types import MappingProxyType\nP = MappingProxyType({'k': %d})", "P['k']"),
        ("P = {'k': %d}.values()", "max(P)"),
        ("from collections import deque\nP = deque([%d])", "P[0]"),
        (WRAPPER, "k()"),
        ("@mpb.solver('base')\ndef base(net, context):\n    context.record(k=%d)\n"
         "    return star(net)", "mpb.solve(instance, 'base').stats['k']"),
        ("os.environ['MPB_TEST_K'] = '%d'", "int(os.environ['MPB_TEST_K'])"),
    ],
    ids=["cache", "dispatch", "proxy", "view", "deque", "wrapper", "solver", "environment"],
)  # fmt: skip
def test_an_edit_in_another_cell_is_run(cell, definition, use, monkeypatch):
    monkeypatch.setenv("MPB_TEST_K", "0")
    cell(SEEING % use)
    for value in 1, 2:
        cell(definition % value)
        assert seen() == value


@pytest.mark.parametrize("place", ["TRIES", "TABLE['tries']", "Config.tries"])
def test_a_setting_made_on_a_module_arrives(cell, place, monkeypatch):
    write("knobs.py", "TRIES = 1\nTABLE = {'tries': 1}\nclass Config:\n    tries = 1\n")
    monkeypatch.syspath_prepend(os.getcwd())
    monkeypatch.delitem(sys.modules, "knobs", raising=False)
    cell("import knobs" + SEEING % f"knobs.{place}")
    for value in 500, 7:
        cell(f"knobs.{place} = {value}")
        assert seen() == value


def test_a_solver_in_another_file_counts_towards_the_hash():
    plugin("top.py", SEEING % "mpb.solve(instance, 'base').stats['seen']")
    for value in 1, 22:
        plugin("base.py", (SEEING % value).replace("mine", "base"))
        cli("run", "-i", "paper/n10", "-s", "mine", "--plugin", "base.py", "--plugin", "top.py")
        assert set(mpb.load_results()["seen"]) == {value}


def test_what_cannot_be_hashed_is_named():
    fingerprint = Fingerprint()
    fingerprint.of([(k for k in range(3))])
    assert fingerprint.unhashed == {"generator"}


def test_threads_that_share_the_global_generators_are_warned():
    both = Barrier(2)

    @mpb.solver("mine")
    def mine(instance, context):
        both.wait(30)
        return instance.reference.parent

    with pytest.warns(UserWarning, match="context.rng"), ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda seed: mpb.solve(NETS[0], "mine", seed), range(2)))


def test_a_kernel_in_a_cell_follows_its_constant(cell):
    cell("from mpb_bench.kernels import kernel, step")
    cell("@step\ndef inner(): return DEPTH\n@kernel\ndef depth(): return inner()")
    cell(SEEING % "depth()")
    for value in 1, 2:
        cell(f"DEPTH = {value}")
        assert mpb.solve(NETS[0], "mine").stats["seen"] == seen() == value


@pytest.mark.slow
def test_a_script_is_reused_by_its_next_run():
    text = "from random import shuffle, random" + SEEING % "random()"
    text += "print(mpb.run(mpb.load_set('paper/n10')[:2], 'mine', jobs=1).seen.tolist())"
    first = script(text)
    second = script(text)
    assert first.stdout == second.stdout
    assert "2 rows reused" in second.stderr
