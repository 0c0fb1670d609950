import shutil
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from browser import chromium
from helpers import write

import mpb_bench as mpb

NAME = "=<b>$a_b$%"
MESSAGE = "<script>alert(1)</script> 100% of $x_1 & {y} ~^\\ #"


def fail(instance, context):
    raise ValueError("<script>alert(1)</script> 100% of $x_1 & {y} ~^\\ #")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    mpb.solver(NAME)(fail)
    mpb.run(["paper/n10", "grid/n25"], ["bip", "dmst", "bip+less", NAME], folder)
    return mpb.write_report(folder, standings=False)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_page_is_self_contained_and_sorts(report, tmp_path):
    def column(place):
        rows = "[...document.querySelectorAll('#ranks tbody tr')]"
        return page.evaluate(f"{rows}.map(row => row.cells[{place}].textContent)")

    def click(place):
        page.evaluate(f"document.querySelectorAll('#ranks th button')[{place}].click()")

    with chromium(shutil.which("chromium"), tmp_path / "profile") as page:
        page.open(report.as_uri())
        assert "bip+less wins" in page.evaluate("document.querySelector('h1').textContent")
        assert column(0) == ["bip+less", "bip", "dmst", NAME]
        click(0)
        assert column(0) == [NAME, "bip", "bip+less", "dmst"]
        click(1)
        click(1)
        assert column(0) == [NAME, "dmst", "bip", "bip+less"]
        assert MESSAGE in page.evaluate("document.body.innerText")
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
            == [True] * 10
        )
        urls = {event["request"]["url"] for event in page.seen("Network.requestWillBeSent")}
        assert {url for url in urls if not url.startswith("data:")} == {report.as_uri()}
        assert (
            page.seen("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled") == []
        )


def test_text_stays_text_in_every_table(report):
    tables = report.parent / "tables"
    assert r"=\textless{}b\textgreater{}\$a\_b\$\%" in (tables / "ranks.tex").read_text()
    assert r"=\<b\>\$a\_b\$%" in (tables / "ranks.md").read_text()
    assert pd.read_csv(tables / "ranks.csv")["solver"].iloc[-1] == f"'{NAME}"
    cell = openpyxl.load_workbook(tables / "tables.xlsx")["failures"]["A2"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    assert "<script>alert" not in report.read_text()
    assert "Where it loses" not in report.read_text(), "a solver without any tree has no pattern"
    assert (
        len(list(report.parent.glob("figures/*-column.pdf")))
        == len(list(report.parent.glob("figures/*.png")))
        == 10
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_tables_compile(report):
    body = "\n\n".join(file.read_text() for file in report.parent.glob("tables/*.tex"))
    write(
        "all.tex",
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}",
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], capture_output=True, text=True)
    assert Path("all.pdf").exists(), done.stdout


@pytest.mark.parametrize(
    ("solvers", "headline"),
    [
        (["bip"], "Only bip ran"),
        (["fail"], "No solver produced a tree"),
        (["bip", "fail"], "Of 1 network, fail has no tree on 1. bip ranks first"),
    ],
)
def test_it_copes_with_very_little(solvers, headline):
    mpb.solver("fail")(fail)
    mpb.run(mpb.Instance.from_points([[0, 0]]), solvers)
    assert f"<h1>{headline}" in mpb.write_report("results").read_text()
