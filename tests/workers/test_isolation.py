import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import COMMAND, cli, is_alive, plugin, posix_only, wait_until

import mpb_bench as mpb

ROGUES = """
import ctypes, subprocess

def note(pid):
    with open("pids", "a") as pids:
        print(pid, file=pids)

def sleeper(**options):
    note(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"], **options).pid)

@mpb.solver("good")
def good(instance, context):
    return star(instance)

@mpb.solver("raises")
def raises(instance, context):
    raise KeyError("no such thing")

@mpb.solver("spins")
def spins(instance, context):
    context.report(star(instance))
    context.bound(0.001)
    context.record(laps=3)
    return sum(range(10**15))

@mpb.solver("segfaults")
def segfaults(instance, context):
    print("last words")
    ctypes.string_at(0)

@mpb.solver("exits")
def exits(instance, context):
    os._exit(7)

@mpb.solver("quits")
def quits(instance, context):
    sys.exit()

@mpb.solver("hogs")
def hogs(instance, context):
    hoard = [np.ones(2_000_000) for _ in range(60)]
    time.sleep(60)

@mpb.solver("child-hogs")
def child_hogs(instance, context):
    subprocess.run([sys.executable, "-c", "import time; hoard = b'x' * 10**9; time.sleep(60)"])

@mpb.solver("cycles")
def cycles(instance, context):
    parent = star(instance)
    a, b = np.flatnonzero(parent >= 0)[:2]
    parent[a], parent[b] = b, a
    return parent

@mpb.solver("writes")
def writes(instance, context):
    instance.matrix[:] = 0

@mpb.solver("vandalises")
def vandalises(instance, context):
    for array in instance.matrix, instance.points, instance.positions:
        ctypes.memset(array.ctypes.data, 0, array.nbytes)
    return star(instance)

@mpb.solver("floods")
def floods(instance, context):
    for _ in range(2000):
        os.write(1, b"flood" * 2000)
    ctypes.CDLL(None).printf(b"the end")
    return star(instance)

@mpb.solver("spawns")
def spawns(instance, context):
    sleeper()
    sleeper(start_new_session=True)
    return star(instance)

@mpb.solver("lingers")
def lingers(instance, context):
    import tempfile
    tempfile.mkdtemp()
    sleeper(start_new_session=True)
    note(os.getpid())
    return sum(range(10**15))
"""
STATUSES = {
    "good": "ok",
    "raises": "error",
    "spins": "timeout",
    "segfaults": "crash",
    "exits": "crash",
    "quits": "crash",
    "hogs": "memory",
    "child-hogs": "memory",
    "cycles": "invalid",
    "writes": "error",
    "vandalises": "ok",
    "floods": "ok",
    "spawns": "ok",
}

pytestmark = posix_only


def noted_pids():
    return list(map(int, Path("pids").read_text().split())) if Path("pids").exists() else []


def test_every_rogue_gets_its_status_and_harms_nobody():
    mpb.save_set(nets := mpb.generate("uniform", 8, count=2), "nets.jsonl")
    solvers = [argument for name in STATUSES for argument in ("-s", name)]
    limits = "--time-limit", 1, "--memory-limit", "300M"
    done = cli(
        "run", "-i", "nets", "--plugin", plugin("rogues.py", ROGUES), *solvers, *limits, expect=1
    )
    assert "floodflood" not in done.stdout + done.stderr

    rows = mpb.load_results("results")
    assert rows.groupby("solver")["status"].agg(list).to_dict() == {
        k: [v, v] for k, v in STATUSES.items()
    }
    stars = [net.matrix[net.source].max() for net in nets]
    for name in "good", "vandalises", "spins":
        assert rows.loc[rows["solver"] == name, "power"].tolist() == stars
    first = rows.drop_duplicates("solver").set_index("solver")
    assert first.at["raises", "message"] == "KeyError: 'no such thing'"
    assert "in raises" in first.at["raises", "traceback"]
    assert first.loc["spins", ["lower_bound", "laps"]].tolist() == [0.001, 3]
    assert first.at["spins", "runtime"] >= 2
    assert "SIGSEGV" in first.at["segfaults", "message"]
    assert "last words" in first.at["segfaults", "output"]
    assert "status 7" in first.at["exits", "message"]
    assert "cycle" in first.at["cycles", "message"]
    assert "read-only" in first.at["writes", "message"]
    assert first.at["floods", "output"].endswith("the end")
    assert len(first.at["floods", "output"]) < 10_000
    assert first.at["good", "output"] == ""
    assert len(noted_pids()) == 4
    assert not any(map(is_alive, noted_pids()))


def test_a_timeout_is_no_failure():
    mpb.save_set(mpb.generate("uniform", 5), "net.jsonl")
    cli(
        "run",
        "-i",
        "net",
        "--plugin",
        plugin("rogues.py", ROGUES),
        "-s",
        "spins",
        "--time-limit",
        0.1,
    )
    assert mpb.load_results("results")["status"].tolist() == ["timeout"]


@pytest.mark.parametrize("how", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_nothing_outlives_the_parent(how, tmp_path):
    how = signal.Signals[how]
    (scratch := tmp_path / "scratch").mkdir()
    arguments = (
        "run",
        "-i",
        "paper/n10",
        "-s",
        "lingers",
        "--plugin",
        plugin("rogues.py", ROGUES),
        "-j",
        "2",
    )
    with subprocess.Popen(
        [*COMMAND, *arguments], env=os.environ | {"TMPDIR": str(scratch)}
    ) as parent:
        try:
            wait_until(lambda: len(noted_pids()) == 4)
            assert list(scratch.iterdir())
        finally:
            parent.send_signal(how)
            with suppress(subprocess.TimeoutExpired):
                parent.wait(60)
            has_ended = parent.poll() is not None
            parent.kill()
    assert has_ended
    wait_until(lambda: not any(map(is_alive, noted_pids())) and not list(scratch.iterdir()), 20)
    assert mpb.load_results("results").empty


def test_a_spike_between_two_looks_still_breaks_the_memory_limit(monkeypatch):
    monkeypatch.setattr("mpb_bench.system.processes.memory_of", lambda family, **_: 0)

    @mpb.solver("spike")
    def spike(instance, context):
        _ = b"x" * 300_000_000 if instance.n == 2 else None
        return range(-1, instance.n - 1)

    nets = [mpb.Instance.from_points([[k, 0] for k in range(n)]) for n in (2, 3)]
    assert mpb.run(nets, "spike", memory_limit="200M", jobs=1)["status"].tolist() == [
        "memory",
        "ok",
    ]


def test_a_crash_while_warming_up_costs_only_the_warm_up():
    @mpb.solver("fragile", warm_up=True)
    def fragile(instance, context):
        return [-1, 0] if instance.n == 2 else os.abort()

    assert mpb.run(mpb.Instance.from_points([[0, 0], [1, 0]]), "fragile")["status"].tolist() == [
        "ok"
    ]
