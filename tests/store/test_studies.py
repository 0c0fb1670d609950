"""A study that outlives one folder and one language."""

import csv
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli, plugin, write

import mpb_bench as mpb

run = partial(mpb.run, jobs=1, progress=False)
NETS = mpb.generate("uniform", 8, 4, name="net")


def test_merging_keeps_rows_and_provenance_and_can_be_repeated():
    first = run(NETS[:3], "bip", "a")
    second = run(NETS, "dmst", "b")
    for _ in range(2):
        cli("merge", "a", "b", "--out", "all")
    rows = mpb.load_results("all")
    assert sorted(rows["power"]) == sorted([*first["power"], *second["power"]])
    assert rows.groupby("solver")["session"].first().nunique() == 2
    assert set(rows["session"]) <= set(mpb.load_provenance("all")["session"])
    assert mpb.load_solution("all", rows.iloc[-1]).power == rows["power"].iloc[-1]
    assert run(NETS, "dmst", "all")["finished"].tolist() == second["finished"].tolist()


def test_merging_names_a_conflict_and_loses_neither_row():
    run(NETS, "bip", "a", time_limit=10)
    run(NETS, "bip", "b", time_limit=20)
    done = cli("merge", "a", "b", "--out", "all")
    assert "time limit" in done.stdout + done.stderr
    assert mpb.load_results("all")["time_limit"].tolist() == [20] * 4
    assert len(mpb.load_results("all", superseded=True)) == 8


def test_a_drop_can_be_undone():
    run(NETS, ["bip", "bip+r-shrink:r=3"])
    cli("drop", "results", "-s", "bip + r-shrink:r=03")
    assert set(mpb.load_results("results")["solver"]) == {"bip"}
    assert len(pd.read_csv("results/results.csv")) == 4
    assert "bip" in cli("drop", "results", "-s", "bop", expect=2).stderr
    cli("drop", "results", "-s", "bip+r-shrink:r=3", "--undo")
    assert len(mpb.load_results("results")) == 8


def test_earlier_versions_of_a_solver_can_be_shown():
    mpb.save_set(NETS, "nets.jsonl")
    for spec in "bip", "dmst":
        body = f"mpb.solver('idea')(lambda instance, context: mpb.solve(instance, {spec!r}).parent)"
        cli("run", "-i", "nets.jsonl", "-s", "idea", "--plugin", plugin("idea.py", body))
    assert mpb.load_results("results")["code"].nunique() == 1
    assert mpb.load_results("results", superseded=True)["code"].nunique() == 2


@pytest.mark.parametrize("kind", ["csv", "txt", "mat"])
@pytest.mark.parametrize("name", ["capped/n25", "multicast/n50", "alpha4/n25", "cc2420/n50"])
def test_exported_networks_have_the_same_costs(kind, name):
    net = mpb.load_set(name)[0]
    mpb.save_set([net], "one.jsonl")
    cli("export", "one.jsonl", "--to", "out", "--format", kind)
    again = mpb.read_instance(f"out/{net.name}.{kind}")
    assert (again.source, again.wanted.tolist()) == (net.source, net.wanted.tolist())
    assert again.matrix == pytest.approx(net.matrix, rel=1e-12)


def test_imported_trees_are_verified_and_their_runtimes_marked():
    mpb.save_set(NETS, "nets.jsonl")
    trees = [mpb.solve(net, "bip") for net in NETS]
    lines = [[t.instance.name, *(t.parent + k % 2), 2.5] for k, t in enumerate(trees)]
    lines[3][1:-1] = [0 if k == NETS[3].source else k + 1 for k in range(8)]
    with Path("trees.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(lines)
    command = "import", "trees.csv", "-i", "nets.jsonl", "-s", "matlab", "--with-runtime"
    done = cli(*command, expect=1)
    assert f"line 4: {NETS[3].name}" in done.stdout + done.stderr
    rows = mpb.load_results("results")
    assert rows["status"].tolist() == ["ok", "ok", "ok", "invalid"]
    assert rows["power"][:3].tolist() == [tree.power for tree in trees[:3]]
    assert (rows["runtime"][0], rows["timed_here"].any()) == (2.5, False)
    write("trees.csv", "elsewhere,-1,0\n")
    assert "elsewhere" in cli(*command, expect=2).stderr
    assert len(mpb.load_results("results")) == 4


def test_merge_keeps_the_newer_row_even_if_it_is_worse():
    """The solver reads a file, so its code is the same in both folders."""
    code = "mpb.solver('moody')(lambda instance, context: np.loadtxt('tree.txt', int))"
    mpb.load_plugin(plugin("moody.py", code))
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]])
    for folder, tree in ("older", "-1 0 1"), ("newer", "-1 0 0"):
        write("tree.txt", tree)
        mpb.run(net, "moody", folder, jobs=1)
    for out, folders in ("one", ("older", "newer")), ("other", ("newer", "older")):
        cli("merge", *folders, "--out", out)
        assert mpb.load_results(out)["power"].tolist() == [4]
