"""From rows to a page of a journal."""

import shutil
import subprocess

import pandas as pd
import pytest
from browser import chromium
from frames import results
from helpers import cli, plugin
from matplotlib.text import Text

import mpb_bench as mpb

pytestmark = pytest.mark.filterwarnings("ignore")
NAME = "my_$50%&x"
KNOBS = f"""
@mpb.solver("knobs")
def knobs(instance, context, first_knob: int = 1, second_knob: int = 1, third: int = 1):
    # Nothing is compiled here, since each of the 27 settings starts a worker of its own.
    parent = star(instance)
    relay = instance.matrix[instance.source].argsort()[first_knob + 3]
    is_nearer = instance.matrix[relay] < instance.matrix[instance.source]
    is_nearer[relay] = False
    return np.where(is_nearer, relay, parent)

mpb.solver({NAME!r})(lambda instance, context: mpb.solve(instance, "bip+less").parent)
"""


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Thirty solvers on a multicast set: a grid of 27, two built in, and an awkward name."""
    folder = tmp_path_factory.mktemp("study")
    mpb.save_set(mpb.generate("multicast", 20, 9), folder / "nets.jsonl")
    grid = [f"--grid={name}=1,2,3" for name in ("first_knob", "second_knob", "third")]
    solvers = [f"-s{spec}" for spec in ("knobs", "spt", "mipf", NAME)]
    file = plugin(folder / "knobs.py", KNOBS)
    cli("run", "-i", folder / "nets.jsonl", *solvers, *grid, "--plugin", file, "-o", folder / "out")
    return mpb.write_report(folder / "out").parent


@needs("chromium")
def test_the_page_shows_thirty_solvers_and_warns_of_tuning(study, tmp_path):
    with chromium(shutil.which("chromium"), tmp_path / "profile") as page:
        page.open((study / "report.html").as_uri())
        assert page.evaluate("document.querySelectorAll('#ranks tbody tr').length") == 3 * 30
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
        text = page.evaluate("document.body.innerText")
    assert all(words in text for words in ("27 settings", "destinations", NAME))


@needs("pdflatex", "pdffonts")
def test_the_paper_compiles_with_names_as_typed_and_no_type_3_font(study):
    def output(*command):
        return subprocess.run(command, cwd=study, capture_output=True, text=True, check=True).stdout

    for program in "pdflatex -halt-on-error", "bibtex", "pdflatex", "pdflatex":
        log = output(*program.split(), "paper")
    assert "undefined" not in log
    assert "Overfull" not in log
    assert NAME in output("pdftotext", "paper.pdf", "-")
    assert not [file for file in study.rglob("*.pdf") if "Type 3" in output("pdffonts", file)]


def test_the_suite_file_asks_for_exactly_the_stored_runs(study):
    printed = cli("run", study / "study.toml", "--out", study, "--dry-run").stdout
    solvers = set(mpb.load_results(study)["solver"])
    assert set(printed.splitlines()) == {f"{solver}: 9 rows reused, 0 to run" for solver in solvers}


@pytest.mark.parametrize("width", ["column", "page"])
@pytest.mark.parametrize("plot", ["gap", "ranks", "profile", "runtime", "tradeoff"])
def test_every_word_is_large_enough_and_inside_the_figure(study, plot, width):
    ax = getattr(mpb, f"plot_{plot}")(mpb.load_results(study), ax=mpb.figure_axes(width))
    figure = ax.figure
    figure.canvas.draw()
    assert min(text.get_size() for text in figure.findobj(Text) if text.get_text()) >= 8
    drawn = figure.get_tightbbox()
    assert min(drawn.x0, drawn.y0) > -0.01
    assert (drawn.max < figure.get_size_inches() + 0.01).all()
    assert ax.get_position().width > 0.4


def test_options_are_columns_and_can_be_plotted(study):
    rows = mpb.load_results(study)
    assert sorted(rows["first_knob"].dropna().unique()) == [1, 2, 3]
    assert len(mpb.plot_option(rows, "first_knob").axes) == 2


def test_the_table_marks_the_best_and_those_not_significantly_worse():
    close = [101.5, 100.6] * 10
    table = mpb.publication_table(results({"a": [101] * 20, "b": close, "c": [110] * 20}))
    lines = {line[0]: line for line in table.splitlines() if line[1:4] == " & "}
    marks = pd.Series(lines).map(lambda line: ("textbf" in line, "dagger" in line)).to_dict()
    assert marks == {"a": (True, False), "b": (False, True), "c": (False, False)}
