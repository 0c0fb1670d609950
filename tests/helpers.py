import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd
import psutil
import pytest
from nursery import FOR_COMMANDS, Fork

import mpb_bench as mpb

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
COMMAND = [sys.executable, "-m", "mpb_bench"]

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


def forked(arguments):
    """The command in a process of its own, which has its libraries loaded already."""
    with open(os.devnull) as nothing, TemporaryFile("w+") as out, TemporaryFile("w+") as errors:
        streams = [nothing.fileno(), out.fileno(), errors.fileno()]
        code = Fork(FOR_COMMANDS, arguments, os.environ, streams).wait(400)
        out.seek(0)
        errors.seek(0)
        return subprocess.CompletedProcess(arguments, code, out.read(), errors.read())


def cli(*arguments, expect=0, **options):
    words = list(map(str, arguments))
    if options or FOR_COMMANDS not in os.environ:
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
