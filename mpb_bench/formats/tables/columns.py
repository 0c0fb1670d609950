"""What a column holds, going by its name."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from ...errors import InputError, unknown_name

Roles = dict[str, int]
"""The place of each known column, by its role."""

DATA_PREFIX = "data:"
"""A writer puts this before a column whose name would give it a role, such as `source`."""

_SYNONYMS = {
    "id": "id fid gid uid objectid node nodeid name nodename label site sensor mote mac station "
    "device gateway",
    "x": "x easting east",
    "y": "y northing north",
    "z": "z",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "max_power": "maxpower maximumpower powermax pmax maxp maxtxpower txpowermax maxtx txmax "
    "maximumtxpower maxtransmitpower maxoutput maxoutputpower powerlimit powercap cap",
    "destination": "destination isdestination destinations isdest",
    "source": "source issource src root isroot",
    "from": "from sender tx i u tail",
    "to": "to receiver rx j v head target dst dest",
    "power": "power cost weight txpower transmitpower requiredpower minpower",
    "loss": "loss pathloss attenuation pl linkloss",
    "gain": "gain pathgain linkgain channelgain rssi rss meanrssi avgrssi rssimean rssiavg "
    "averagerssi medianrssi rsrp signal signalstrength rxpower receivedpower prx",
    "distance": "distance dist length",
}
_ROLES = {name: role for role, names in _SYNONYMS.items() for name in names.split()}
_ROLES_IN_DECIBELS = {"": "power", "p": "power", "ptx": "power", "tx": "power", "rx": "gain"}
_LENGTHS = {
    "m": "m meter meters metre metres",
    "km": "km kilometers kilometres",
    "cm": "cm",
    "mm": "mm",
    "ft": "ft feet",
    "mi": "mi miles",
}
_UNITS = {name: unit for unit, names in _LENGTHS.items() for name in names.split()}
_UNITS |= {name: name for name in ("dbm", "dbw", "db", "mw", "rad", "radians")}
_GLUED_UNIT = re.compile(r"(.{2,}?)(dbm|dbw|db)$")
_FILLERS = re.compile(
    r"coord(inate)?s?|pos(ition)?|loc(ation)?|deg(rees)?|dd|gps|wgs|84|utm|in|m?w"
)
_RANKS_OF_IDS = {"id": 0, "nodeid": 1, "name": 2, "label": 2, "node": 2}
_IGNORED = ("", "_", "-", "skip")


def words_in(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", name[:200])
    # In lower case, or the split at capitals would take the W from dBW.
    plain = re.sub(r"dB[mMwW]?(?![a-z])", lambda unit: f" {unit[0].lower()} ", plain)
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower())
    return [part for word in words for part in _GLUED_UNIT.sub(r"\1 \2", word).split()]


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """Give the role that a column's name stands for: "x" for `X [m]`, `x_location` and `PosX`."""
    if is_a_share(name) or name.startswith(DATA_PREFIX):
        return None
    bare = re.sub(r"[(\[].*", "", name[:200]) or name
    words = [word for word in words_in(bare) if word not in _UNITS and not _FILLERS.fullmatch(word)]
    if len(words) == 2 and words[1] in "nsew" and _ROLES.get(words[0]) in ("lat", "lon"):
        words.pop()
    if words in (["max"], ["maximum"]) and unit_of(name) in ("dbm", "dbw"):
        return "max_power"
    joined = "".join(words)
    if joined in _ROLES_IN_DECIBELS and unit_of(name) in ("dbm", "dbw", "db"):
        return _ROLES_IN_DECIBELS[joined]
    affix = "(?:coord(?:inate)?|pos(?:ition)?|loc(?:ation)?)"
    axis = re.fullmatch(rf"{affix}([xyz])|([xyz]){affix}", joined)
    if axis:
        return axis[1] or axis[2]
    if joined in _ROLES:
        return _ROLES[joined]
    for suffix in "id", "name":
        if words[-1:] == [suffix] or _ROLES.get(joined.removesuffix(suffix)) == "id":
            owner = _ROLES.get(joined.removesuffix(suffix))
            owner = "to" if owner == "destination" else owner
            return owner if owner in ("from", "to", "source") else "id"
    ends = {"fromnode": "from", "tonode": "to", "sourcenode": "source", "targetnode": "to"}
    return ends.get(joined)


def is_a_share(name: str) -> bool:
    """Say whether it is in percent. Such a loss is one of packets, and not of power."""
    return bool(re.search(r"[(\[ _]%|\b(?:percent|pct)\b", name[:200].replace("_", " "), re.I))


def unit_of(name: str) -> str | None:
    words = words_in(name.replace("mW", "mw"))
    return next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)


def roles_in(header: Sequence[str]) -> dict[str, list[int]]:
    """Give every column that fits each role. For the id, the likeliest comes first."""
    found: dict[str, list[int]] = {}
    for place, name in enumerate(header):
        if role := role_of(name):
            found.setdefault(role, []).append(place)

    def rank(place: int) -> int:
        name = "".join(words_in(header[place]))
        return _RANKS_OF_IDS.get(name, max(_RANKS_OF_IDS.values()) + 1)

    found.get("id", []).sort(key=rank)
    return found


def has_coordinates(roles: Collection[str | None]) -> bool:
    return {"x", "y"} <= set(roles) or {"lat", "lon"} <= set(roles)


def roles_given(columns: Sequence[str], header: Sequence[str] | None) -> Roles:
    """Give roles by position (`id,_,lat,lon`), or by the header's names (`x=east,y=north`)."""
    roles: Roles = {}
    names = [name.lower() for name in header or ()]
    for place, entry in enumerate(columns):
        key, equals, name = (part.strip() for part in entry.partition("="))
        if key.lower() in _IGNORED:
            continue
        role = role_of(key)
        if role is None:
            raise unknown_name("column role", key, [*_SYNONYMS, "_"])
        if role in roles:
            raise InputError(f"--columns names {role} twice")
        if equals and name.lower() not in names:
            raise unknown_name("column", name, header or ())
        roles[role] = names.index(name.lower()) if equals else place
    return roles
