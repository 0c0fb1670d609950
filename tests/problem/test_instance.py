import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import networks

import mpb_bench as mpb
from mpb_bench.problem.display import flat_map
from mpb_bench.problem.reachability import reached_by_rows, reached_in_space

POINTS = mpb.Instance.from_points
MATRIX = mpb.Instance.from_matrix
LINE = [[0, 0], [3, 4], [6, 8]]


def test_costs_are_distance_to_the_alpha():
    assert POINTS(LINE).matrix.tolist() == [[0, 25, 100], [25, 0, 25], [100, 25, 0]]
    assert POINTS(LINE, alpha=3).matrix[0] == pytest.approx([0, 125, 1000])
    assert POINTS([[0, 0, 0], [1, 2, 2]], alpha=4).matrix[0, 1] == 81


def test_maximum_power_removes_links_one_way():
    matrix = POINTS(LINE, max_power=[25, 25, 100]).matrix
    assert (matrix[0, 2], matrix[2, 0]) == (np.inf, 100)


def test_a_link_at_exactly_the_maximum_power_survives_rounding():
    assert np.isfinite(POINTS([[0.1, 0], [0.4, 0]], max_power=0.09).matrix).all()


def test_a_degree_of_the_equator_is_111_km():
    net = POINTS([[179.5, 0], [-179.5, 0]], alpha=1, geographic=True)
    assert net.matrix[0, 1] == pytest.approx(111_195, abs=1)


def test_geographic_drawings_keep_distances():
    net = POINTS([[179.9, 70], [-179.8, 70.1], [179.7, 69.9]], alpha=1, geographic=True)
    places = flat_map(net)
    drawn = np.linalg.norm(places[:, None] - places, axis=2)
    assert drawn == pytest.approx(net.matrix, rel=1e-5)
    assert (places[1] > places[0]).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: POINTS([[0, 0], [np.nan, 1]]), "node 1 is NaN"),
        (lambda: POINTS([[0, 0], [np.inf, 1]]), "node 1 is infinite"),
        (lambda: POINTS([[0, 0], [1]]), "rows of one length"),
        (lambda: POINTS([[0], [1]]), "N x 2 or N x 3"),
        (lambda: POINTS([]), "empty"),
        (lambda: POINTS([[0, 0], [1e200, 0]]), "overflows"),
        (lambda: POINTS(LINE, source=3), "source 3 is out of range"),
        (lambda: POINTS(LINE, source=-1), "out of range"),
        (lambda: POINTS(LINE, source=0.5), "index"),
        (lambda: POINTS(LINE, alpha=0), "alpha"),
        (lambda: POINTS(LINE, max_power=[1, 2]), "one number or 3"),
        (lambda: POINTS(LINE, max_power=-1), "negative"),
        (lambda: POINTS(LINE, max_power=[25, 24, 100], labels="abc"), "unreachable.*node c"),
        (lambda: POINTS(LINE, labels="aab"), "'a' is repeated"),
        (lambda: MATRIX([[0, -1], [1, 0]]), "node 0 to node 1 is negative"),
        (lambda: MATRIX([[0, np.nan], [1, 0]]), "NaN"),
        (lambda: MATRIX([[0, 1, 2], [1, 0, 2]]), "square"),
        (lambda: MATRIX([[0, np.inf], [1, 0]]), "unreachable.*node 1"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_an_instance_cannot_be_changed():
    points = np.array(LINE, float)
    original = POINTS(points, max_power=100)
    points[0] = 9
    for net in original, pickle.loads(pickle.dumps(original)):
        assert net.points.tolist() == LINE
        for array in net.points, net.matrix, net.max_power:
            with pytest.raises(ValueError, match="WRITEABLE"):
                array.setflags(write=True)
        for name in "source", "matrix":
            with pytest.raises(dataclasses.FrozenInstanceError):
                setattr(net, name, 1)


def test_the_digest_follows_the_problem_alone():
    variants = [{}, {"source": 1}, {"alpha": 3}, {"max_power": 30}]
    assert len({POINTS(LINE, **variant).digest for variant in variants}) == 4
    assert POINTS(LINE, name="a", labels="xyz").digest == POINTS(LINE).digest


def test_a_matrix_that_cannot_fit_is_refused_with_its_size():
    net = POINTS(np.random.default_rng(0).random((10**6, 2)))
    with pytest.raises(mpb.TooLargeError, match=r"8,000\.0 GB"):
        _ = net.matrix


@given(networks(12))
def test_costs_agree_with_the_matrix(net):
    senders, receivers = np.indices((net.n, net.n))
    assert np.array_equal(net.costs(senders, receivers), net.matrix)


@given(st.integers(0, 10**6), st.floats(0.5, 12))
def test_spatial_reachability_agrees_with_flooding(seed, reach):
    rng = np.random.default_rng(seed)
    points = (rng.integers(0, 6, (8, 2))[rng.integers(8, size=120)] + rng.random((120, 2))).round(1)
    net = dataclasses.replace(POINTS(points), max_power=rng.random(120) ** 3 * reach)
    fast = reached_in_space(net.costs, net.positions, 0)
    assert np.array_equal(fast, reached_by_rows(net.costs, net.n, 0))


def test_names_stay_text_in_jupyter():
    net = POINTS(LINE, name="<b>net</b>")
    for shown in net._repr_html_(), mpb.Solution(net, [-1, 0, 1])._repr_html_():
        assert "&lt;b&gt;net" in shown
        assert shown.count("<circle") == 4
