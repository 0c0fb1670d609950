import numpy as np
import pytest
from helpers import cli, write

import mpb_bench as mpb

LINE = [[0, 0], [1, 0], [3, 0], [9, 0]]
INF = np.inf


def test_a_link_costs_the_cheapest_level_that_meets_its_need_and_the_fixed_cost():
    levels = [(1, 3), (4, 2), (9, 5)]
    net = mpb.Instance.from_points(LINE, destinations=[2], levels=levels, fixed_cost=0.5)
    assert net.matrix[:2].tolist() == [[0, 2.5, 5.5, INF], [2.5, 0, 2.5, INF]]
    assert net.variant(max_power=4).matrix[0].tolist() == [0, 2.5, INF, INF]


def test_a_multicast_tree_is_pruned_before_it_is_costed():
    net = mpb.Instance.from_points(LINE, destinations=[2])
    solution = mpb.Solution(net, [-1, 0, 1, 2])
    assert (solution.parent.tolist(), solution.power) == ([-1, 0, 1, -1], 5)
    for parent, cause in ([-1, -1, 1, -1], "missing parent"), ([-1, 2, 1, -1], "cycle"):
        with pytest.raises(mpb.InvalidTreeError, match=f"{cause} cuts the destination 2"):
            mpb.verify(net, parent)


def test_variants_differ_in_digest_and_share_a_layout():
    net = mpb.load_set("paper/n10")[0]
    changes = {"destinations": [1]}, {"destinations": [2]}, {"fixed_cost": 1}, {"radio": "cc2420"}
    others = [net.variant(**change) for change in changes]
    assert len({other.digest for other in [net, *others]}) == 5
    assert {(other.layout, other.reference) for other in others} == {(net.layout, None)}
    assert others[0].variant(destinations=None).digest == net.digest
    mpb.save_set(others, "set.jsonl")
    assert [(n.digest, n.kind) for n in mpb.load_set("set")] == [(n.digest, n.kind) for n in others]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"destinations": [3], "max_power": 4}, "unreachable from the source 0: node 3"),
        ({"destinations": [7]}, "out of range"),
        ({"destinations": ["barn"], "labels": ["mill", "bran", "c", "d"]}, "did you mean bran"),
        ({"destinations": []}, "empty"),
        ({"levels": []}, "empty"),
        ({"levels": [(99, -1)]}, "negative"),
        ({"fixed_cost": -1}, "negative"),
        ({"radio": "cc2402"}, "did you mean cc2420"),
        ({"radio": "cc2420", "levels": [(1, 1)]}, "not both"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(mpb.InputError, match=cause):
        mpb.Instance.from_points(LINE, **settings)


def test_a_plan_for_a_radio_by_hand():
    # With 40 dB to spare at 0 dBm and alpha 2, it reaches 100 m; at -15 dBm, 17.8 m.
    write("sites.csv", "name,x (km),y (km)\nmill,0,0\nbarn,0.015,0\nwell,0.11,0\n")
    printed = cli("solve", "sites.csv", "--radio", "cc2420", "-s", "bip").stdout
    assert "mill at -15 dBm, 9.9 mA -> barn" in printed
    assert "barn at 0 dBm, 17.4 mA -> well" in printed
    assert "total current: 27.3 mA" in printed
    write("far.csv", "name,x,y\nmill,0,0\nwell,200,0\n")
    assert (
        "well lacks 6.0 dB from mill"
        in cli("solve", "far.csv", "--radio", "cc2420", expect=2).stderr
    )


def test_a_radio_of_ones_own():
    # 20 dB to spare at 0 dBm reach 10 m, and 40 dB reach 100 m.
    radio = mpb.Radio({20: 30, 0: 5}, sensitivity=-60, loss_at_1m=40)
    net = mpb.Instance.from_points([[0, 0], [10, 0], [100, 0], [101, 0]], radio=radio)
    assert net.matrix[0].tolist() == [0, 5, 30, INF]
    with pytest.raises(mpb.InputError, match="empty"):
        mpb.Radio({}, sensitivity=-60)


@pytest.mark.filterwarnings("ignore:this plan assumes")
def test_a_radio_reads_losses_and_maxima_in_decibels():
    write("links.csv", "from,to,loss (dB)\na,b,80\nb,c,94\n")
    assert mpb.solve(mpb.read_instance("links.csv", radio="cc2420"), "bip").settings == {
        0: -15,
        1: -1,
    }
    write("sites.csv", "x,y,max power (dBm),destination\n0,0,-12,\n17,0,,1\n19,0,,\n")
    assert mpb.read_instance("sites.csv", radio="cc2420").matrix[0].tolist() == [0, 9.9, INF]
    with pytest.raises(mpb.InputError, match="no unit"):
        mpb.Instance.from_matrix([[0, 1], [1, 0]], radio="cc2420")


def test_a_broadcast_plugin_sees_what_can_be_reached_and_loses_its_bound():
    seen = []

    def plugin(instance, context):
        seen.append((instance.n, instance.destinations))
        context.bound(4.5)
        return np.arange(instance.n) - 1

    mpb.solver("chain")(plugin)
    mpb.improver("chain")(lambda instance, parent, context: plugin(instance, context))
    solution = mpb.solve(
        mpb.Instance.from_points(LINE, max_power=4, destinations=[1]), "chain+chain"
    )
    assert seen == [(3, None), (2, None)]
    assert (solution.parent.tolist(), solution.power, solution.lower_bound) == (
        [-1, 0, -1, -1],
        1,
        None,
    )


def test_chosen_powers_are_charged_wherever_the_message_gets():
    net = mpb.Instance.from_points(LINE, destinations=[2])
    mpb.solver("loud", multicast=True)(lambda instance, context: mpb.Powers([2, 4, 3, 50]))
    row = mpb.run(net, "loud", jobs=1).iloc[0]
    assert row[["power", "largest_node_power", "n_transmitters", "tree_depth"]].tolist() == [
        9,
        4,
        3,
        2,
    ]
    assert mpb.load_solution("results", row).node_powers.tolist() == [2, 4, 3, 0]
    for powers, cause in (
        ([1, 3, 0, 0], "nothing reaches node 2"),
        ([9], "1 powers"),
        ([-1] * 4, "negative"),
    ):
        with pytest.raises(mpb.InvalidTreeError, match=cause):
            mpb.verify(net, mpb.Powers(powers))


@pytest.mark.parametrize("settings", [{}, {"radio": "cc2420"}, {"fixed_cost": 0.1, "alpha": 3}])
def test_flooding_many_points_agrees_with_flooding_their_matrix(settings):
    net = mpb.generate("uniform", 1100, **settings)[0]
    answer = mpb.Powers(mpb.solve(net, "dmst").node_powers)
    twin = mpb.Instance.from_matrix(net.matrix, net.source)
    assert mpb.Solution(net, answer).parent.tolist() == mpb.Solution(twin, answer).parent.tolist()


@pytest.mark.parametrize("sender", [-2, 4])
def test_a_parent_out_of_range_is_refused_even_on_a_branch_that_is_pruned(sender):
    net = mpb.Instance.from_points(LINE, destinations=[1])
    with pytest.raises(mpb.InvalidTreeError, match="node 3 has a parent out of range"):
        mpb.verify(net, [-1, 0, 1, sender])
