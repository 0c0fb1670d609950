"""The site's page for each tier of the challenge, made from the stored sets and standings."""

from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

import mpb_bench as mpb
from mpb_bench.analysis.report.markup import cell_text, is_figures
from mpb_bench.analysis.report.page import sort_key
from mpb_bench.analysis.report.record_table import record_table
from mpb_bench.analysis.report.summaries import leaderboard

TIERS = ("small", "medium", "large")
_PIXELS = 640
_MARGIN = 12


def write_tier(tier: str, manual: Path) -> None:
    networks = mpb.load_set(f"challenge/{tier}")
    board = leaderboard(mpb.load_standings(f"challenge/{tier}"))
    records = record_table(networks)
    (manual / "networks").mkdir(exist_ok=True)
    pictures = []
    for network in networks:
        file = f"networks/{network.name}.png"
        picture_of(mpb.best_known(network)).save(manual / file)
        image = f'<img src="{file}" alt="The best known tree of {network.name}" loading="lazy">'
        pictures.append(f'<a href="{file}">{image}</a>')
    shown = records.shown.copy()
    shown.insert(1, "nodes", [network.n for network in networks])
    proven = sum(network.reference.proven for network in networks)
    parts = [
        "---\nhide: [toc]\n---",
        f"# The {tier} tier",
        f"{len(networks)} networks of {networks[0].n:,} to {networks[-1].n:,} nodes, of which "
        f"{proven} have a proven optimum. [The challenge](challenge.md) has the rules. "
        "A click on a heading sorts its table.",
        "## Leaderboard",
        as_html("leaders", board.shown),
        escape(board.note),
        "## Networks",
        as_html("records", shown, pictures),
        escape(records.note),
    ]
    (manual / f"challenge-{tier}.md").write_text("\n\n".join(parts) + "\n", "utf-8")


def as_html(name: str, table: pd.DataFrame, pictures: list[str] | None = None) -> str:
    classes = ["number" if is_figures(column) else "" for _, column in table.items()]
    headings = [
        f'<th class="{kind}"><button>{escape(heading)}</button></th>'
        for heading, kind in zip(table, classes, strict=True)
    ]
    lines = []
    for place, row in enumerate(table.itertuples(index=False)):
        texts = [cell_text(value) for value in row]
        contents = list(map(escape, texts))
        if pictures:
            contents[0] += pictures[place]
        cells = (
            f'<td class="{kind}" data-key="{sort_key(text)}">{content}</td>'
            for text, content, kind in zip(texts, contents, classes, strict=True)
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return (
        f'<div class="wide"><table class="sortable" id="{name}">'
        f"<thead><tr>{''.join(headings)}</tr></thead><tbody>{''.join(lines)}</tbody></table></div>"
    )


def picture_of(tree: mpb.Solution) -> Image.Image:
    """Draw the links and the source, from above. `plot_tree` would take a minute for all."""
    points = tree.instance.points[:, :2]
    points = (points - points.min(axis=0)) * (_PIXELS - 2 * _MARGIN) / np.ptp(points, axis=0).max()
    width, height = (points.max(axis=0) + 2 * _MARGIN).astype(int).tolist()
    places = [(x + _MARGIN, height - y - _MARGIN) for x, y in points.tolist()]
    image = Image.new("RGB", (width, height), "white")
    pen = ImageDraw.Draw(image)
    stroke = 3 if tree.instance.n <= 400 else 2 if tree.instance.n <= 2000 else 1
    for child, parent in enumerate(tree.parent.tolist()):
        if parent >= 0:
            pen.line([places[parent], places[child]], "#0077BB", stroke)
    for x, y in places:
        pen.ellipse([x - stroke, y - stroke, x + stroke, y + stroke], "#222222")
    x, y = places[tree.instance.source]
    pen.ellipse([x - _MARGIN, y - _MARGIN, x + _MARGIN, y + _MARGIN], "#F0E442", "black", 2)
    return image.quantize(8)
