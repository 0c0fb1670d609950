"""The manual's examples run, page by page, in order.

A block that opens with ```python or ```console is run. One with a file name after its language
is written to that file. Blocks in ```sh install things or need a cluster, and are not run here.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from api import reference
from browser import chromium
from build_site import build
from command_line import commands
from helpers import ROOT, cli, write

import mpb_bench as mpb
from mpb_bench.formats.detection import SUFFIXES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ mpb-bench (.*)\n((?:[^$].*\n|\n)*)", re.MULTILINE)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[0] in ("python", "console") or block[1]]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered_figures")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page):
    namespace = {"__name__": "__main__"}
    for language, name, text in examples(page):
        if name:
            write(name, text)
            if Path(name).suffix in SUFFIXES:
                assert mpb.read_instance(name).n > 1
        elif language == "python":
            exec(text, namespace)
        else:
            for command, shown in COMMAND.findall(text):
                assert shown.strip(" .\n"), f"the page must show what {command} prints"
                assert_shows(shown, cli(*shlex.split(command, comments=True)).stdout)


def assert_shows(shown, printed):
    """Each shown line must be printed, in that order. "..." stands for anything."""
    rest = " ".join(printed.split())
    for part in re.split(r"\.\.\.|\n", shown):
        part = " ".join(part.split())
        assert part in rest, printed
        rest = rest.partition(part)[2] if part else rest


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_up_to_date():
    assert (ROOT / "docs" / "reference.md").read_text() == reference(), "run `make docs`"
    assert (ROOT / "docs" / "commands.md").read_text() == commands(), "run `make docs`"


def test_the_reference_has_every_member_of_the_main_classes():
    text = reference()
    for kind in mpb.Instance, mpb.Solution, mpb.Context:
        names = {*vars(kind), *getattr(kind, "__dataclass_fields__", ())}
        for name in (name for name in names if not name.startswith("_")):
            assert f"`{kind.__name__}.{name}`" in text or f"`{name}`" in text


@pytest.mark.slow
def test_the_site_builds_and_a_tier_sorts_at_any_width(tmp_path):
    site = build(tmp_path)
    assert "glossary.html" in (site / "search" / "search_index.json").read_text()
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    networks = mpb.load_set("challenge/medium")
    by_record = [net.name for net in sorted(networks, key=lambda net: net.reference.power)]
    names = "[...document.querySelectorAll('#records tbody tr')].map(r => r.cells[0].textContent)"
    headings = "[...document.querySelectorAll('#records th button')]"
    with chromium(shutil.which("chromium"), tmp_path / "profile") as page:
        for width in 1400, 375:
            size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
            page.call("Emulation.setDeviceMetricsOverride", **size)
            page.open((site / "challenge-medium.html").as_uri())
            assert page.evaluate(names) == [net.name for net in networks]
            page.evaluate(f"{headings}.find(own => own.textContent == 'record').click()")
            assert page.evaluate(names) == by_record
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert all((site / "networks" / f"{name}.png").exists() for name in by_record)


def test_the_readmes_leaderboard_is_that_of_the_standings():
    text = PAGES[0].read_text()
    shown = re.findall(r"^\| `(\S+)` \|[^|]*\|(.*)\|$", text, re.MULTILINE)
    assert len(shown) >= 7
    for column, name in enumerate(
        ["challenge/small", "challenge/medium", "challenge/large", "paper"]
    ):
        gaps = mpb.load_standings(name).groupby("solver")["gap"].mean()
        for solver, cells in shown:
            spec = "anneal:whole_limit=true" if solver == "anneal" and name != "paper" else solver
            assert cells.split("|")[column].strip() == (f"{gaps[spec]:.2%}" if spec in gaps else "")
