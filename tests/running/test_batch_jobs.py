"""What a batch system does to a run, and the parts of a job array."""

import errno
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest
from helpers import cli, plugin, posix_only, wait_until

import mpb_bench as mpb
from mpb_bench.store.database import writing_store
from mpb_bench.store.troubles import starved_runs

JOB = """
import signal
signal.signal(signal.SIGTERM, lambda *_: None)

@mpb.solver("mine")
def mine(instance, context):
    open("begun", "w").close()
    start = time.process_time()
    while time.process_time() < start + 0.3:
        pass
    return star(instance)

mpb.run(mpb.load_set("paper/n10")[:2], "mine", time_limit=2, jobs=1)
"""
NETS = mpb.load_set("paper/n10")[:2]
STUDY = "run", "-i", "paper/n10", "-i", "paper/n25", "-s", "bip", "-s", "dmst"


def under_way():
    job = psutil.Popen([sys.executable, plugin("job.py", JOB)])
    wait_until(Path("begun").exists)
    return [job, *job.children(recursive=True)]


@posix_only
def test_a_suspended_run_is_done_again():
    processes = under_way()
    for process in processes:
        process.suspend()
    time.sleep(3)
    for process in processes:
        process.resume()
    processes[0].wait()
    assert mpb.load_results()["status"].tolist() == ["ok"] * 2


@posix_only
def test_a_preemption_blames_no_solver():
    processes = under_way()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
    processes[0].wait()
    assert mpb.load_results()["status"].tolist() == ["ok"] * 2


@pytest.mark.parametrize("variable", ["SLURM_CPUS_PER_TASK", "NCPUS", "NSLOTS"])
def test_jobs_keep_to_what_the_batch_system_gave(variable, monkeypatch, capsys):
    monkeypatch.setenv(variable, "1")
    mpb.run(NETS, "bip")
    assert "cores" not in capsys.readouterr().err
    mpb.run(NETS, "bip", jobs=2)
    assert "more than the cores here (1)" in capsys.readouterr().err
    assert mpb.load_provenance()["jobs"].tolist() == [1, 2]


def test_runs_that_lacked_the_cpu_are_named():
    rows = pd.DataFrame({"solver": ["a", "b"], "runtime": [2.0, 2.0], "cpu_time": [1.9, 0.5]})
    assert "1 runs of b had the CPU for only 25%" in starved_runs(rows)


@posix_only
def test_a_disk_without_flock_is_still_locked(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", refuse)
    with (
        writing_store(Path("results")),
        pytest.raises(mpb.InputError, match=r"remove .*\.lock\.held"),
    ):
        mpb.run(NETS, "bip")
    assert len(mpb.run(NETS, "bip")) == 2


def test_shards_are_disjoint_cover_the_study_and_are_even():
    sets = ["paper/n10", "large"]
    sizes = {net.name: net.n for name in sets for net in mpb.load_set(name)}
    parts = [mpb.run(sets, ["bip", "dmst"], shard=(k, 4), dry_run=True) for k in (1, 2, 3, 4)]
    runs = pd.concat(parts)
    assert len(runs) == len(runs.drop_duplicates()) == 124
    loads = [part["instance"].map(sizes).sum() for part in parts]
    assert max(loads) < 1.02 * min(loads)
    assert not Path("results").exists()


def test_merge_names_the_missing_shard():
    for number in 1, 3:
        cli(*STUDY, "--shard", f"{number}/3")
    assert "shard-2-of-3 is missing" in cli("merge", "results", "--out", "results").stderr
    cli(*STUDY, "--shard", "2/3")
    assert not cli("merge", "results", "--out", "results").stderr
    before = Path("results/results.sqlite").read_bytes()
    assert "bip: 100 rows reused, 0 to run" in cli(*STUDY, "--dry-run").stdout
    assert Path("results/results.sqlite").read_bytes() == before


@pytest.mark.parametrize("shard", ["0/3", "4/3", "3", "a/b"])
def test_a_bad_shard_is_refused(shard):
    assert "shard" in cli(*STUDY, "--shard", shard, expect=2).stderr


HUNGRY = """
import subprocess

@mpb.solver("hungry")
def hungry(instance, context, own: int = 0, child: int = 0):
    held = np.ones(own * 2**17)
    if child:
        code = f"import time; held = b'x' * {child} * 2**20; time.sleep(0.4)"
        subprocess.run([sys.executable, "-c", code])
    return star(instance)
"""


def test_the_peak_memory_is_each_runs_own_with_its_children():
    specs = ["hungry:own=300", "hungry", "hungry:child=200"]
    rows = mpb.run(NETS[0], specs, plugins=plugin("hungry.py", HUNGRY), jobs=1)
    large, plain, with_a_child = rows["peak_memory"] / 2**20
    assert large - plain == pytest.approx(300, abs=30)
    assert with_a_child - plain == pytest.approx(200, abs=40)
