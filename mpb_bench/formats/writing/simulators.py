"""A network's places, as Cooja and ns-2 read them."""

import numpy as np

from ...errors import InputError
from ...problem.display import flat_map
from ...problem.instance import Instance
from .markup import XML_DECLARATION, xml_text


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
    parts = [
        XML_DECLARATION,
        f'<simconf version="2023090101">\n<simulation>\n<title>{xml_text(instance.name)}</title>\n',
        "<randomseed>123456</randomseed>\n<motedelay_us>1000000</motedelay_us>\n",
        f"<!-- {COOJA_NOTE} -->\n",
        f"<radiomedium>{package}.radiomediums.UDGM\n",
        f"<transmitting_range>{reach!r}</transmitting_range>\n",
        f"<interference_range>{2 * reach!r}</interference_range>\n",
        "<success_ratio_tx>1.0</success_ratio_tx>\n<success_ratio_rx>1.0</success_ratio_rx>\n",
        "</radiomedium>\n",
        f"<motetype>{package}.contikimote.ContikiMoteType\n<description>node</description>\n",
        "<source>[CONFIG_DIR]/node.c</source>\n",
        "<commands>$(MAKE) -j$(CPUS) node.cooja TARGET=cooja</commands>\n",
    ]
    parts += [
        f'<mote><interface_config>{package}.interfaces.Position<pos x="{x!r}" y="{y!r}" z="{z!r}"/>'
        f"</interface_config><interface_config>{package}.contikimote.interfaces.ContikiMoteID"
        f"<id>{node + 1}</id></interface_config></mote>\n"
        for node, (x, y, z) in _simulated(instance)
    ]
    return "".join([*parts, "</motetype>\n</simulation>\n</simconf>\n"])


def as_ns2(instance: Instance) -> str:
    """Give the Tcl that places the nodes. It holds no user's text, since Tcl could run that."""
    lines = [
        f"$node_({node}) set {axis}_ {value!r}\n"
        for node, place in sorted(_simulated(instance))
        for axis, value in zip("XYZ", place, strict=True)
    ]
    return "".join([f"# source: node {instance.source}\n", *lines])
