import multiprocessing
import os
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import mpb_bench as mpb

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
COMMAND = [sys.executable, "-m", "mpb_bench"]
UNRENDERED = "TESTS_LEAVE_FIGURES_EMPTY"

PREAMBLE = """
import os, sys, time
import numpy as np
import mpb_bench as mpb

def star(instance):
    parent = np.full(instance.n, instance.source)
    parent[instance.source] = -1
    return parent
"""


def write(path, text):
    file = Path(path).absolute()
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(textwrap.dedent(text), encoding="utf-8")
    return file


def plugin(path, text):
    return write(path, PREAMBLE + textwrap.dedent(text))


posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")

if os.name == "posix":
    _FORKS = multiprocessing.get_context("forkserver")
    _FORKS.set_forkserver_preload(["mpb_bench.analysis.report.page", "mpb_bench.cli.app", "numba"])


def leave_figure_empty(drawing, *paths):
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def _main(arguments, folder, environment, streams):
    from mpb_bench.analysis.report import figures
    from mpb_bench.cli.app import main

    if UNRENDERED in environment:
        figures.save_figure = leave_figure_empty
    os.chdir(folder)
    os.environ.update(environment)
    for number in 1, 2:
        os.dup2(os.open(f"{streams}/{number}", os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["mpb-bench", *arguments]
    main()


def forked(arguments):
    """The command in a process of its own, which has its libraries loaded already."""
    with tempfile.TemporaryDirectory() as streams:
        process = _FORKS.Process(
            target=_main, args=(arguments, os.getcwd(), dict(os.environ), streams)
        )
        process.start()
        process.join(400)
        process.kill()
        printed = (Path(streams, name).read_text() for name in "12")
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def cli(*arguments, expect=0, **options):
    words = list(map(str, arguments))
    if options or os.name != "posix":
        done = subprocess.run(
            [*COMMAND, *words], capture_output=True, text=True, timeout=400, **options
        )
    else:
        done = forked(words)
    assert done.returncode == expect, done.stdout + done.stderr
    return done


def script(text, **environment):
    """Run the text, after the preamble, in a new Python."""
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    command = [sys.executable, plugin("study.py", text)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_holds_the_released_rows(folder):
    """Compare the folder with rows.csv, in which its release wrote down what it held."""
    expected = pd.read_csv("rows.csv", dtype={"digest": str}).fillna({"variant": ""})
    rows = mpb.load_results(folder)[list(expected)]
    pd.testing.assert_frame_equal(rows, expected, check_dtype=False)
