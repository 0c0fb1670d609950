"""networkx graphs, in and out."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...problem.instance import Instance
from ...problem.solution import Solution
from ..limits import check_matrix_nodes, check_nodes
from ..network import Choices, ParsedNetwork, build, columns_of_records
from .crs import is_in_degrees


def from_networkx(
    graph: Any,
    source: object = None,
    alpha: float | None = None,
    max_power: ArrayLike | None = None,
    *,
    weight: str | None = "weight",
    pos: str = "pos",
) -> Instance:
    """Give a network from a graph.

    Parameters
    ----------
    source
        A node of the graph. The default is the first.
    weight
        The edge attribute that holds each link's power. A missing edge is no link.
    pos
        The node attribute with coordinates; without it, `x` and `y` are taken. They are used if
        `weight` is None, if the graph has no edges, or if it has a `crs` and no edge has a weight,
        as from OSMnx. Every pair is then linked at `distance ** alpha`. A `crs` in degrees makes
        the network geographic.
    """
    return build(*network_of_graph(graph, Choices(source, alpha, max_power), weight, pos))


def network_of_graph(
    graph: Any, choices: Choices, weight: str | None = "weight", pos: str = "pos"
) -> tuple[ParsedNetwork, str, Choices]:
    """Give the arguments for `build`. The source and the destinations are nodes of the graph."""
    nodes = list(graph.nodes)
    source = choices.source
    check_nodes(len(nodes))
    if source is not None and source not in graph:
        raise InputError(f"the source {source!r} is not a node of the graph")
    network = ParsedNetwork(labels=[str(node) for node in nodes])
    attributes = [about for _, about in graph.nodes(data=True)]
    network.other_columns = columns_of_records(attributes)
    crs = graph.graph.get("crs")
    if crs is not None and all(power is None for *_, power in graph.edges(data=weight or "")):
        weight = None
    if weight is not None and (graph.number_of_edges() or len(nodes) == 1):
        network.powers = _powers(graph, nodes, weight)
        network.notes.append(f"a networkx graph, with the edges' {weight!r} as power")
    else:
        places: Any = [_place(node, about, pos) for node, about in graph.nodes(data=True)]
        network.points = places
        network.geographic = is_in_degrees(crs)
        network.notes.append("a networkx graph, with the nodes' coordinates")
    index = None if source is None else nodes.index(source)
    wanted = choices.destinations
    if wanted is not None and not isinstance(wanted, str):
        wanted = list(map(str, wanted))
    return network, str(graph.name), replace(choices, source=index, destinations=wanted)


def _place(node: object, attributes: dict[str, Any], pos: str) -> Any:
    if attributes.get(pos) is not None:
        return attributes[pos]
    if {"x", "y"} <= attributes.keys():
        return [attributes[axis] for axis in "xyz" if axis in attributes]
    raise InputError(f"node {node!r} has no attribute {pos!r} with its coordinates, and no x and y")


def _powers(graph: Any, nodes: list[Any], weight: str) -> Any:
    check_matrix_nodes(len(nodes))
    index = {node: place for place, node in enumerate(nodes)}
    matrix = np.full((len(nodes), len(nodes)), np.inf)
    for sender, receiver, power in graph.edges(data=weight):
        if not isinstance(power, Real):
            raise InputError(
                f"the edge ({sender!r}, {receiver!r}) has no number in {weight!r}; name the "
                "attribute with weight=, or pass weight=None to use the nodes' coordinates"
            )
        link = index[sender], index[receiver]
        matrix[link] = np.minimum(matrix[link], float(power))
    return matrix if graph.is_directed() else np.minimum(matrix, matrix.T)


def to_networkx(solution: Solution) -> Any:
    """Give the tree as a `DiGraph`. Nodes have `power` and `pos`, and edges have `weight`."""
    try:
        import networkx
    except ImportError:
        raise InputError("this needs networkx: pip install networkx") from None
    instance = solution.instance
    names = instance.labels or range(instance.n)
    graph = networkx.DiGraph(
        name=instance.name, source=names[instance.source], power=solution.power
    )
    for node, power in enumerate(solution.node_powers.tolist()):
        place = {} if instance.points is None else {"pos": tuple(instance.points[node].tolist())}
        graph.add_node(names[node], power=power, **place)
    children = np.flatnonzero(solution.parent >= 0)
    costs = instance.costs(solution.parent[children], children).tolist()
    for child, cost in zip(children.tolist(), costs, strict=True):
        graph.add_edge(names[solution.parent[child]], names[child], weight=cost)
    return graph
