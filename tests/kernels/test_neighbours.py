import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import large, networks

import mpb_bench as mpb
from mpb_bench import kernels


def sorted_costs(costs):
    return np.sort(np.where(np.eye(len(costs), dtype=bool), np.inf, costs), axis=1)


@given(networks(12, least=2) | large())
def test_the_neighbours_are_the_cheapest_of_the_matrix(net):
    receivers, costs, _ = kernels.neighbours_of(kernels.links_of(net), count=9)
    assert costs == pytest.approx(sorted_costs(net.matrix)[:, : costs.shape[1]])
    assert costs == pytest.approx(np.take_along_axis(net.matrix, receivers, axis=1))


@given(networks(12, least=2))
def test_the_senders_are_the_cheapest_of_a_column(net):
    twin = mpb.Instance.from_matrix(net.matrix, net.source)
    senders = kernels.neighbours_of(kernels.links_of(twin)).senders
    inward = np.take_along_axis(net.matrix.T, senders, axis=1)
    assert inward == pytest.approx(sorted_costs(net.matrix.T)[:, : senders.shape[1]])


@given(networks(12, least=2), st.lists(st.integers(1, 12), min_size=1, max_size=4))
def test_a_list_that_grows_ends_where_the_cost_rises(net, counts):
    growing = kernels.GrowingLinks(kernels.links_of(net))
    for count in counts:
        growing.lengthen(np.arange(net.n), count)
    lists = growing.lists
    for node, row in enumerate(sorted_costs(net.matrix)):
        links = row[np.isfinite(row)]
        most = links[: counts[-1]].max(initial=0)
        own = slice(lists.start[node], lists.start[node] + lists.length[node])
        assert lists.cost[own] == pytest.approx(links[links <= most])
        assert lists.cost[own] == pytest.approx(net.matrix[node, lists.receiver[own]])
        assert lists.level_end[own].tolist() == [
            (links <= cost).sum() for cost in row[: own.stop - own.start]
        ]
        assert lists.is_complete[node] == (lists.length[node] == len(links))
