"""The manual: its examples run, its links hold, and its site works."""

import re
import shutil
from pathlib import Path

import pytest
from api import reference
from browser import chromium
from build_site import build
from command_line import commands
from examples import examples, run_examples
from helpers import ROOT, cli, wait_until

import mpb_bench as mpb
from mpb_bench.formats.detection import SUFFIXES

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered_figures")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page):
    for shown, printed in run_examples(page, lambda *words: cli(*words).stdout):
        assert shown.strip(" .\n"), "the page must show what each command prints"
        assert_shows(shown, printed)
    for _, name, _ in examples(page):
        if Path(name).suffix in SUFFIXES:
            assert mpb.read_instance(name).n > 1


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


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return build(tmp_path_factory.mktemp("site"))


@pytest.fixture
def page(tmp_path):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    with chromium(shutil.which("chromium"), tmp_path / "profile") as page:
        yield page


def test_the_site_works_in_a_browser_from_disk(site, page):
    networks = mpb.load_set("challenge/medium")
    by_record = [net.name for net in sorted(networks, key=lambda net: net.reference.power)]
    names = "[...document.querySelectorAll('#records tbody tr')].map(r => r.cells[0].textContent)"
    headings = "[...document.querySelectorAll('#records th button')]"
    for width in 390, 1280:
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        page.call("Emulation.setDeviceMetricsOverride", **size)
        for name in "notebooks/3-analyse-results", f"networks/{by_record[0]}", "challenge-medium":
            page.open((site / f"{name}.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(names) == [net.name for net in networks]
        page.evaluate(f"{headings}.find(own => own.textContent == 'record').click()")
        assert page.evaluate(names) == by_record

    found = "[...document.querySelectorAll('.md-search-result a')].map(link => link.href).join()"
    for query, place in ("--time-limit", "commands.html"), ("mpb.run", "#mpbrun"):
        page.open((site / "index.html").as_uri())
        page.evaluate("document.querySelector('.md-search__input').focus()")
        page.call("Input.insertText", text=query)
        page.call("Input.dispatchKeyEvent", type="keyUp", key="a")
        wait_until(lambda place=place: place in page.evaluate(found))
    urls = [event["request"]["url"] for event in page.seen("Network.requestWillBeSent")]
    assert not [url for url in urls if url.startswith("http")]

    assert 'href="challenge-medium.html"' in (site / "challenge.html").read_text()
    network = mpb.read_instance(site / "networks" / f"{networks[0].name}.jsonl")
    assert network.digest == networks[0].digest
    assert (
        f"{network.reference.power:,.10g}" in (site / f"networks/{network.name}.html").read_text()
    )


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
