import pytest
from helpers import plugin, write

import mpb_bench as mpb
from mpb_bench.running.request import make_request
from mpb_bench.running.suite import built_in_suites, load_suite

SUITE = """
version = 1
instances = ["nets"]
plugins = ["mine.py"]
repeats = 2
time_limit = 30
solvers = ["mine", { spec = "bip+r-shrink", grid = { r = [1, 2] }, max_n = 2 }]

[reading]
alpha = 3
"""


def test_a_suite_runs_from_any_folder():
    write("study/nets/small.csv", "x,y\n0,0\n2,0\n")
    write("study/nets/large.csv", "x,y\n0,0\n1,0\n3,0\n")
    plugin("study/mine.py", "mpb.solver('mine')(lambda instance, context: star(instance))")
    rows = mpb.run(suite=write("study/suite.toml", SUITE))
    assert rows["solver"].unique().tolist() == ["mine", "bip+r-shrink:r=1", "bip+r-shrink:r=2"]
    assert rows["status"].tolist() == ["ok"] * 2 + ["skipped"] * 4 + ["ok"] * 6
    assert rows["power"].dropna().tolist() == [27] * 2 + [8] * 6
    assert set(rows["time_limit"]) == {30}


def test_a_grid_can_span_stages():
    text = '[[solvers]]\nspec = "acs:ants=2+sweep"\ngrid = { acs.greed = [0.5, 1], passes = [3] }'
    specs = list(load_suite(write("suite.toml", text)).solvers)
    assert specs == ["acs:ants=2,greed=0.5+sweep:passes=3", "acs:ants=2,greed=1+sweep:passes=3"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_suite_saved_on_windows_reads_the_same(encoding):
    file = write("suite.toml", SUITE)
    clean = load_suite(file)
    file.write_text(SUITE, encoding=encoding, newline="\r\n")
    assert load_suite(file) == clean


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("solver = []", "did you mean solvers"),
        ("version = 99", "upgrade"),
        ("repeats = '3'", "whole number"),
        ("instances = [1]", "names in quotes"),
        ("solvers = [{ max_n = 3 }]", "needs spec"),
        ("solvers = [{ spec = 'bip', grid = { r = 2 } }]", "list of values"),
        ("solvers = [", "not valid TOML"),
        ("executables.c = { command = 'prog' }", "a list"),
    ],
)
def test_a_bad_suite_names_its_fault(text, cause):
    with pytest.raises(ValueError, match=cause):
        load_suite(write("suite.toml", text))


def test_the_built_in_suites_are_valid():
    requests = {name: make_request(load_suite(name)) for name in built_in_suites()}
    sizes = {name: (len(own.networks), len(own.packages)) for name, own in requests.items()}
    assert sizes == {
        "heuristics": (250, 13),
        "paper": (250, 9),
        "robustness": (272, 9),
        "standings": (250, 33),
        "challenge": (108, 1),
        "challenge-standings": (108, 33),
    }
