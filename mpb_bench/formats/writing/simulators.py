"""A network's places, as Cooja and ns-2 read them."""

from xml.etree.ElementTree import Comment, Element

import numpy as np

from ...errors import InputError
from ...problem.display import flat_map
from ...problem.instance import Instance
from .markup import add, xml_document


def _simulated(instance: Instance) -> list[tuple[int, list[float]]]:
    """Give each node with its x, y and z. The source is first, as simulators have no other mark."""
    if instance.positions is None:
        raise InputError(f"{instance.name} has no coordinates, which a simulator's layout needs")
    places = flat_map(instance) if instance.geographic else instance.positions
    order = sorted(range(instance.n), key=lambda node: node != instance.source)
    rows = [[*row, 0.0][:3] for row in places.tolist()] if places is not None else []
    return [(node, rows[node]) for node in order]


COOJA_NOTE = (
    "Put your firmware, node.c, and its Makefile beside a .csc file. Every mote has one range, "
    "the network's longest. The format follows Cooja's source, and was not run in Cooja."
)


def _longest_range(instance: Instance) -> float:
    """Give the longest range, but no more than it takes to cross the network."""
    places = np.array([place for _, place in _simulated(instance)])
    across = float(np.linalg.norm(np.ptp(places, axis=0)))
    longest = instance.most_need.max() ** (1 / (instance.alpha or 2))
    return float(min(longest, across)) * (1 + 1e-9)


def as_cooja(instance: Instance) -> str:
    """Give a simulation, in which a mote's id is its node's index plus 1.

    The mote type lists no interfaces, since any such line would replace Cooja's default ones.
    """
    reach = _longest_range(instance)
    package = "org.contikios.cooja"
    root = Element("simconf", version="2023090101")
    simulation = add(root, "simulation")
    add(simulation, "title", instance.name)
    add(simulation, "randomseed", 123456)
    add(simulation, "motedelay_us", 1000000)
    simulation.append(Comment(f" {COOJA_NOTE} "))
    medium = add(simulation, "radiomedium", f"{package}.radiomediums.UDGM")
    add(medium, "transmitting_range", reach)
    add(medium, "interference_range", 2 * reach)
    add(medium, "success_ratio_tx", 1.0)
    add(medium, "success_ratio_rx", 1.0)
    mote_type = add(simulation, "motetype", f"{package}.contikimote.ContikiMoteType")
    add(mote_type, "description", "node")
    add(mote_type, "source", "[CONFIG_DIR]/node.c")
    add(mote_type, "commands", "$(MAKE) -j$(CPUS) node.cooja TARGET=cooja")
    for node, (x, y, z) in _simulated(instance):
        mote = add(mote_type, "mote")
        add(add(mote, "interface_config", f"{package}.interfaces.Position"), "pos", x=x, y=y, z=z)
        identity = add(mote, "interface_config", f"{package}.contikimote.interfaces.ContikiMoteID")
        add(identity, "id", node + 1)
    return xml_document(root)


def as_ns2(instance: Instance) -> str:
    """Give the Tcl that places the nodes. It holds no user's text, since Tcl could run that."""
    lines = [
        f"$node_({node}) set {axis}_ {value!r}\n"
        for node, place in sorted(_simulated(instance))
        for axis, value in zip("XYZ", place, strict=True)
    ]
    return "".join([f"# source: node {instance.source}\n", *lines])
