"""Cooja simulations (.csc). Motes lie under <simulation>, or since 2023 under their <motetype>."""

from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..network import Hints, ParsedNetwork
from ..node_rows import Record, nodes_of


def read_cooja(root: Element, hints: Hints) -> ParsedNetwork:
    simulation = root.find("simulation")
    records = []
    # The <mote> tags of plugins are no nodes, and lie outside of the simulation.
    for number, mote in enumerate([] if simulation is None else simulation.iter("mote"), 1):
        record: dict[str, str | None] = {"id": None, "z": "0"}
        for interface in mote.iter("interface_config"):
            kind = (interface.text or "").strip()
            if kind.endswith("Position"):
                given = interface.find("pos")
                record |= (
                    {part.tag: part.text for part in interface} if given is None else given.attrib
                )
            elif kind.endswith("ID"):
                record["id"] = interface.findtext("id")
        if "x" not in record:
            raise InputError(f"mote {number} has no Position")
        records.append(record)
    if not records:
        raise InputError("its simulation has no motes")
    return in_metres(records, "Cooja motes, without its radio medium", hints, "mote")


def in_metres(records: Sequence[Record], note: str, hints: Hints, thing: str) -> ParsedNetwork:
    """Read a simulator's nodes, and drop z where they all lie in the plane."""
    axes = [f"{axis}={axis}" for axis in "xyz" if axis in records[0]]
    network = nodes_of(records, [note], replace(hints, columns=hints.columns or axes), thing)
    if network.points is not None and not network.points[:, 2:].any():
        network.points = network.points[:, :2]
    network.unit = "" if network.geographic else "m"
    return network
