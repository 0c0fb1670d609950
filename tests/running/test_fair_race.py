"""Nothing wins, and no row stands, for a reason other than the solver's own work."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, plugin, script, write

import mpb_bench as mpb
from mpb_bench.store.merging import merge
from mpb_bench.system.memory import free_in_cgroups
from mpb_bench.workers.calibration import Speed

QUIET = {"jobs": 1, "progress": False}


def with_record(net, spec):
    found = mpb.solve(net, spec)
    return replace(net, reference=mpb.Reference(found.power, found.parent))


@pytest.fixture
def nets():
    own = [with_record(net, "dmst") for net in mpb.generate("uniform", 30, 8, seed=5)]
    mpb.save_set(own, "own.jsonl")
    return own


@pytest.mark.parametrize(("read", "is_peeking"), [("own.jsonl", True), ("tuning/n10", False)])
def test_answers_that_are_read_at_import_count_against_their_own_networks(nets, read, is_peeking):
    file = plugin(
        "early.py",
        f"""
        mpb.load_set("own.jsonl")
        KNOWN = [net.reference for net in mpb.load_set({read!r})]
        mpb.solver("early")(lambda instance, context: star(instance))
        """,
    )
    assert set(mpb.run(nets, "early", plugins=file, **QUIET)["read_reference"]) == {is_peeking}


def test_imported_trees_do_not_win_the_race_and_may_come_from_pandas():
    tier = mpb.load_set("challenge/small")
    trees = {"instance": [net.name for net in tier], "parent": [n.reference.parent for n in tier]}
    pd.DataFrame(trees).assign(seconds=3600).to_csv("hour.csv")
    cli("import", "hour.csv", "-i", "challenge/small", "-s", "hour", "--with-runtime")
    rows = mpb.load_results("results")
    assert rows["gap"].eq(0).all()
    assert mpb.verdict(pd.concat([rows, mpb.load_standings("challenge/small")])).winner is None


def test_more_cores_than_the_rival_had_win_nothing(nets):
    rows = mpb.run(nets, ["bip", "bip+less"], time_limit=1, **QUIET)
    assert mpb.verdict(rows).winner == "bip+less"
    rows.loc[rows["solver"] == "bip+less", ["runtime", "cpu_time"]] = [1.0, 16.0]
    assert "16 cores" in mpb.verdict(rows).headline


@pytest.mark.parametrize(
    ("speed", "runtime", "cpu_time", "expected"),
    [((2, 2), 1, 1, 2), ((1, 2), 2, 1, 2), ((2, 2), 1, 8, 16), ((2, 2), 1, 0, 2)],
    ids=["idle", "half a core", "eight cores", "asleep"],
)
def test_calibrated_time_is_that_of_one_idle_core(speed, runtime, cpu_time, expected):
    assert Speed(*speed).calibrated(runtime, cpu_time) == expected


def test_two_specs_share_no_cache_and_a_worse_answer_is_named(nets, capsys):
    file = plugin(
        "cached.py",
        """
        SEEN = set()

        @mpb.solver("cached")
        def cached(instance, context, k: int = 1):
            context.record(hit=instance.digest in SEEN)
            SEEN.add(instance.digest)
            context.report(mpb.solve(instance, "bip").parent)
            return star(instance)
        """,
    )
    assert not mpb.run(nets, "cached", plugins=file, grid={"k": [1, 2]}, **QUIET)["hit"].any()
    assert "worse than a tree that it had reported" in capsys.readouterr().err


def test_a_broadcast_solver_is_not_blamed_for_what_pruning_favours(capsys):
    @mpb.solver("improving")
    def improving(instance, context):
        context.report([-1, 0, 1, 1])
        return [-1, 0, 0, 2]

    # As broadcasts the two trees cost 17 and 13, and pruned to node 2 they cost 2 and 4.
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [5, 0]], destinations=[2])
    assert mpb.run(net, "improving", **QUIET)["power"].tolist() == [4]
    assert "worse than" not in capsys.readouterr().err
    assert mpb.solve(net, "improving").stats == {}


def test_rows_follow_the_files_that_a_solver_opens(nets):
    file = plugin(
        "model.py",
        """
        @mpb.solver("model")
        def model(instance, context):
            with open("log.txt", "a") as log:
                print(instance.name, file=log)
            context.record(weight=float(np.load("weights.npy")))
            return star(instance)
        """,
    )
    for weight, runs in (1, 8), (1, 8), (2, 16), (1, 16):
        np.save("weights.npy", weight)
        assert set(mpb.run(nets, "model", plugins=file, **QUIET)["weight"]) == {weight}
        assert len(Path("log.txt").read_text().split()) == runs


def test_a_pickle_of_the_scripts_own_class_loads_in_a_worker():
    done = script("""
        import pickle

        class Model:
            weight = 3

        @mpb.solver("mine")
        def mine(instance, context):
            context.record(seen=pickle.loads(SAVED).weight)
            return star(instance)

        SAVED = pickle.dumps(Model())
        print(mpb.run(mpb.load_set("paper/n10")[0], "mine", out=None)["seen"][0])
        """)
    assert done.stdout.strip() == "3.0"


def test_a_long_trace_keeps_its_shape():
    @mpb.solver("steady")
    def steady(instance, context):
        parent = np.arange(instance.n) - 1
        parent[2::2] -= 1
        for node in range(2, instance.n, 2):
            parent[node] = node - 1
            context.report(parent)
        return parent

    line = mpb.Instance.from_points([[x, 0] for x in range(4000)])
    powers = np.array(mpb.solve(line, "steady").trace)[:, 1]
    assert len(powers) <= 400
    assert -np.diff(powers).min() < 0.03 * np.ptp(powers)


@pytest.mark.usefixtures("unrendered_figures")
def test_a_merge_follows_its_shards_and_a_report_names_the_missing_ones(nets):
    for limit in 60, 1, 60:
        mpb.run(nets, "bip", time_limit=limit, shard="1/2", **QUIET)
        merge([Path("results")], Path("results"))
        assert mpb.load_results("results")["time_limit"].tolist() == [limit] * 4
    assert "shard-2-of-2 is missing" in mpb.write_report("results").read_text("utf-8")
    assert "only part of the study" in Path("results/methods.tex").read_text("utf-8")


def test_no_record_is_lost_or_claimed_after_it_has_fallen(nets):
    mpb.run(nets, "bip+less", "long", time_limit=60, **QUIET)
    cli("records", "long", "--out", "records.jsonl")
    best = Path("records.jsonl").read_text()
    mpb.run(nets, "bip", "quick", **QUIET)
    cli("records", "quick", "--out", "records.jsonl")
    assert Path("records.jsonl").read_text() == best

    outdated = [with_record(net, "bip") for net in mpb.load_set("challenge/small")[:2]]
    assert mpb.run(outdated, "bip+sweep", "old", **QUIET)["record"].all()
    assert "No tree" in cli("records", "old").stdout


def test_a_lone_solver_has_no_gap_to_itself():
    assert "no reference" in cli("run", "-i", "paper/n10", "-s", "bip", "--fixed-cost", 1).stdout
    assert mpb.load_provenance()["job_memory"][0] > mpb.load_results()["peak_memory"].max()


@pytest.mark.skipif(not shutil.which("g++"), reason="there is no C++ compiler")
def test_the_template_in_cpp_is_bip_on_every_variant():
    cli("new-solver", "mine", "--language", "c++")
    subprocess.run(["g++", "-O1", "-Wall", "-Werror", "-o", "mine", "mine.cpp"], check=True)
    nets = [*mpb.generate("challenge", 40, 12), mpb.load_set("shadowed")[0]]
    rows = mpb.run(nets, suite="mine.toml", time_limit=10, **QUIET)
    powers = rows.pivot(index="instance", columns="solver", values="power")
    assert powers["mine"].tolist() == pytest.approx(powers["bip"].tolist())


def test_a_programs_rounded_bound_is_not_false():
    command = [sys.executable, "-c", "print('-1 0'); print('bound 1.00001')"]
    table = f"[executables.own]\ncommand = {command}\nversion = 2".replace("\\'", "'")
    suite = write("suite.toml", f"solvers = ['own']\n{table}")
    net = mpb.Instance.from_points([[0, 0], [1.0000025, 0]])
    row = mpb.run(net, suite=suite, out=None, **QUIET).iloc[0]
    assert 1 < row["lower_bound"] <= row["power"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
def test_the_tightest_cgroup_limits_the_memory():
    write("proc/self/cgroup", "0::/job/step\n")
    for folder, limit in ("job", 1000), ("job/step", "max"):
        write(f"sys/fs/cgroup/{folder}/memory.max", str(limit))
        write(f"sys/fs/cgroup/{folder}/memory.current", "700")
        write(f"sys/fs/cgroup/{folder}/memory.stat", "anon 500\ninactive_file 200\n")
    assert free_in_cgroups(Path()) == 500


def test_hyperthreads_are_not_counted_as_cores(monkeypatch):
    from mpb_bench.system import cores

    monkeypatch.setattr("joblib.cpu_count", lambda only_physical_cores: 16)
    monkeypatch.setattr(cores, "_siblings_of_usable_threads", lambda: list("abcdefgh") * 2)
    assert cores.usable_cores(physical=True) == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    assert (cores.usable_cores(physical=True), cores.usable_cores()) == (2, 4)
