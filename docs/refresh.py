"""Write reference.md, commands.md and the pictures, and run the notebooks: `make docs`."""

import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from api import reference
from command_line import commands
from examples import run_examples
from nbclient import NotebookClient

import mpb_bench as mpb

DOCS = Path(__file__).absolute().parent


def draw_the_field() -> None:
    from mpb_bench.analysis.plots.style import save_figure

    ax = mpb.plot_tradeoff(mpb.load_standings("challenge/small"), mpb.figure_axes("page"))
    save_figure(ax, DOCS / "images" / "field.png")


def draw_variants() -> None:
    from matplotlib.figure import Figure

    radio = mpb.load_set("cc2420/n50")[0]
    plain = radio.variant(radio=None, alpha=2)
    nets = {"d²": plain, "multicast": plain.variant(destinations=range(8)), "CC2420": radio}
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    for ax, (title, net) in zip(figure.subplots(1, 3), nets.items(), strict=True):
        mpb.plot_tree(mpb.solve(net, "exact"), ax=ax).set_title(title)
    figure.savefig(DOCS / "images" / "variants.png", dpi=90)


def draw_from_the_examples(page: str, pictures: dict[str, str]) -> None:
    """Run a page's examples, and keep the pictures that they write."""

    def cli(*words: str) -> str:
        return subprocess.check_output([sys.executable, "-m", "mpb_bench", *words], text=True)

    with TemporaryDirectory() as folder, chdir(folder):
        list(run_examples(DOCS / page, cli))
        for written, kept in pictures.items():
            shutil.copy(written, DOCS / "images" / kept)


def run_notebook(file: Path) -> None:
    notebook = nbformat.read(file, as_version=4)
    with TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=400, record_timing=False, resources=resources).execute()
    for cell in notebook.cells:
        if "outputs" in cell:
            # Messages of progress and compiling are about this one machine.
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    nbformat.write(notebook, file)


if __name__ == "__main__":
    (DOCS / "reference.md").write_text(reference(), encoding="utf-8")
    (DOCS / "commands.md").write_text(commands(), encoding="utf-8")
    draw_variants()
    draw_the_field()
    draw_from_the_examples("tutorial.md", {"tree.png": "tree.png", "tradeoff.png": "tradeoff.png"})
    draw_from_the_examples("studies.md", {"antennas/figures/sweep-sectors_count.png": "sweep.png"})
    for notebook_file in sorted(DOCS.parent.glob("notebooks/*.ipynb")):
        run_notebook(notebook_file)
