import pytest
from helpers import ROOT, cli, plugin

import mpb_bench as mpb
from mpb_bench.plugins.discovery import available_solvers

WRAPPER = """
@mpb.solver("mine")
def mine(instance, context):
    return mpb.solve(instance, "bip+r-shrink:r=5").parent
"""


@pytest.fixture(scope="module")
def rows():
    return mpb.load_standings(mpb.list_sets())


def test_they_cover_every_set_and_every_heuristic_in_a_few_megabytes(rows):
    assert set(rows["set"]) == set(mpb.list_sets())
    stages = {stage.partition(":")[0] for spec in set(rows["solver"]) for stage in spec.split("+")}
    built_in = {name for (_, name), own in available_solvers().items() if own.built_in}
    assert built_in - stages == {"exact", "ilp", "bound", "enumerate", "reparent"}
    assert (rows["gap"] >= 0).all()
    assert rows["calibrated_runtime"].notna().all()
    assert not rows["timed_here"].any()
    assert sum(file.stat().st_size for file in ROOT.glob("instances/*/*.standings")) < 4e6


def test_no_standing_beats_a_stored_tree(rows):
    """Or whoever repeats that run would be told of a record."""
    for name in mpb.list_sets():
        stored = {net.digest: net.reference.power for net in mpb.load_set(name)}
        least = rows[rows["set"] == name].groupby("digest")["power"].min()
        assert (least >= least.index.map(stored) * (1 - 1e-9)).all(), name


@pytest.mark.parametrize("name", ["paper/n25", "multicast/n50", "cc2420/n50", "ranged/n50"])
@pytest.mark.filterwarnings("ignore:.*view held the whole network")
def test_a_sample_repeats_exactly(name):
    net = mpb.load_set(name)[3]
    rows = mpb.load_standings(name)
    stored = rows[rows["digest"] == net.digest].set_index("solver")["power"].to_dict()
    assert len(stored) >= 20
    assert {spec: mpb.solve(net, spec).power for spec in stored} == pytest.approx(stored, rel=1e-12)


def test_the_least_budget_repeats_on_all_the_variants_of_the_challenge():
    spec = "anneal:steps_per_node=2"
    stored = mpb.load_standings("challenge/small").query("solver == @spec")
    powers = {net.name: mpb.solve(net, spec).power for net in mpb.load_set("challenge/small")}
    assert powers == pytest.approx(stored.set_index("instance")["power"].to_dict(), rel=1e-12)


def test_the_ladder_spans_from_less_to_four_times_the_default():
    seconds = mpb.load_standings("paper").groupby("solver")["calibrated_runtime"].mean()
    rungs = seconds[seconds.index.str.startswith("anneal")].sort_values()
    assert rungs.iloc[0] < seconds["anneal"] / 30
    assert rungs.iloc[-1] > 3.5 * seconds["anneal"]
    assert (rungs / rungs.shift()).max() < 5


def test_a_new_solver_is_set_among_the_standings():
    command = "run", "-i", "paper/n50", "-s", "mine", "--plugin", plugin("mine.py", WRAPPER)
    printed = " ".join(cli(*command).stdout.split())
    rows = mpb.load_results("results")
    field = mpb.load_standings("paper/n50")
    assert set(rows["solver"]) == {"mine"}
    bip = field.loc[field["solver"] == "bip", "power"].to_numpy()
    assert f"on average it needs {1 - (rows['power'] / bip).mean():.1%} less" in printed
    assert " anneal " in printed
    assert "anneal" not in cli(*command, "--no-standings").stdout
