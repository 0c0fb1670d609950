"""networkx graphs, in and out."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..problem.instance import Instance
from ..problem.limits import check_nodes
from ..problem.solution import Solution
from ..problem.validation import checked_points
from .graphs import data_of_nodes, is_in_degrees
from .link_lists import LinkList, network_of_list
from .network import Overrides, ParsedNetwork, ReadOptions, build_instance
from .node_rows import counted_as
from .tables.angles import look_like_degrees
from .tables.data_columns import data_in, table_of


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
    overrides = Overrides(source, alpha, max_power)
    return build_instance(*network_of_graph(graph, overrides, weight, pos))


def network_of_graph(
    graph: Any, overrides: Overrides, weight: str | None = "weight", pos: str = "pos"
) -> tuple[ParsedNetwork, str, Overrides]:
    """Give the arguments for `build_instance`. The source and destinations are graph nodes."""
    nodes = list(graph.nodes)
    source = overrides.source
    check_nodes(len(nodes))
    if source is not None and source not in graph:
        raise InputError(f"the source {source!r} is not a node of the graph")
    labels = list(map(str, nodes))
    crs = graph.graph.get("crs")
    if crs is not None and all(power is None for *_, power in graph.edges(data=weight or "")):
        weight = None
    attributes = [about for _, about in graph.nodes(data=True)]
    if weight is not None and (graph.number_of_edges() or len(nodes) == 1):
        network = _by_weights(graph, weight)
    else:
        places: Any = [_place(node, about, pos) for node, about in graph.nodes(data=True)]
        network = ParsedNetwork(["a networkx graph, with the nodes' coordinates"], points=places)
        network.geographic = is_in_degrees(crs)
        if crs is None and look_like_degrees(checked_points(places, 1, False), anywhere=False):
            raise InputError(
                "its coordinates look like degrees; say which they are with "
                'graph.graph["crs"] = "EPSG:4326" or graph.graph["crs"] = "plane"'
            )
        attributes = [
            {key: own for key, own in about.items() if key not in (pos, "x", "y", "z")}
            for about in attributes
        ]
    network.labels = labels
    network.node_data = data_of_nodes(attributes, labels)
    index = None if source is None else nodes.index(source)
    wanted = overrides.destinations
    if wanted is not None and not isinstance(wanted, str):
        wanted = list(map(str, wanted))
    return network, str(graph.name), replace(overrides, source=index, destinations=wanted)


def _place(node: object, attributes: dict[str, Any], pos: str) -> Any:
    if attributes.get(pos) is not None:
        return attributes[pos]
    if {"x", "y"} <= attributes.keys():
        return [attributes[axis] for axis in "xyz" if axis in attributes]
    raise InputError(f"node {node!r} has no attribute {pos!r} with its coordinates, and no x and y")


def _by_weights(graph: Any, weight: str) -> ParsedNetwork:
    index = {node: str(place) for place, node in enumerate(graph.nodes)}
    edges = list(graph.edges(data=True))
    for sender, receiver, about in edges:
        if not isinstance(about.get(weight), Real) or not about[weight] >= 0:
            raise InputError(
                f"the edge ({sender!r}, {receiver!r}) has no number from 0 up in {weight!r}; name "
                "the attribute with weight=, or pass weight=None to use the nodes' coordinates"
            )
    header, table = table_of([about for *_, about in edges], None)
    taken = [place for place, key in enumerate(header) if key == weight]
    data = data_in(table, header, taken, lambda row: f"the edge {edges[row][:2]!r}")
    links = LinkList(
        senders=[index[sender] for sender, _, _ in edges],
        receivers=[index[receiver] for _, receiver, _ in edges],
        values=np.array([about[weight] for *_, about in edges], float),
        title="power",
        lines=table.lines,
        directed=graph.is_directed(),
        nodes=list(index.values()),
        has_parallel_edges=True,
        data=counted_as("edge", data),
    )
    notes = [f"a networkx graph, with the edges' {weight!r} as power"]
    return network_of_list(links, ReadOptions(measure="power"), notes)


def to_networkx(solution: Solution) -> Any:
    """Give the tree as a `DiGraph`. Nodes have `power` and `pos`, edges `weight`, and both data."""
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
        data = {name: float(own[node]) for name, own in instance.node_data.items()}
        graph.add_node(names[node], **data | place | {"power": power})
    children = np.flatnonzero(solution.parent >= 0)
    costs = instance.costs(solution.parent[children], children).tolist()
    link_data = dict(instance.link_data)
    for child, cost in zip(children.tolist(), costs, strict=True):
        sender = solution.parent[child]
        data = {name: float(own[sender, child]) for name, own in link_data.items()}
        graph.add_edge(names[sender], names[child], **data | {"weight": cost})
    return graph
