import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli, script, write

pytestmark = pytest.mark.slow


def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = "run", "-i", "paper/n10", "-s", "bip", "--fresh", "--jobs", 1
    assert "Compiling" in cli(*command, env=environment).stderr
    assert "Compiling" not in cli(*command, env=environment).stderr


def test_a_copy_of_the_package_shares_the_compiled_code_until_it_is_edited(tmp_path):
    leftovers = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "mpb_bench", "mpb_bench", ignore=leftovers)
    text = """
    from numba.core import event
    from mpb_bench.kernels import links_of, link_cost

    links = links_of(mpb.Instance.from_points([[0, 0], [3, 4]]))
    with event.install_recorder("numba:compile") as compiled:
        print(link_cost(links, 0, 1), bool(compiled.buffer), mpb.__file__.startswith(os.getcwd()))
    """

    def printed():
        return script(text, NUMBA_CACHE_DIR=tmp_path / "cache").stdout.split()

    assert printed() == ["25.0", "True", "True"]
    with Path("mpb_bench/kernels/links.py").open("a") as source:
        source.write("# edited\n")
    assert printed() == ["25.0", "True", "True"]
    shutil.rmtree("mpb_bench")
    assert printed() == ["25.0", "False", "False"]


FROZEN = """
import json, knobs
from mpb_bench.kernels import kernel, step

TABLE = np.array(json.load(open("tuned.json")))

@step
def inner():
    return TABLE[0] + knobs.DEPTH + knobs.twice(1)

@kernel
def total():
    return inner() + EXTRA

EXTRA = int(os.environ["EXTRA"])
print(total())
"""
KNOBS = "import numba\nDEPTH = %d\n@numba.njit\ndef twice(k): return %d * k\n"


def test_the_cache_sees_every_frozen_value(tmp_path):
    for values in (1, 1, 1, 1), (20, 1, 1, 1), (20, 30, 1, 1), (20, 30, 400, 1), (20, 30, 400, 5):
        write("tuned.json", f"[{values[0]}]")
        write("knobs.py", KNOBS % values[1:3])
        done = script(FROZEN, EXTRA=values[3], NUMBA_CACHE_DIR=tmp_path / "cache")
        assert int(done.stdout) == sum(values)


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
def test_a_damaged_cache_file_is_compiled_again(tmp_path, pattern):
    cache = tmp_path / "cache"
    assert script(KERNEL, NUMBA_CACHE_DIR=cache).stdout == "1\n"
    (file,) = cache.rglob(pattern)
    file.write_bytes(file.read_bytes()[:100])
    assert [script(KERNEL, NUMBA_CACHE_DIR=cache).stdout for _ in "12"] == ["1\n", "0\n"]


def test_the_bounds_check_works_on_a_warm_cache(tmp_path):
    text = """
    from mpb_bench.kernels import kernel

    @kernel
    def last(values):
        return values[len(values)]

    try:
        last(np.zeros(8)[:4])
    except IndexError:
        print("caught")
    """
    assert not script(text, NUMBA_CACHE_DIR=tmp_path).stdout
    assert script(text, NUMBA_CACHE_DIR=tmp_path, NUMBA_BOUNDSCHECK=1).stdout == "caught\n"


SOLVING = "print(mpb.solve(mpb.load_set('paper/n10')[0], %r).power)"


def test_kernels_run_as_plain_python():
    text = SOLVING % "anneal:steps=400+1-shrink"
    assert script(text, NUMBA_DISABLE_JIT=1).stdout == script(text).stdout


def test_without_a_writable_cache_it_still_solves():
    environment = os.environ | {"NUMBA_CACHE_DIR": str(write("a-file", "") / "cache")}
    done = cli("solve", write("net.csv", "x,y\n0,0\n3,4\n"), "-s", "bip", env=environment)
    assert "power: 25" in done.stdout


KERNEL = """
from mpb_bench.kernels import kernel, inline
from numba.core import event

@inline
def twice(value, factor=2):
    return value * factor

@kernel
def slow(value):
    return twice(value, factor=3)

with event.install_recorder("numba:compile") as compiled:
    assert slow(2) == 6
print(len(compiled.buffer) // 2)
"""


def test_of_two_processes_only_one_compiles(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, write("kernel.py", KERNEL)]
    both = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(2)]
    assert sorted(int(process.communicate()[0]) for process in both) == [0, 1]


def test_a_kernel_with_an_intrinsic_has_the_same_key_in_every_process():
    code = """
    from mpb_bench.kernels.frozen_values import FrozenValues
    from mpb_bench.solvers.common.bitsets import spread

    print(FrozenValues(spread.py_func).digest)
    """
    assert script(code).stdout == script(code).stdout
