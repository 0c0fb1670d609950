"""The store's rules, on rows that are written directly, with no worker."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import FIXTURES

import mpb_bench as mpb
from mpb_bench.problem.tree import verified
from mpb_bench.store import writer
from mpb_bench.store.database import reading_store, writing_store
from mpb_bench.store.hiding import hide
from mpb_bench.store.merging import merge
from mpb_bench.store.naming import NetworkNames, name_networks
from mpb_bench.store.new_records import checked_finder, records_news, records_of
from mpb_bench.store.results import load_networks
from mpb_bench.store.rows import Limits, Outcome, Run
from mpb_bench.store.shards import Shard, checked_shard
from mpb_bench.store.stored_rivals import with_standings, with_stored_traces
from mpb_bench.store.troubles import warnings_about

LINE = mpb.Instance.from_points([[0, 0], [1, 0], [2, 0], [3, 0]], name="line")
CHAIN = [-1, 0, 1, 2]  # power 3
FORK = [-1, 0, 0, 2]  # power 5
STAR = [-1, 0, 0, 0]  # power 9
NO_LIMITS = Limits()


def with_reference(parent, lower_bound=0.0):
    known = mpb.Reference(mpb.verify(LINE, parent), np.array(parent), lower_bound)
    return replace(LINE, reference=known)


def add(folder, solver, answer, *, on=LINE, seed=0, code="1", limits=NO_LIMITS, **outcome):
    """Store one run. `answer` is a tree, `Powers`, or the status of a run without either."""
    details = outcome.pop("details", {})
    options = outcome.pop("options", solver)
    outcome = {"finished": 1.0, "runtime": 1.0, "host": str(folder)} | outcome
    with writing_store(Path(folder)) as database:
        (network,) = name_networks(database, [(on.name, on)])
        result = Outcome(answer, **outcome)
        if not isinstance(answer, str):
            result = Outcome("ok", tree=verified(network, answer), **outcome)
        writer.add_networks(database, [network])
        session = writer.add_session(database, details)
        run = Run(network, solver, seed, options, code)
        writer.add_runs(database, session, limits, [(run, result)])


def column(name, folder="out"):
    return mpb.load_results(folder)[name].tolist()


def merged(*folders):
    return merge(list(map(Path, folders)), Path("out"))


def test_a_row_comes_back_as_it_was_stored():
    limits = Limits(0.5, memory=2**30, threads=2, per_node=True)
    trace = [(0.5, 9.0), (1.0, 5.0)]
    facts = {"lower_bound": 2.0, "stats": {"moves": 7}, "trace": trace, "calibrated": 3.0}
    add("out", "a", FORK, seed=4, limits=limits, finished=86_400.0, **facts)
    (row,) = mpb.load_results("out").itertuples()
    assert (row.n, row.seed, row.time_limit, row.memory_limit, row.threads) == (4, 4, 2, 2**30, 2)
    assert (row.largest_node_power, row.n_transmitters, row.tree_depth) == (4, 2, 2)
    assert (row.moves, row.finished.isoformat()) == (7, "1970-01-02T00:00:00+00:00")
    solution = mpb.load_solution("out", row)
    assert (solution.parent.tolist(), solution.solver, solution.lower_bound) == (FORK, "a", 2)
    assert (solution.runtime, solution.stats, list(solution.trace)) == (1, {"moves": 7}, trace)
    points = mpb.load_traces("out")[["seconds", "calibrated_seconds", "power", "gap"]]
    assert points.to_numpy().tolist() == [[0.5, 1.5, 9, 0.8], [1, 3, 5, 0]]
    assert [(net.name, net.digest) for net in load_networks("out")] == [("line", LINE.digest)]


def test_chosen_powers_are_kept_and_charged():
    add("out", "a", mpb.Powers([1, 1, 1, 2]))
    (row,) = mpb.load_results("out").itertuples()
    assert (row.power, row.largest_node_power, row.n_transmitters) == (5, 2, 4)
    assert mpb.load_solution("out", row).node_powers.tolist() == [1, 1, 1, 2]


def test_the_shapes_of_trees_that_are_stored_together_are_kept_apart():
    pair = mpb.Instance.from_points([[0, 0], [5, 0]], source=1, name="pair")
    multicast = LINE.variant(destinations=[2], name="multicast")
    answers = [
        (LINE, CHAIN),
        (pair, [1, -1]),
        (LINE, None),
        (multicast, CHAIN),
        (LINE, mpb.Powers([4, 1, 1, 2])),
        (LINE, STAR),
    ]
    finished = []
    for seed, (net, answer) in enumerate(answers):
        tree = answer and verified(net, answer)
        outcome = Outcome("ok" if tree else "error", tree=tree, finished=1.0)
        finished.append((Run(net, "a", seed, "a", "1"), outcome))
    with writing_store(Path("out")) as database:
        writer.add_networks(database, [LINE, pair, multicast])
        writer.add_runs(database, writer.add_session(database, {}), NO_LIMITS, finished)
    rows = mpb.load_results("out").sort_values("seed")
    shapes = rows[["largest_node_power", "n_transmitters", "tree_depth"]].fillna(0)
    expected = [[1, 3, 3], [25, 1, 1], [0, 0, 0], [1, 2, 2], [4, 4, 2], [9, 1, 1]]
    assert shapes.to_numpy().tolist() == expected


def test_only_a_row_of_the_folder_with_a_tree_has_a_solution():
    add("out", "a", "error")
    add("other", "b", CHAIN)
    with pytest.raises(mpb.InputError, match="a has no tree on line: its status is error"):
        mpb.load_solution("out", mpb.load_results("out"))
    with pytest.raises(mpb.InputError, match="is not from out"):
        mpb.load_solution("out", mpb.load_results("other"))
    assert mpb.load_solution("other", mpb.load_results("other").assign(solver="B")).power == 3
    assert mpb.load_traces("out")["power"].isna().tolist() == [True]


def test_a_recorded_number_never_takes_the_place_of_a_column():
    net = replace(LINE, attributes={"power": "mains", "floor": 2})
    add("out", "a:seed=5", CHAIN, on=net, stats={"power": 77})
    row = mpb.load_results("out").iloc[0]
    assert row[["power", "stats.power", "network.power", "floor"]].tolist() == [3, 77, "mains", 2]
    assert row[["seed", "option.seed"]].tolist() == [0, 5]


def test_an_option_of_two_stages_is_named_by_its_stage():
    add("out", "a:r=1,k=[1,2]+b:r=2", CHAIN)
    assert mpb.load_results("out").loc[0, ["a.r", "b.r", "k"]].tolist() == [1, 2, "[1,2]"]


def test_the_reference_is_the_best_tree_and_a_better_one_is_a_record():
    net = with_reference(FORK, lower_bound=1.0)
    for solver, tree in ("a", STAR), ("b", FORK):
        add("out", solver, tree, on=net)
    assert (column("gap"), column("record")) == ([0.8, 0], [False, False])
    assert records_news(mpb.load_results("out"), Path("out")) == []
    add("out", "d", CHAIN, on=net, finished=2.0)
    add("out", "c", CHAIN, on=net, finished=3.0)
    assert (column("reference"), column("record")) == ([3] * 4, [False, False, True, True])
    assert (column("reference_bound"), column("reference_proven")) == ([1] * 4, [False] * 4)
    ((record, beaten),) = records_of(Path("out"), " Some  One ")
    assert (record.solver, record.finder, record.date) == ("d", "Some One", "1970-01-01")
    assert (record.parent, record.power, record.seconds, beaten) == (CHAIN, 3, 1, 5)
    assert records_news(mpb.load_results("out"), Path("out"))[0].startswith("1 new record: d beat")
    with pytest.raises(mpb.InputError, match="finder is a name"):
        checked_finder(" ")


def test_a_bound_that_meets_the_best_tree_proves_it_for_every_row():
    add("out", "a", STAR, lower_bound=3.0)
    assert (column("reference_proven"), column("optimal")) == ([False], [False])
    add("out", "b", CHAIN)
    assert (column("reference_proven"), column("optimal")) == ([True, True], [False, False])


def test_code_that_gave_one_false_bound_proves_nothing_unchecked():
    other = LINE.variant(alpha=3, name="other")
    third = LINE.variant(alpha=4, name="third")
    add("out", "liar", STAR, lower_bound=9.0)
    add("out", "liar", CHAIN, on=other, lower_bound=3.0)
    add("out", "liar", CHAIN, on=third, lower_bound=3.0, bound_checked=True)
    assert column("optimal") == [True, True, True]
    add("out", "witness", CHAIN)
    hide(Path("out"), [("witness", "")], undo=False)
    assert column("false_bound") == [True, False, False]
    assert column("optimal") == column("reference_proven") == [False, False, True]
    assert np.isnan(column("lower_bound")[0])
    assert column("message")[0] == "false lower bound: 9 is above a known tree of power 3"


def test_a_stored_proof_falls_with_a_better_tree():
    net = with_reference(FORK, lower_bound=5.0)
    add("out", "a", STAR, on=net)
    assert (column("reference_proven"), column("reference_bound")) == ([True], [5])
    add("out", "b", CHAIN, on=net)
    assert column("reference_proven") == [False, False]
    assert np.isnan(column("reference_bound")).all()


def test_hiding_finds_a_solver_by_its_spelling_or_its_options():
    add("out", "a:r=1,k=2", CHAIN, options="hash")
    add("out", "b", CHAIN)
    assert hide(Path("out"), [("a:k=02,r=1", "")], undo=False) == {"a:r=1,k=2": 1}
    assert column("solver") == ["b"]
    assert hide(Path("out"), [("a", "hash")], undo=True) == {"a:r=1,k=2": 1}
    assert column("solver") == ["a:r=1,k=2", "b"]
    with pytest.raises(mpb.InputError, match="unknown solver"):
        hide(Path("out"), [("a:r=2", "")], undo=False)


def test_an_edited_file_keeps_its_name_and_a_namesake_gets_another():
    def names(*networks, edits=True):
        with writing_store(Path("out")) as database:
            named = NetworkNames(database).name([("line", net) for net in networks], edits)
        return [net.name for net in named]

    first = replace(LINE, origin="here.csv")
    edited = replace(LINE.variant(source=1), origin="here.csv")
    stranger = replace(LINE.variant(alpha=4), origin="there.csv")
    multicast = replace(LINE.variant(destinations=[2]), origin="here.csv")
    assert names(first) == ["line"]
    assert names(stranger) == names(stranger) == [f"line-{stranger.digest[:8]}"]
    assert names(multicast) == [f"line-{multicast.digest[:8]}"]
    assert names(edited) == ["line"]
    assert names(first, edited) == [f"line-{first.digest[:8]}", "line"]
    again = replace(LINE.variant(source=2), origin="here.csv")
    assert names(again, edits=False) == [f"line-{again.digest[:8]}"]


def test_merging_counts_what_is_new_and_what_it_had():
    add("a", "x", CHAIN, details={"host": "first"})
    add("b", "x", CHAIN, finished=2.0)
    add("b", "y", STAR, details={"host": "second"})
    result = merged("a", "b")
    assert (result.added, result.repeated, result.conflicts) == (2, 1, [])
    result = merged("a", "b", "out")
    assert (result.added, result.repeated) == (0, 3)
    rows = mpb.load_results("out", superseded=True)
    assert sorted(zip(rows["host"], rows["superseded"], strict=True)) == [
        ("a", True),
        ("b", False),
        ("b", False),
    ]
    sessions = mpb.load_provenance("out").set_index("session")
    assert sessions.loc[column("session")[1], "host"] == "second"


@pytest.mark.parametrize("order", ["ab", "ba"])
@pytest.mark.parametrize(
    ("newer", "what"),
    [
        ({"answer": STAR}, "the power"),
        ({"answer": "crash"}, "the status"),
        ({"answer": CHAIN, "code": "2"}, "the solver's code"),
        ({"answer": CHAIN, "limits": Limits(threads=2)}, "the threads"),
    ],
)
def test_of_two_rows_that_differ_the_newer_stands(newer, what, order):
    add("a", "x", CHAIN)
    add("b", "x", finished=2.0, **newer)
    (conflict,) = merged(*order).conflicts
    assert conflict.startswith(f"x: 1 rows of {order[1]}, such as on line, differ in {what} from")
    assert column("host") == ["b"]


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_run_that_was_made_stands_over_a_newer_skip(order):
    add("a", "x", CHAIN)
    add("b", "x", "skipped", finished=2.0)
    assert merged(*order).conflicts == []
    assert column("status") == ["ok"]


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_merged_network_has_the_better_tree_and_the_better_bound(order):
    add("a", "x", STAR, on=with_reference(CHAIN, lower_bound=1.0))
    add("b", "y", STAR, on=with_reference(FORK, lower_bound=2.0))
    merged(*order)
    assert (column("reference"), column("reference_bound")) == ([3, 3], [2, 2])
    assert load_networks("out")[0].reference.power == 3


def test_merging_keeps_namesakes_apart_and_joins_spellings():
    other = LINE.variant(alpha=3)
    add("a", "x:r=1", CHAIN, options="same")
    add("b", "x:r=01", CHAIN, on=other, options="same", code="2")
    conflicts = merged("a", "b").conflicts
    assert column("instance") == ["line", f"line-{other.digest[:8]}"]
    assert column("solver") == ["x:r=1", "x:r=1"]
    assert "is another network" in conflicts[0]
    assert conflicts[1] == "x:r=1: its rows are from 2 versions of its code"


def test_a_bad_folder_stops_a_merge_before_it_writes():
    add("a", "x", CHAIN)
    for folders, cause in (("a", "none"), "no results in none"), (("out",), "at least one"):
        with pytest.raises(mpb.InputError, match=cause):
            merged(*folders)
    assert not Path("out").exists()


def test_merging_names_the_shards_that_are_missing_or_unfinished():
    for number, complete in (1, True), (3, False):
        details = {"shard": (number, 3), "study": "s", "complete": complete}
        add(Path("out", Shard(number, 3).folder_name), "x", CHAIN, seed=number, details=details)
    assert merged("out").lacking == [
        "shard-2-of-3 is missing; run --shard 2/3, and merge it",
        "shard-3-of-3 is unfinished; run --shard 3/3, and merge it",
    ]
    assert column("seed") == [1, 3]


def test_shards_count_from_one():
    assert [checked_shard(given) for given in (" 3 / 10", (1, 1))] == [(3, 10), (1, 1)]
    for bad in "0/2", "3/2", "1/0", "3", (1, 2, 3):
        with pytest.raises(mpb.InputError, match="shard"):
            checked_shard(bad)


def test_a_rehearsal_changes_nothing():
    with reading_store(Path("out"), may_be_new=True) as database:
        name_networks(database, [("line", LINE)])
    assert not Path("out").exists()
    add("out", "x", CHAIN)
    with reading_store(Path("out"), may_be_new=True) as database:
        assert database.execute("DELETE FROM runs").rowcount == 1
    assert column("solver") == ["x"]


def test_a_first_write_migrates_an_old_store_to_what_reading_it_showed():
    shutil.copytree(FIXTURES / "store-v1", "out")
    before = mpb.load_results("out")
    assert before.loc[before["power"].notna(), "tree_depth"].min() >= 1
    assert before["layout"].str.len().eq(16).all()
    with writing_store(Path("out")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (5,)
    assert mpb.load_results("out").equals(before)


@pytest.mark.parametrize(
    ("runtime", "cpu_time", "count"), [(1, 0.69, 1), (1, 0.71, 0), (0.09, 0, 0)]
)
def test_a_long_run_with_little_cpu_is_doubted(runtime, cpu_time, count):
    add("out", "a", CHAIN, runtime=runtime, cpu_time=cpu_time)
    doubts = warnings_about(mpb.load_results("out"))
    assert len(doubts) == sum("for only 69%" in doubt for doubt in doubts) == count


def test_limits_allow_a_little_for_handing_in():
    assert (Limits(100).deadline, Limits(100).kill_after) == pytest.approx((101.1, 110))
    assert (Limits(1).kill_after, Limits().deadline, Limits().kill_after) == (2, np.inf, np.inf)


def test_the_standings_join_a_stored_network_under_the_users_name_for_it():
    stored = mpb.load_set("paper/n10")[7]
    net = replace(stored, name="mine", set_name="own")
    tree = mpb.solve(net, "bip")
    add("out", "bip", tree.parent, on=net, calibrated=1.0, trace=[(1.0, tree.power)])
    rows = with_standings(mpb.load_results("out"))
    assert set(zip(rows["set"], rows["instance"], strict=True)) == {("own", "mine")}
    assert rows.loc[rows["solver"] == "bip", "power"].tolist() == [tree.power] * 2
    ends = with_stored_traces(mpb.load_traces("out")).groupby("solver").last()
    expected = rows.groupby("solver").first()
    assert ends["gap"].tolist() == pytest.approx(expected["gap"].tolist())
    assert ends["seconds"].tolist() == pytest.approx(expected["calibrated_runtime"].tolist())


def test_calibrated_seconds_and_the_share_of_cpu_are_ratios_to_the_runtime():
    add("out", "a", CHAIN, runtime=4.0, cpu_time=2.0, calibrated=2.0, trace=[(3.0, 3.0)])
    assert mpb.load_traces("out")["calibrated_seconds"].tolist() == [1.5]
    assert "for only 50%" in warnings_about(mpb.load_results("out"))[0]


def test_the_standings_are_measured_against_the_stored_tree_and_bound():
    known = {net.name: net.reference for net in mpb.load_set("large/n200")}
    for row in mpb.load_standings("large/n200").itertuples():
        assert row.reference == pytest.approx(known[row.instance].power)
        assert row.reference_bound == pytest.approx(known[row.instance].lower_bound)


def test_stored_traces_come_only_on_request_and_keep_their_runs_apart():
    net = mpb.load_set("paper/n10")[7]
    tree = mpb.solve(net, "bip")
    add("out", "bip", tree.parent, on=net, calibrated=1.0, trace=[(1.0, tree.power)])
    assert set(mpb.load_traces("out")["solver"]) == {"bip"}
    both = mpb.load_traces("out", standings=True)
    assert both["id"].nunique() == both["solver"].nunique() > 1
    assert not both.loc[both["solver"] != "bip", "timed_here"].any()


def test_a_missing_first_shard_is_named():
    details = {"shard": (2, 2), "study": "s", "complete": True}
    add(Path("out", Shard(2, 2).folder_name), "x", CHAIN, details=details)
    assert merged("out").lacking == ["shard-1-of-2 is missing; run --shard 1/2, and merge it"]


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize(
    ("excess", "optimal", "false_bound"),
    [(-2e-6, False, False), (-5e-7, True, False), (5e-7, True, False), (2e-6, False, True)],
)
def test_a_bound_is_judged_relative_to_the_power(unit, excess, optimal, false_bound):
    net = mpb.Instance.from_points(LINE.points * unit, name="scaled")
    add("out", "a", CHAIN, on=net, lower_bound=3 * unit**2 * (1 + excess))
    assert (column("optimal"), column("false_bound")) == ([optimal], [false_bound])


def test_a_stored_proof_counts_without_any_bound_in_the_rows():
    add("out", "a", FORK, on=with_reference(CHAIN, lower_bound=3.0))
    assert column("reference_proven") == [True]


def test_a_checked_bound_is_believed_from_code_that_also_gave_a_false_one():
    add("out", "a", CHAIN, lower_bound=8.0)
    add("out", "a", CHAIN, seed=1, lower_bound=3.0, bound_checked=True)
    assert (column("false_bound"), column("optimal")) == ([True, False], [False, True])


def test_a_tie_with_the_installed_record_is_no_record():
    net = mpb.load_set("paper/n10")[0]
    worse = mpb.solve(net, "spt")
    stale = replace(net, reference=mpb.Reference(worse.power, worse.parent))
    add("out", "a", net.reference.parent, on=stale)
    assert column("record") == [True]
    assert records_of(Path("out"), "Some One") == []
