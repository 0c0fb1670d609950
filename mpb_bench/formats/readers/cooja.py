"""Cooja simulations (.csc). Motes lie under <simulation>, or since 2023 under their <motetype>."""

from ...errors import InputError
from ..network import ParsedNetwork
from ..node_rows import in_metres
from ..registry import File, by_root, file_format


@file_format("Cooja", ".csc", by_root("simconf"), telling=r"<simconf\b")
def read_cooja(file: File) -> ParsedNetwork:
    simulation = file.xml.find("simulation")
    records = []
    # The <mote> tags of plugins are no nodes, and lie outside of the simulation.
    for number, mote in enumerate([] if simulation is None else simulation.iter("mote"), 1):
        record: dict[str, str | None] = {"id": None, "z": "0"}
        for interface in mote.iter("interface_config"):
            kind = (interface.text or "").strip()
            if kind.endswith("Position"):
                given = interface.find("pos")
                parts = {part.tag: part.text for part in interface}
                record |= parts if given is None else given.attrib
            elif kind.endswith("ID"):
                record["id"] = interface.findtext("id")
        if "x" not in record:
            raise InputError(f"mote {number} has no Position")
        records.append(record)
    return in_metres(records, "Cooja motes, without its radio medium", file.options, "mote")
