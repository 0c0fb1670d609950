import json
import shutil
import subprocess
import sys

import pytest
from helpers import FIXTURES, cli, write

import mpb_bench as mpb

NET = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0]], max_power=[4, 1, 9])


def suite_of(**commands):
    entries = (
        f"{name} = {{ version = 2, command = {json.dumps(command)} }}"
        for name, command in commands.items()
    )
    return write("suite.toml", f"solvers = {list(commands)}\n[executables]\n" + "\n".join(entries))


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_a_c_program_is_run_checked_and_cached(capsys):
    def build(optimisation):
        subprocess.run(["cc", optimisation, "-o", "my prim", FIXTURES / "prim.c"], check=True)

    build("-O0")
    suite = suite_of(prim=["./my prim"])
    suite.write_text(suite.read_text().replace(" }", ', input = "matrix" }'))
    rows = mpb.run("capped/n25", "dmst", suite=suite).groupby("solver")
    assert rows.get_group("prim")["power"].tolist() == rows.get_group("dmst")["power"].tolist()
    assert (rows.get_group("prim")[["links", "false_bound"]] == [24, False]).all(axis=None)
    build("-O2")
    mpb.run("capped/n25", "dmst", suite=suite)
    assert "20 rows reused, 20 to run (20 because the solver's code" in capsys.readouterr().err
    cli("check-solver", "prim", "--suite", suite)


def test_a_program_gets_the_statuses_of_any_solver():
    programs = {
        "echo": "import sys; print('-1 0 1'); print('args:', sys.argv[1:])",
        "slow": "import time; print('-1 0 0', flush=True); time.sleep(99)",
        "fails": "raise SystemExit(3)",
        "dies": "import os; os.abort()",
        "cycle": "print('-1 2 1')",
        "silent": "",
    }
    suite = suite_of(
        **{name: [sys.executable, "-c", code, "$HOME; x"] for name, code in programs.items()}
    )
    rows = mpb.run(NET, suite=suite, time_limit=1).set_index("solver")
    assert rows["status"].tolist() == ["ok", "timeout", "error", "crash", "invalid", "invalid"]
    assert rows["power"].tolist()[:2] == [2, 4]
    assert "['$HOME; x']" in rows.at["echo", "output"]


def test_a_program_is_told_the_points_and_the_whole_problem():
    code = "import sys; print('|'.join(sys.stdin.read().splitlines()[5:])); print(-1, 0, 1)"
    suite = suite_of(points=[sys.executable, "-c", code])
    (output,) = mpb.run(NET.variant(fixed_cost=3), suite=suite, problem="hops:limit=2")["output"]
    lines = output.strip().split("|")
    assert lines[:3] == ["fixed_cost 3.0", "rule hops constraint limit=2", "alpha 2.0"]
    assert lines[4].startswith("node 1 1.0 0.0 0.0 1.0")


def test_a_missing_program_is_refused_before_anything_runs():
    with pytest.raises(ValueError, match="not an executable"):
        mpb.run(NET, suite=suite_of(ghost=["./ghost"]))
