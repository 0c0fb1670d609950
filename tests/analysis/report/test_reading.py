"""The terminal and the page, as a reader meets them."""

import re
import shutil
from pathlib import Path

import pytest
from browser import chromium
from helpers import cli, plugin

PRIM = """
@mpb.solver("prim", multicast=True)
def prim(instance, context):
    return mpb.solve(instance, "dmst").parent
"""
RACES = {
    "challenge": ["-i", "challenge/small"],
    "rule": ["-i", "paper/n25", "-s", "bip", "-s", "anneal:steps=99", "--problem", "hops:limit=3"],
}


@pytest.fixture(scope="module", params=RACES)
def race(request, tmp_path_factory):
    """The folder with its report, and what the run printed."""
    folder = tmp_path_factory.mktemp("race")
    own = ["-s", "prim+1-shrink", "--plugin", plugin(folder / "prim.py", PRIM)]
    done = cli("run", *RACES[request.param], *own, "-o", folder, expect=request.param == "rule")
    cli("report", folder)
    return folder, done


def test_a_race_prints_one_table_that_fits_and_has_each_solver_that_is_named(race):
    _, done = race
    lines = done.stdout.splitlines()
    assert len(lines) + len(done.stderr.splitlines()) <= 25
    assert max(map(len, lines)) <= 100
    table, verdict = done.stdout.split("\n\n")
    assert table.count("\n─") == 1
    named = set(re.findall(r"(?:than|^|\. )\s*([a-z][\w+:=-]*\w)", verdict)) - {"every"}
    assert named <= set(table.split())
    assert re.search(r"prim\+1-shrink .* yours", table)


def test_a_long_spec_does_not_split_the_table_or_hide_who_ignores_the_rules():
    specs = ["-s", "bip", "-s", "spt", "-s", "anneal:steps_per_node=5,trees=1"]
    done = cli("run", "-i", "paper/n10", *specs, "--problem", "sectors")
    assert done.stdout.count("\n─") == 1
    assert "The rules are ignored by bip, spt." in done.stdout


def test_failures_are_grouped_by_cause(race):
    folder, _ = race
    assert len((folder / "tables/failures.md").read_text().splitlines()) <= 2 + 2


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_page_fits_a_laptop_and_a_phone(race, tmp_path):
    folder, _ = race
    overflowing = """[...document.querySelectorAll('.scroll')]
        .filter(box => box.scrollWidth > box.clientWidth).map(box => box.innerText.slice(0, 99))"""
    with chromium(shutil.which("chromium"), tmp_path / "profile") as page:
        for width in 390, 1280:
            size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
            page.call("Emulation.setDeviceMetricsOverride", **size)
            page.open((folder / "report.html").as_uri())
            page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(overflowing) == []
        own_row = "document.querySelector('#first .yours').getBoundingClientRect().bottom"
        assert page.evaluate(own_row) < 800
        page.evaluate("document.querySelector('.enlarge').click()")
        assert page.evaluate("document.querySelector('dialog[open] img').width") > 1000
        dark = [{"name": "prefers-color-scheme", "value": "dark"}]
        page.call("Emulation.setEmulatedMedia", features=dark)
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 24, 31)"


def test_every_download_is_there(race):
    folder, _ = race
    links = re.findall(r'href="([^"]*)" download', (folder / "report.html").read_text())
    assert {"paper.tex", "tables/leaderboard.csv", "figures/gap.pdf"} <= set(links)
    assert [link for link in links if not Path(folder, link).exists()] == []


def test_list_shows_the_tuning_options_on_request_and_once():
    assert "start_noise" not in cli("list").stdout
    assert cli("list", "--tuning").stdout.count("start_noise") == 1
