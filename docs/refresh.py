"""Write reference.md and the picture of the variants, and run the notebooks: `make docs`."""

import inspect
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

import nbformat
from nbclient import NotebookClient

import mpb_bench as mpb
from mpb_bench import kernels

DOCS = Path(__file__).parent


def entries(module: ModuleType) -> str:
    lines = ["| name | what it is |", "| --- | --- |"]
    constants = []
    for name in sorted(module.__all__, key=str.lower):
        thing = inspect.unwrap(getattr(module, name))
        if not getattr(thing, "__module__", "").startswith("mpb_bench"):
            constants.append(f"`{name}`")
            continue
        if not inspect.isclass(thing):
            parameters = inspect.signature(thing).parameters.values()
            needed = [p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_KEYWORD]
            name += f"({', '.join(needed + ['…'] * (len(needed) < len(parameters)))})"
        summary = " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())
        lines.append(f"| `{name}` | {summary} |")
    return "\n".join([*lines, "", f"Constants and types: {', '.join(constants)}."])


def reference() -> str:
    return (
        "# Reference\n\nGenerated from the docstrings. `help(mpb.NAME)` has the rest.\n\n"
        f"{entries(mpb)}\n\n## Kernels\n\n{entries(kernels)}\n"
    )


def draw_variants() -> None:
    from matplotlib.figure import Figure

    radio = mpb.load_set("cc2420/n50")[0]
    plain = radio.variant(radio=None, alpha=2)
    nets = {"d²": plain, "multicast": plain.variant(destinations=range(8)), "CC2420": radio}
    figure = Figure(figsize=(11, 3.9), layout="constrained")
    for ax, (title, net) in zip(figure.subplots(1, 3), nets.items(), strict=True):
        mpb.plot_tree(mpb.solve(net, "exact"), ax=ax).set_title(title)
    figure.savefig(DOCS / "images" / "variants.png", dpi=90)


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
    draw_variants()
    for notebook_file in sorted(DOCS.parent.glob("notebooks/*.ipynb")):
        run_notebook(notebook_file)
