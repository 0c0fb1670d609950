import random
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from helpers import COMMAND, FIXTURES, cli, plugin, posix_only, wait_until

import mpb_bench as mpb
from mpb_bench.store.database import writing_store

pytestmark = posix_only

SLOW = """
@mpb.solver("slow")
def slow(instance, context, pause: float = 0.03):
    time.sleep(pause)
    context.record(draw=context.rng.random())
    with open("finished", "a") as log:
        print(time.time(), file=log)
    return star(instance)
"""


def command(*more):
    return "run", "-i", "paper/n10", "--plugin", str(plugin("slow.py", SLOW)), "--jobs", "2", *more


def finished():
    return Path("finished").read_text().split() if Path("finished").exists() else []


def all_rows():
    with closing(sqlite3.connect("results/results.sqlite")) as database:
        return database.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_twenty_kills_lose_and_duplicate_nothing():
    arguments = command("-s", "slow", "--repeats", "10")
    moments = random.Random(0)
    kept = set()
    for kill in range(20):
        started = len(finished())
        with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE) as process:
            if kill % 2:
                wait_until(
                    lambda started=started: len(finished()) > started or process.poll() is not None
                )
            else:
                process.stderr.readline()  # The store is just being prepared.
            time.sleep(moments.uniform(0, 0.6 if kill % 2 else 0.03))
            process.kill()
        now = set(mpb.load_results("results")["id"])
        assert kept <= now
        kept = now
    assert 0 < len(kept) < 500
    assert f"{len(kept)} rows reused, {500 - len(kept)} to run" in cli(*arguments).stderr
    rows = mpb.load_results("results")
    assert len(rows.drop_duplicates(["instance", "seed"])) == len(rows) == all_rows() == 500
    assert (rows["status"] == "ok").all()


def test_rows_are_stored_while_a_slow_run_goes_on():
    with subprocess.Popen([*COMMAND, *command("-s", "slow", "-s", "slow:pause=500")]) as process:
        try:
            wait_until(lambda: len(finished()) == 2)
            wait_until(lambda: all_rows() == 2)
        finally:
            process.kill()


def test_after_a_full_disk_the_same_command_goes_on():
    arguments = command("-s", "slow:pause=0.004", "--repeats", "12")

    def small_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    refusal = cli(*arguments, expect=2, preexec_fn=small_disk).stderr
    assert "disk is full" in refusal
    assert "Traceback" not in refusal
    assert len(mpb.load_results("results")) < 600
    cli(*arguments)
    assert len(mpb.load_results("results")) == all_rows() == 600


def test_a_second_run_into_a_folder_is_refused():
    with writing_store(Path("results")):
        assert "another run is writing" in cli(*command("-s", "slow"), expect=2).stderr
    assert not finished()


def test_a_version_1_store_opens_whole():
    folder = shutil.copytree(FIXTURES / "store-v1", "old")
    rows = mpb.load_results(folder)
    assert rows["status"].value_counts().to_dict() == {"ok": 5, "error": 2, "skipped": 1}
    paper = rows[rows["instance"] == "paper-example"].set_index("solver", drop=False)
    assert paper.loc[["bip", "exact"], "power"].tolist() == pytest.approx([14.45, 13.52])
    assert paper["reference_proven"].all()
    assert mpb.load_solution(folder, paper.loc["exact"]).optimal
    assert len(mpb.load_traces(folder)) >= len(rows)
    assert mpb.load_provenance(folder)["versions"][0]["mpb-bench"] == "0.1.0"


def test_a_newer_store_is_refused_and_left_untouched():
    folder = Path(shutil.copytree(FIXTURES / "store-v1", "results"))
    with closing(sqlite3.connect(folder / "results.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    for action in mpb.load_results, lambda out: mpb.run("paper/n10", "bip", out, fresh=True):
        with pytest.raises(ValueError, match="newer mpb-bench"):
            action(folder)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_file_that_is_no_store_is_refused():
    Path("results.sqlite").write_text("not a database, but long enough to be read as a header" * 9)
    with pytest.raises(ValueError, match="not a sound result store"):
        mpb.load_results(".")


def test_after_sigterm_the_csv_matches_the_store():
    with subprocess.Popen([*COMMAND, *command("-s", "slow", "--repeats", "99")]) as process:
        wait_until(lambda: len(finished()) > 20)
        process.terminate()
    assert process.returncode == -signal.SIGTERM
    assert 0 < len(pd.read_csv("results/results.csv")) == all_rows()


def test_the_lock_holds_after_its_holder_copies_the_folder_or_loses_the_file():
    with writing_store(Path("results")):
        shutil.copytree("results", "copy")
        Path("results/.lock").unlink()
        assert "another run is writing" in cli(*command("-s", "slow"), expect=2).stderr
