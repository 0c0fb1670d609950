import json
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
from helpers import COMMAND, cli, is_alive, plugin, wait_until, write

import mpb_bench as mpb

distributed = pytest.importorskip("distributed")

SOLVERS = """
import helper

@mpb.solver("steady")
def steady(instance, context, pause: float = 0.0):
    time.sleep(pause)
    context.record(draw=context.rng.random() * helper.FACTOR, pid=os.getpid())
    return star(instance)

@mpb.solver("moody")
def moody(instance, context, sulk: int = 0):
    context.report(star(instance))
    if instance.name.endswith("03"):
        time.sleep(sulk) if sulk else os.abort()
    return star(instance)
"""


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, in a folder of their own."""
    (home := tmp_path / "cluster").mkdir()
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard"]
    contact = home / "scheduler.json"
    common = [*local, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    commands = [[*dask, "scheduler", "--port", "0", *common]]
    commands += [[*dask, "worker", "--no-nanny", "--nthreads", "1", *common]] * 2
    processes = [subprocess.Popen(c, cwd=home, stderr=subprocess.DEVNULL) for c in commands]
    try:
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def solvers():
    write("lab/helper.py", "FACTOR = 3")
    return plugin("lab/solvers.py", SOLVERS)


def stored():
    return len(mpb.load_results("results")) if Path("results/results.sqlite").exists() else 0


def test_a_killed_worker_costs_no_row_and_no_disk_is_shared(cluster, solvers):
    address, workers = cluster
    specs = "-s", "steady:pause=0.1", "-s", "moody", "-s", "moody:sulk=99"
    arguments = "run", "-i", "paper/n10", "--plugin", solvers, *specs, "--time-limit", "1"
    cli(*arguments, "--out", "local", expect=1)
    with subprocess.Popen([*COMMAND, *arguments, "--dask", address], stderr=subprocess.PIPE) as run:
        try:
            run.stderr.readline()
            Path("lab").rename("gone")
            wait_until(lambda: stored() >= 20)
            workers[0].kill()
            assert stored() < 150
            assert run.wait(120) == 1
        finally:
            run.kill()
    rows = mpb.load_results("results")
    columns = ["instance", "solver", "status", "power", "draw", "code"]
    pd.testing.assert_frame_equal(rows[columns], mpb.load_results("local")[columns])
    assert set(rows["status"]) == {"ok", "crash", "timeout"}
    wait_until(lambda: not any(is_alive(int(pid)) for pid in rows["pid"].dropna().unique()), 20)


def test_finished_rows_do_not_wait_for_their_chunk_and_a_dead_client_leaves_nothing(
    cluster, solvers
):
    address, _ = cluster
    sulky = mpb.Instance.from_points([[0, 0], [1, 0]], name="last-03")
    mpb.save_set([*mpb.load_set("paper/n10")[4:], sulky], "nets.jsonl")
    arguments = "run", "-i", "nets", "--plugin", solvers, "-s", "steady", "-s", "moody:sulk=999"
    with subprocess.Popen([*COMMAND, *arguments, "--dask", address]) as run:
        try:
            wait_until(lambda: stored() == 93)
        finally:
            run.kill()
    pids = mpb.load_results("results")["pid"].dropna().unique()
    wait_until(lambda: not any(is_alive(int(pid)) for pid in pids), 30)


def test_a_client_with_one_thread_runs_a_local_function():
    mpb.solver("here")(lambda instance, context: [-1, 0])
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=1, threads_per_worker=1, processes=False, **local) as client:
        rows = mpb.run(mpb.Instance.from_points([[0, 0], [2, 0]]), "here", client=client)
    assert rows["power"].item() == 4
    assert len(mpb.load_provenance("results")["dask_workers"][0]) == 1


def test_a_rule_travels_with_the_tasks():
    mpb.objective("doubled")(lambda tree: 2 * tree.node_powers.sum())
    net = mpb.Instance.from_points([[0, 0], [2, 0]])
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=1, threads_per_worker=1, **local) as client:
        assert mpb.run(net, "enumerate", client=client, problem="doubled")["power"].item() == 8


def test_the_client_does_not_wait_once_every_worker_is_lost(cluster, solvers, monkeypatch):
    address, workers = cluster
    mpb.load_plugin(solvers)
    monkeypatch.setattr("mpb_bench.workers.cluster._SECONDS_WITHOUT_WORKERS", 1)
    threading.Timer(4, lambda: [worker.kill() for worker in workers]).start()
    with distributed.Client(address) as client, pytest.raises(mpb.InputError, match="worker"):
        mpb.run("paper/n10", "steady:pause=30", client=client)
