import io

import matplotlib
import numpy as np
import pytest
from frames import results
from matplotlib import pyplot
from networks import PAPER_MATRIX, network

import mpb_bench as mpb
from mpb_bench.analysis.plots.looks import colours_and_markers

pytestmark = pytest.mark.filterwarnings(
    "ignore::mpb_bench.analysis.statistics.preparing.ComparisonWarning"
)

ODD = r"_<b>$\oops$%"
TABLE = results({"bip": [120, 140], ODD: [100, 110], "broken": [100, "error"]})


def drawn_text(ax):
    """Rendering is what fails on a bad formula, and SVG keeps the text as text."""
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return svg.getvalue().replace("&lt;", "<").replace("&gt;", ">")


@pytest.mark.parametrize(
    "plot",
    [
        mpb.plot_gap,
        mpb.plot_runtime,
        mpb.plot_tradeoff,
        mpb.plot_profile,
        lambda table, ax: mpb.plot_versus(table, ODD, "broken", ax=ax),
        lambda table, ax: mpb.plot_anytime(table.assign(id=range(6), seconds=1.0), ax=ax),
    ],
)
def test_a_plot_draws_on_the_given_axes_and_shows_names_as_typed(plot):
    ax = pyplot.subplots()[1]
    assert plot(TABLE, ax=ax) is ax
    assert ODD in drawn_text(ax)


def test_the_gap_plot_shows_the_means_and_admits_what_is_missing():
    ax = mpb.plot_gap(TABLE.assign(reference_proven=False))
    means = [line.get_ydata()[0] for line in ax.lines if line.get_marker() != "None"]
    assert sorted(means) == pytest.approx([0.05, 0.3])
    assert ax.get_legend().get_texts()[2].get_text() == "broken (incomplete)"
    assert ax.get_ylabel() == "mean gap to best known"


def test_the_pareto_front_leaves_out_what_is_beaten_on_both_counts():
    table = results({"fast": [150], "beaten": [160], "good": [100]}).assign(runtime=[1, 2, 3])
    assert mpb.plot_tradeoff(table).lines[0].get_xdata().tolist() == [1, 3]


def test_twelve_solvers_look_different_and_keep_their_colours():
    names = ["bip", "anneal", *(f"idea-{k}" for k in range(10))]
    colours, _ = colours_and_markers(names)
    assert len(set(colours.values())) == 12
    assert colours_and_markers(["idea-7", "newcomer"])[0]["idea-7"] == colours["idea-7"]


def test_a_tree_is_drawn_with_its_ranges_and_changed_transmissions():
    points = [[0, 0], [1, 0], [3, 0], [4, 0]]
    net = mpb.Instance.from_points(points, alpha=3, labels=[ODD, "b", "c", "d"])
    other = mpb.Solution(net, [-1, 0, 1, 1])
    for against in other, mpb.Reference(other.power, other.parent):
        ax = mpb.plot_tree(mpb.Solution(net, [-1, 0, 1, 2]), against=against)
        kept_ranges, kept, changed_ranges, changed = ax.collections[:4]
        for ranges, radii in (kept_ranges, [1]), (changed_ranges, [2, 1]):
            widths = [path.get_extents().width for path in ranges.get_paths()]
            assert widths == pytest.approx([2 * radius for radius in radii])
        assert np.array(kept.get_segments()).tolist() == [points[:2]]
        assert np.array(changed.get_segments()).tolist() == [points[1:3], points[2:]]
    assert ODD in drawn_text(ax)


@pytest.mark.parametrize("kind", ["repeated", "sparse"])
@pytest.mark.parametrize("n", [1, 2, 30])
def test_any_network_can_be_drawn(kind, n):
    assert "power" in drawn_text(mpb.plot_tree(mpb.solve(network(kind, n, 0), "bip")))


def test_1_shrink_is_shown_move_by_move():
    start = mpb.Solution(mpb.Instance.from_matrix(PAPER_MATRIX, source=5), [3, 5, 3, 5, 0, -1])
    titles = [ax.get_title() for ax in mpb.plot_moves(start).axes]
    assert titles == ["start: power 31.17", "move 1: power 16.36", "move 2: power 14.93"]


def joined(powers):
    ax = mpb.plot_ranks(results(powers))
    names = [label.get_text() for label in ax.get_yticklabels()]
    bars = [line.get_ydata() for line in ax.lines if len(line.get_ydata()) > 1]
    return ax.get_title(), [[names[place] for place in bar] for bar in bars]


def test_the_winner_stands_alone_in_the_diagram_of_ranks():
    powers = {"best": [100] * 40, "one": [110, 111] * 20, "other": [111, 110] * 20}
    title, bars = joined(powers)
    assert (title, [sorted(bar) for bar in bars]) == ("best wins", [["one", "other"]])


def test_a_bar_passes_by_a_solver_that_is_beaten():
    powers = {
        "first": [100] * 34 + [150] * 6,
        "middle": [101] * 34 + [190] * 6,
        "last": [102] * 34 + [101] * 6,
    }
    evidence = mpb.verdict(results(powers)).evidence
    assert dict(zip(evidence["rival"], evidence["beaten"], strict=True)) == {
        "middle": True,
        "last": False,
    }
    assert joined(powers) == ("no winner", [["first", "last"], ["middle", "last"]])


def test_every_stored_solver_has_a_look_of_its_own_that_no_neighbour_changes():
    solvers = [
        name
        for name in mpb.load_standings("paper/n10")["solver"].unique()
        if "per_node" not in name
    ]
    colours, markers = colours_and_markers([*solvers, "mine"])
    assert len({(colours[name], markers[name]) for name in colours}) == len(colours)
    for name in colours:
        assert colours_and_markers([name, "other"])[1][name] == markers[name]


def test_a_plot_follows_the_theme_but_on_a_journals_axes():
    with matplotlib.rc_context({"axes.labelsize": 19, "figure.figsize": (11, 7)}):
        themed = mpb.plot_spread(TABLE)
        journal = mpb.plot_spread(TABLE, mpb.figure_axes())
    assert (themed.xaxis.label.get_size(), themed.figure.get_figwidth()) == (19, 11)
    assert journal.xaxis.label.get_size() == 9
    assert ODD in drawn_text(themed)
    assert "broken (1 failed)" in drawn_text(themed)


def test_power_against_time_names_a_few_solvers_at_their_points():
    ax = mpb.plot_tradeoff(mpb.load_standings("paper/n25"))
    labels = [text for text in ax.texts if text.get_text()]
    named = {label.get_text().split(" (")[0] for label in labels}
    assert {"anneal", "bip"} < named
    assert len(named) == 6
    boxes = [label.get_window_extent() for label in labels]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 6
