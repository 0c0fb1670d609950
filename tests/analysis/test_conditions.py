"""A study varies something, and nothing pools it."""

import re

import numpy as np
import pytest
import seaborn as sns
from helpers import cli, write
from matplotlib import pyplot
from matplotlib.colors import to_hex

import mpb_bench as mpb

SUITE = """
instances = [{ generate = "uniform", n = [6, 9], alpha = [2, 4], count = 8, seed = 1 }]
problem = ["sectors:count=2", "sectors:count=4"]
certify = true
solvers = ["bip", "dmst", "anneal:steps=300"]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    mpb.run(suite=write(folder / "suite.toml", SUITE), out=folder / "out", progress=False)
    return folder / "out"


@pytest.fixture(scope="module")
def rows(folder):
    return mpb.load_results(folder)


def curves(ax):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_marker() != "None"]


def test_each_condition_has_its_own_mean(rows):
    keys = ["n", "alpha", "sectors_count", "solver"]
    summary = mpb.summarize(rows).set_index(keys).sort_index()
    assert summary["mean_power"].tolist() == pytest.approx(
        rows.groupby(keys)["power"].mean().tolist()
    )
    assert set(summary["gap_to"]) == {"optimal"}


def test_only_the_users_by_pools_a_condition(rows):
    assert set(mpb.summarize(rows)["networks"]) == {8}
    assert set(mpb.summarize(rows, by="n")["networks"]) == {16}


@pytest.mark.parametrize("table", [mpb.compare, mpb.mean_ranks, mpb.performance_profile])
def test_the_other_tables_keep_conditions_apart_and_take_labels(rows, table):
    found = table(rows, labels={"bip": "Ours"})
    assert len(found[["alpha", "sectors_count"]].drop_duplicates()) == 4
    assert "Ours" in set(found["solver"])


def test_a_tier_of_the_challenge_is_one_population():
    rows = mpb.load_standings("challenge/small")
    assert rows["alpha"].nunique() > 1
    assert set(mpb.mean_ranks(rows)["networks"]) == {36}


def test_a_sweep_has_a_line_for_each_solver_and_whatever_else_varies(rows):
    ax = mpb.plot_sweep(rows[rows["n"] == 9], x="sectors_count")
    own = rows.query("n == 9 and alpha == 4 and solver == 'bip'")
    expected = own.groupby("sectors_count")["power"].mean().reset_index().to_numpy()
    assert len(curves(ax)) == 3 * 2
    assert any(np.allclose(curve, expected) for curve in curves(ax))


def test_a_relative_sweep_draws_the_change_that_the_tables_give(rows):
    own = rows.query("alpha == 2 and sectors_count == 2 and solver != 'anneal:steps=300'")
    drawn = curves(mpb.plot_sweep(own, x="n", relative_to="bip"))
    expected = mpb.compare(own, "dmst", by="n")[["n", "mean_change"]].to_numpy()
    assert np.allclose(drawn, [[[6, 0], [9, 0]], expected])


def test_col_gives_seaborns_grid(rows):
    grid = mpb.plot_sweep(rows, x="alpha", col="n")
    assert isinstance(grid, sns.FacetGrid)
    assert [ax.get_title() for ax in grid.axes.flat] == ["N = 6", "N = 9"]


def test_a_point_with_a_failure_is_left_out(rows):
    own = rows.query("alpha == 2 and sectors_count == 2 and solver == 'bip'").copy()
    own.loc[own.index[-1], ["status", "power"]] = "invalid", np.nan
    ax = mpb.plot_sweep(own, x="n")
    assert [x for x, _ in curves(ax)[0]] == [6]
    assert "some points only" in ax.get_legend().get_texts()[0].get_text()


def test_a_plot_of_one_population_gives_each_condition_a_panel(rows):
    proofs = rows.assign(category="exact", optimal=rows["gap"] == 0)
    for ax in mpb.plot_spread(rows), mpb.plot_versus(rows, "bip", "dmst"), mpb.plot_proofs(proofs):
        assert len(ax.figure.axes) == 4


def test_plots_follow_the_users_palette_and_subplots(rows):
    with sns.color_palette(["#111111", "#222222", "#333333"]):
        figure, (left, right) = pyplot.subplots(1, 2)
        assert mpb.plot_sweep(rows, ax=right, labels={"n": "size"}) is right
    colours = {to_hex(line.get_color()) for line in right.lines}
    assert (colours, right.get_xlabel()) == ({"#111111", "#222222", "#333333"}, "size")
    assert (figure.axes, len(left.lines)) == ([left, right], 0)


def test_a_metric_comes_from_the_stored_trees_and_is_drawn_against_another(folder):
    rows = mpb.measure(folder, depth=lambda tree: tree.depth.max())
    assert rows["depth"].tolist() == rows["tree_depth"].tolist()
    own = rows.query("n == 9 and alpha == 2 and sectors_count == 2")
    means = own.groupby("solver")[["depth", "power"]].mean()
    assert mpb.summarize(own, value="depth")["mean_depth"].tolist() == means["depth"].tolist()
    points = curves(mpb.plot_sweep(own, x="depth", y="power"))
    assert np.allclose(np.concatenate(points), means)


def test_a_table_of_powers_has_a_block_for_the_rest_and_marks_what_ignored_the_rules(rows):
    table = mpb.publication_table(rows, value="power", columns="alpha", labels={"dmst": "Prim"})
    assert r"solver & alpha = 2 & alpha = 4 \\" in table
    block = table.partition(r"N = 9, sectors\_count = 4")[2]
    mean = rows.query("n == 9 and alpha == 2 and sectors_count == 4 and solver == 'dmst'")["power"]
    assert re.search(rf"Prim\S*\$\^i\$ & {mean.mean():.3f}", block)
    assert ("ignores the rules" in table, "hybrid" in table) == (True, False)


def test_labels_rename_a_setting_in_headings_and_panels(rows):
    labels = {"sectors_count": "sectors"}
    table = mpb.publication_table(rows, value="power", columns="sectors_count", labels=labels)
    assert r"solver & sectors = 2 & sectors = 4 \\" in table
    grid = mpb.plot_sweep(rows.query("alpha == 2"), col="sectors_count", labels=labels)
    assert [ax.get_title() for ax in grid.axes] == ["sectors = 2", "sectors = 4"]


def test_a_table_tells_not_run_from_failed(rows):
    own = rows.query(
        "alpha == 2 and sectors_count == 2 and not (n == 9 and solver == 'dmst')"
    ).copy()
    own.loc[own["solver"].eq("bip") & own["n"].eq(9), ["status", "power"]] = "error", np.nan
    lines = {line[:3]: line for line in mpb.publication_table(own).splitlines()}
    assert ("& failed" in lines["bip"], "& not run" in lines["dms"]) == (True, True)


def test_no_figure_mixes_gaps_to_optimal_with_gaps_to_ones_own_runs():
    nets = [*mpb.load_set("paper/n10")[:3], *mpb.generate("uniform", 12, 3)]
    rows = mpb.run(nets, "dmst", None, 1, progress=False)
    assert mpb.summarize(rows)["gap_to"].tolist() == ["optimal", "best of these runs"]
    ax = mpb.plot_gap(rows)
    assert ax.get_ylabel() == "mean gap to best of these runs"
    assert [y for curve in curves(ax) for _, y in curve] == [0, 0]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered_figures")
def test_the_report_draws_each_sweep_and_says_what_was_varied(folder):
    cli("report", folder)
    names = {file.stem for file in folder.glob("figures/sweep-*.png")}
    assert names == {"sweep-n", "sweep-alpha", "sweep-sectors_count"}
    assert r"varies N, alpha and sectors\_count" in (folder / "methods.tex").read_text()
    assert "alpha = 2, 4" in (folder / "study.toml").read_text()
    again = cli("run", folder / "study.toml", "--out", folder, "--dry-run").stdout
    assert again.count("64 rows reused, 0 to run") == 3


def test_an_invalid_tree_names_its_cycle_and_is_drawn():
    net = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 1]], labels="abcd")
    with pytest.raises(mpb.InvalidTreeError, match="cycle") as caught:
        mpb.verify(net, [-1, 0, 3, 2])
    assert (sorted(caught.value.nodes), list(caught.value.parent)) == ([2, 3], [-1, 0, 3, 2])
    assert "cycle" in mpb.plot_tree(caught.value).get_title()


def test_a_bare_network_and_a_reference_are_drawn():
    net = mpb.load_set("paper/n10")[0]
    assert mpb.plot_tree(net).get_title() == net.name
    assert "optimal" in mpb.plot_tree(net.reference).get_title()
