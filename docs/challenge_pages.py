"""The site's pages for the challenge's tiers and networks, from the stored sets and standings."""

from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

import mpb_bench as mpb
from mpb_bench.analysis.report.cells import cost_text
from mpb_bench.analysis.report.markup import cell_text, is_figures, to_markdown
from mpb_bench.analysis.report.page import sort_key
from mpb_bench.analysis.report.summaries import leaderboard, terms_in
from mpb_bench.analysis.report.tables import record_table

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
        write_network(network, tier, manual / "networks")
        image = f'<img src="networks/{network.name}.png" alt="" loading="lazy">'
        pictures.append(f'<a href="networks/{network.name}.html">{network.name}{image}</a>')
    shown = records.shown.copy()
    shown.insert(1, "nodes", [network.n for network in networks])
    proven = sum(network.reference.proven for network in networks)
    parts = [
        "---\nhide: [toc]\n---",
        f"# The {tier} tier",
        f"{len(networks)} networks of {networks[0].n:,} to {networks[-1].n:,} nodes, of which "
        f"{proven} have a proven optimum. [The challenge](challenge.md) has the rules. "
        "A click on a heading sorts its table, and one on a network opens its page.",
        "## Leaderboard",
        as_html("leaders", board.shown.iloc[:, [1, 0, *range(2, board.shown.shape[1])]]),
        escape(f"{board.note} {terms_in(board.shown)}"),
        "## Networks",
        as_html("records", shown, pictures),
        escape(records.note),
    ]
    (manual / f"challenge-{tier}.md").write_text("\n\n".join(parts) + "\n", "utf-8")


def write_network(network: mpb.Instance, tier: str, folder: Path) -> None:
    name = network.name
    tree = mpb.best_known(network)
    picture_of(tree).save(folder / f"{name}.png")
    mpb.write_instance(network, folder / f"{name}.jsonl")
    mpb.write_tree(tree, folder / f"{name}-tree.csv")
    legend = [
        '<span class="key" style="color: #C9B800">●</span> the source',
        '<span class="key">•</span> a node',
        '<span class="key" style="color: #0077BB">—</span> a link of the best known tree',
    ]
    if network.is_multicast:
        legend.append('<span class="key" style="color: #CC3311">□</span> a destination')
    if network.points.shape[1] == 3:
        legend.append("seen from above")
    parts = [
        "---\nhide: [toc]\nsearch: {boost: 0.1}\n---",
        f"# {name}",
        f"A network of the challenge's [{tier} tier](../challenge-{tier}.md).",
        f"![The best known tree of {name}]({name}.png)",
        " &emsp; ".join(legend),
        as_markdown("parameter", parameters_of(network)),
        as_markdown("best known solution", record_of(network)),
        f"Download [the network]({name}.jsonl), which `mpb.read_instance` reads, and "
        f"[its best known tree]({name}-tree.csv).",
        "## Sending in a better tree",
        f"```sh\nmpb-bench run -i {name} -s mine --plugin mine.py\n"
        'mpb-bench records results --out records.jsonl --finder "Your name"\n```',
        "Any method and any time are allowed. Then [send in that file]"
        "(../challenge.md#sending-a-record-in).",
    ]
    (folder / f"{name}.md").write_text("\n\n".join(parts) + "\n", "utf-8")


def parameters_of(network: mpb.Instance) -> dict[str, object]:
    facts = {"nodes": f"{network.n:,}", "source": network.source, "alpha": f"{network.alpha:g}"}
    facts |= {key.replace("_", " "): value for key, value in network.attributes.items()}
    if network.is_multicast:
        facts["destinations"] = f"{network.wanted.sum() - 1:,}"
    if network.max_power is not None:
        ends = np.unique([network.max_power.min(), network.max_power.max()])
        facts["maximum power"] = " to ".join(cost_text(pd.Series(ends)))
    if network.fixed_cost:
        facts["fixed cost"] = f"{network.fixed_cost:,.10g}"
    if network.radio is not None:
        facts["radio"] = network.radio.name
    if network.levels is not None:
        levels = (f"{reach:.4g} for {cost:g}" for reach, cost in network.levels)
        facts["power levels (reach for cost)"] = ", ".join(levels)
    return facts


def record_of(network: mpb.Instance) -> dict[str, object]:
    known = network.reference
    gap = 1 - known.lower_bound / known.power
    return {
        "power": f"{known.power:,.10g}",
        "found by": f"{known.finder}, on {known.found_on}, with {known.found_by}",
        "lower bound": f"{known.lower_bound:,.10g}",
        "optimality gap": "0, so the tree is optimal" if known.proven else f"{gap:.2%}",
        "bound passed by the independent checker": "yes" if known.checked else "no",
    }


def as_markdown(heading: str, facts: dict[str, object]) -> str:
    return to_markdown(
        pd.DataFrame({heading: list(facts), "value": list(map(str, facts.values()))})
    )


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
            contents[0] = pictures[place]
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
    for node in np.flatnonzero(tree.instance.wanted & tree.instance.is_multicast):
        x, y = places[node]
        half = stroke + 2
        pen.rectangle([x - half, y - half, x + half, y + half], None, "#CC3311")
    x, y = places[tree.instance.source]
    pen.ellipse([x - _MARGIN, y - _MARGIN, x + _MARGIN, y + _MARGIN], "#F0E442", "black", 2)
    return image.quantize(8)
