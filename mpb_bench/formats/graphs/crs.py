"""A graph's coordinate reference system, as OSMnx and GeoPandas name it."""

import re

# WGS 84, NAD83, NAD27, ETRS89, GDA94, GDA2020 and CGCS2000, and the ways to say "degrees".
_DEGREES = re.compile(
    r"\s*(?:\+init=)?(?:epsg:+)?(?:4326|4269|4267|4258|4283|7844|4490)\s*|\s*wgs\s*84\s*"
    r"|.*(?:proj\W+(?:longlat|latlong)|crs:?84|epsg:+4326).*|\s*geog(?:cs|crs)\[.*",
    re.IGNORECASE | re.DOTALL,
)


def is_in_degrees(crs: object) -> bool:
    """Say whether x and y are longitude and latitude under this system."""
    text = str(crs)
    # A projected system also names the geographic one that it is based on.
    return not text.lstrip().upper().startswith("PROJ") and _DEGREES.fullmatch(text) is not None
