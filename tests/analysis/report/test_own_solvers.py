"""The report of a user who entered one solver in the challenge."""

import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli, plugin

import mpb_bench as mpb

MINE = """
@mpb.solver("mine", category="construction")
def mine(instance, context, r=1):
    return mpb.solve(instance, "dmst").parent
"""
LABEL = r"<i>Ours</i> $x_1$ & 5%=all"


def headline(page):
    return re.search("<h1>(.*)</h1>", page)[1]


@pytest.mark.usefixtures("unrendered_figures")
def test_it_is_about_that_solver_whatever_is_shown():
    mpb.load_plugin(plugin("mine.py", MINE))
    rows = mpb.run("challenge/small", "mine:r=2", "out", time_limit="2ms/node")
    expected = mpb.verdict(among_the_standings(rows)).headline
    cli("report", "out", "-s", "mine:r=2", "-s", "ewma", "--label", f"mine:r=2={LABEL}")
    page = Path("out/report.html").read_text()
    escaped = "&lt;i&gt;Ours&lt;/i&gt; $x_1$ &amp; 5%=all"
    assert headline(page) == expected.replace("mine:r=2", escaped)
    assert page.index("<table") < page.index("<img") < page.index("<details")
    assert re.search(f'<tr class="yours">.*{re.escape(escaped)}', page)
    assert f"Where {escaped} loses" in page

    table = Path("out/tables/gaps.tex").read_text()
    assert sorted(re.findall(r"^([A-Z]\S*?)(?:\$\^.\$)? & \S*\d", table, re.MULTILINE)) == [
        "BIP",
        "EWMA",
    ]
    assert r"\$x\_1\$ \& 5\%" in table
    assert "power against BIP" in table
    assert "2~ms a node" in Path("out/methods.tex").read_text()
    assert 'time_limit = "2ms/node"' in Path("out/study.toml").read_text()
    assert {"feature", "trees", "targets", "spread"} <= {
        f.stem for f in Path("out/figures").iterdir()
    }


def among_the_standings(rows):
    return pd.concat([rows, mpb.load_standings("challenge/small")])


def test_bip_is_shown_on_networks_without_standings_and_is_no_rival():
    mpb.load_plugin(plugin("mine.py", MINE))
    mpb.run(mpb.generate("uniform", 20, 8), "mine", "out")
    assert "Only mine ran" in headline(mpb.write_report("out").read_text())
    assert set(pd.read_csv("out/tables/summary.csv")["solver"]) == {"mine", "bip"}


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"solvers": ["nobody"]}, "solver to show"),
        ({"labels": {"nobody": "x"}}, "solver to label"),
        ({"labels": {"dmst": "bip"}}, "two solvers"),
    ],
)
def test_a_wrong_choice_is_refused(choice, cause):
    mpb.run(mpb.generate("uniform", 5), "dmst", "out", jobs=1)
    with pytest.raises(mpb.InputError, match=cause):
        mpb.write_report("out", **choice)
