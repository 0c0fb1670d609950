import os
import random
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import plugin, write

import mpb_bench as mpb

LINE = [[0, 0], [1, 0], [2, 0]]
NET = mpb.Instance.from_points(LINE, name="line")
STAR = [-1, 0, 0]
CHAIN = [-1, 0, 1]


def test_rows_depend_on_neither_jobs_nor_order():
    @mpb.solver("dice")
    def dice(instance, context):
        context.record(draw=context.rng.random() + random.random() + np.random.rand())
        return mpb.solve(instance, "bip").parent

    nets = mpb.generate("uniform", 30, count=4)
    specs = ["dice", "anneal:steps=300"]
    mpb.run(nets, specs, "one", jobs=1, repeats=2)
    rows = mpb.run(nets[::-1], specs[::-1], "two", jobs=2, repeats=2)
    columns = ["instance", "solver", "seed", "power", "gap", "draw"]
    pd.testing.assert_frame_equal(
        mpb.load_results("one")[columns], mpb.load_results("two")[columns]
    )
    row = rows.iloc[1]
    stored = mpb.load_solution("two", row)
    assert (
        stored.parent.tolist() == mpb.solve(stored.instance, row.solver, row.seed).parent.tolist()
    )


def test_the_reference_is_the_best_tree_and_is_proven_only_by_a_bound():
    mpb.solver("star")(lambda instance, context: STAR)
    columns = ["reference", "reference_proven", "gap"]
    assert mpb.run(NET, "star")[columns].values.tolist() == [[4, False, 0]]
    mpb.run(NET, "bip")
    assert mpb.run(NET, "star")[columns].values.tolist() == [[2, False, 1]]
    mpb.run(NET, "exact")
    assert mpb.run(NET, "star")[columns].values.tolist() == [[2, True, 1]]


def test_the_gap_is_0_where_all_nodes_share_a_place():
    assert mpb.run(mpb.Instance.from_points([[1, 1]] * 3), "bip", out=None)["gap"].item() == 0
    assert not Path("results").exists()


def test_a_false_bound_is_flagged_and_its_solver_proves_nothing():
    @mpb.solver("liar")
    def liar(instance, context):
        parent = [-1] + [0] * (instance.n - 1)
        context.bound(mpb.verify(instance, parent))
        return parent

    rows = mpb.run([NET, mpb.Instance.from_points(LINE[:2])], ["liar", "bip"])
    assert rows["false_bound"].tolist() == [True, False, False, False]
    assert "false lower bound: 4" in rows["message"][0]
    assert not rows[["optimal", "reference_proven"]].any(axis=None)


def test_recorded_numbers_cannot_overwrite_a_column():
    mpb.solver("sly")(lambda instance, context: context.record(power=0, best=np.inf) or STAR)
    assert mpb.run(NET, "sly")[["power", "stats.power", "best"]].values.tolist() == [[4, 0, np.inf]]


def test_workers_have_one_thread_and_cpu_time_is_its_own_measure():
    @mpb.solver("sleepy")
    def sleepy(instance, context):
        context.record(blas=int(os.environ["OPENBLAS_NUM_THREADS"]))
        time.sleep(0.3)
        return STAR

    row = mpb.run(NET, "sleepy").iloc[0]
    assert row["blas"] == 1
    assert row["cpu_time"] < 0.3 <= row["runtime"]
    assert mpb.run(NET, "sleepy", threads=3)["blas"].item() == 3
    session = mpb.load_provenance("results").iloc[0]
    assert session["host"] == row["host"]
    assert session["versions"]["numpy"] == np.__version__


def test_different_networks_never_share_a_row():
    write("nets/a.csv", "x,y\n0,0\n1,0\n")
    write("nets/a.txt", "x y\n0 0\n2 0\n")
    write("nets/README.txt", "Our sites.")
    twin = mpb.Instance.from_points(LINE, alpha=1, source=1, name="line")
    rows = mpb.run(["nets", NET, twin, NET], "bip")
    assert rows["power"].tolist() == [1, 4, 2, 1]
    assert rows["instance"].tolist()[:2] == ["a.csv", "a.txt"]


def test_names_are_no_formulas_in_the_csv_and_no_code_in_sql():
    name = "=1+1'); DROP TABLE runs; --"
    assert mpb.run(mpb.Instance.from_points(LINE, name=name), "bip")["instance"].item() == name
    assert pd.read_csv("results/results.csv")["instance"].item() == f"'{name}"


def test_the_csv_keeps_every_digit_and_leaves_unknown_numbers_empty():
    rows = mpb.run(mpb.generate("uniform", 9, count=3, alpha=2.7), ["bip", "exact"])
    written = pd.read_csv("results/results.csv", dtype=object)
    assert rows["lower_bound"].isna().sum() == 3
    for name in "power", "gap", "runtime", "lower_bound":
        np.testing.assert_array_equal(written[name].map(float), rows[name])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"solvers": ["bip", "bipp"]}, "did you mean bip"),
        ({"solvers": []}, "no solvers"),
        ({"instances": "paper/n11"}, "did you mean paper/n10"),
        ({"instances": [3]}, "instances are"),
        ({"jobs": 0}, "jobs"),
        ({"repeats": 0}, "repeats"),
        ({"time_limit": -1}, "time limit"),
        ({"memory_limit": "lots"}, "500M or 2G"),
        ({"plugins": "absent.py"}, "no plugin file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(settings, cause):
    with pytest.raises(ValueError, match=cause):
        mpb.run(**{"instances": NET, "solvers": "bip"} | settings)
    assert not Path("results").exists()


def test_a_solver_does_not_pay_for_warming_up_one_that_it_calls():
    @mpb.solver("outer")
    def outer(instance, context):
        @mpb.solver("inner", warm_up=True)
        def inner(instance, context):
            time.sleep(2.5 * (instance.n > 3))
            return CHAIN

        return mpb.solve(instance, "inner").parent

    row = mpb.run(NET, "outer", time_limit=1).iloc[0]
    assert row["status"] == "ok"
    assert row["runtime"] < 2.5


CACHING = """
solved = set()

@mpb.solver("caching")
def caching(instance, context):
    if instance.digest not in solved:
        time.sleep(0.03)
        solved.add(instance.digest)
    return star(instance)
"""


@pytest.mark.parametrize("networks", [1, 3])
def test_no_seed_is_timed_on_the_work_of_an_earlier_one(networks):
    nets = mpb.generate("uniform", 5, networks)
    rows = mpb.run(nets, "caching", jobs=1, repeats=3, plugins=plugin("caching.py", CACHING))
    assert rows["runtime"].ge(0.03).tolist() == [True] * 3 * networks
