import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import cli, plugin, write

import mpb_bench as mpb

SITES = "name,x,y\nmill,0,0\nbarn,1,0\nwell,2,0\n"


def test_help_imports_no_numerical_library():
    code = "import sys, mpb_bench.cli.app; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_can_be_imported():
    assert [name for name in mpb.__all__ if not hasattr(mpb, name)] == []


def test_solve_speaks_in_the_files_labels():
    done = cli(
        "solve", write("sites.csv", SITES), "--source", "well", "--plot", "t.png", "--out", "t.csv"
    )
    assert "well at power 1 -> barn" in done.stdout
    assert "source well (as asked)" in done.stderr
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")
    assert mpb.read_instance("t.csv").source == 2


def test_json_is_alone_on_stdout():
    noisy = plugin(
        "noisy.py", "print(1)\nmpb.solver('noisy')(lambda i, c: os.write(1, b'2') and star(i))"
    )
    done = cli("solve", write("sites.csv", SITES), "-s", "noisy+exact", "--plugin", noisy, "--json")
    answer = json.loads(done.stdout)
    assert [answer[key] for key in ("n", "source", "power", "parent", "optimal")] == [
        3,
        0,
        2,
        [-1, 0, 1],
        True,
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve absent.csv", "absent.csv: cannot be read"),
        ("solve sites.csv --max-power 0.5", "unreachable from the source mill: node barn, well"),
        ("solve sites.csv --source pond", "'pond' is not among the labels"),
        ("solve sites.csv --plot tree.doc", ".png"),
        ("solve sites.csv --out sites.csv", "overwrite"),
        ("run papr", "did you mean paper"),
        ("run paper --alpha 3", "a stored set has its own"),
        ("run", "nothing to run"),
        ("report nowhere", "no results in nowhere"),
        ("generate clusterd", "did you mean clustered"),
        ("new-solver bip", "exists already"),
        ("new-solver random", "would hide"),
        ("new-solver ../x", "cannot name"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, cause):
    write("sites.csv", SITES)
    (line,) = cli(*arguments.split(), expect=2).stderr.splitlines()
    assert cause in line


def test_list_shows_plugins_with_their_options():
    file = plugin("mine.py", "mpb.solver('mine')(lambda instance, context, depth=3: None)")
    listed = cli("list", "--plugin", file).stdout
    assert all(
        text in listed for text in ("mine", "depth=3", "model=cut|flow", "paper/n100", "robustness")
    )


def test_generate_stores_a_set_and_never_overwrites_one():
    arguments = (
        "generate",
        "corridor",
        "-n",
        6,
        "-n",
        9,
        "--count",
        2,
        "--alpha",
        3,
        "--max-power",
        "500:900",
    )
    cli(*arguments)
    assert [(net.n, net.alpha) for net in mpb.load_set("my-corridor")] == [
        (6, 3),
        (6, 3),
        (9, 3),
        (9, 3),
    ]
    assert "exists" in cli(*arguments, expect=2).stderr


def test_a_new_solver_passes_the_check_and_is_never_overwritten():
    cli("new-solver", "my-idea")
    cli("check-solver", "my-idea", "--plugin", "my-idea.py")
    write("my-idea.py", "months of work")
    cli("new-solver", "my-idea", expect=2)
    assert Path("my-idea.py").read_text() == "months of work"


def test_run_paper_agrees_with_an_independent_implementation():
    printed = cli("run", "paper").stdout
    assert "optimum (50/50 proven)" in printed
    assert {file.stem for file in Path("results/figures").iterdir()} == {"gap", "runtime", "trees"}
    rows = mpb.load_results("results")
    assert rows["status"].value_counts().to_dict() == {"ok": 2050, "skipped": 200}
    assert rows.loc[(rows["solver"] == "ilp") & (rows["n"] == 10), "optimal"].all()
    table = mpb.paper_table(rows).set_index(["solver", "n"])
    independent = {
        "bip+1-shrink": (-7.9, -9.2, -9.3, -8.9),
        "dmst+digraph": (4.9, 3.9, 3.0, 3.5),
        "dmst+1-shrink": (-7.6, -7.8, -8.3, -7.3),
    }
    for solver, changes in independent.items():
        for n, change in zip((10, 25, 50, 100), changes, strict=True):
            assert (
                table.at[(solver, n), "change_low"]
                < change / 100
                < table.at[(solver, n), "change_high"]
            )


def test_the_leaderboard_shows_every_solver_that_was_run():
    printed = cli("run", "-i", "tuning/n25", "-s", "bip+r-shrink", "--grid", "r=1,2").stdout
    board = printed.partition("\n\n")[0]
    assert "bip+r-shrink:r=1" in board
    assert "bip+r-shrink:r=2" in board
