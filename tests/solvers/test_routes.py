import networkx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mpb_bench.solvers.common.routes import shortest_routes

VERTICES = st.integers(0, 7)


@given(st.dictionaries(st.tuples(VERTICES, VERTICES), st.integers(0, 5), min_size=1))
def test_the_routes_are_those_of_networkx(lengths):
    edges = sorted((*edge, length) for edge, length in lengths.items())
    tail, head, length = np.array(edges).T.copy()
    cost = np.array([0.0, *[np.inf] * 7])
    previous = shortest_routes(tail, head, length.astype(float), cost)
    graph = networkx.empty_graph(8, networkx.DiGraph)
    graph.add_weighted_edges_from(edges)
    expected = networkx.single_source_dijkstra_path_length(graph, 0)
    assert cost.tolist() == [expected.get(vertex, np.inf) for vertex in range(8)]
    for vertex in expected.keys() - {0}:
        assert cost[vertex] == cost[previous[vertex]] + lengths[previous[vertex], vertex]
