"""Public files from the field, and small ones that are easy to misread."""

import json
import warnings

import numpy as np
import plain
import pytest
from helpers import ROOT

import mpb_bench as mpb

FIELD = ROOT.parent / "shared" / "field"
FILES = [
    pytest.param(listing.parent / name, expected, id=name)
    for listing in FIELD.glob("**/expected.json")
    for name, expected in json.loads(listing.read_text()).items()
]
# For each ambiguous file: what its message says, and the option that settles it.
SETTLED = {
    "iotlab-strasbourg.json": ("--unplaced drop", {"unplaced": "drop"}),
    "wrsn-gr25-02.txt": ("--columns", {"columns": "x,y,_,_"}),
    "b-max-power-dbm.csv": ("--max-power", {"max_power": np.inf}),
    "d-adjacency.csv": ("--measure adjacency", {"measure": "adjacency"}),
    "g-degrees-under-x-y.csv": ("--columns", {"columns": "lon=X,lat=Y"}),
    "h-id-x-y-energy.txt": ("--columns", {"columns": "id,x,y,_"}),
    "i-count-range.txt": ("--skip", {"skip": 1}),
    "k-mill-spelt-twice.csv": ("--names", {"names": "loose"}),
}


@pytest.mark.parametrize(("file", "expected"), FILES)
def test_it_gives_its_expected_value(file, expected):
    settings = {}
    with warnings.catch_warnings(action="error"):
        if expected.get("ambiguous"):
            message, settings = SETTLED[file.name]
            with pytest.raises(mpb.InputError, match=message):
                mpb.read_instance(file)
        net = mpb.read_instance(file, **settings)
    links = net.matrix[np.isfinite(net.matrix) & ~np.eye(net.n, dtype=bool)]
    measures = {
        "nodes": lambda: net.n,
        "source": lambda: net.source,
        "links": lambda: len(links),
        "diameter": lambda: links.max() ** 0.5,
        "span_db": lambda: 10 * np.log10(links.max() / links.min()),
        "power": lambda: plain.optimum(net),
    }
    for key in measures.keys() & expected.keys():
        assert measures[key]() == pytest.approx(expected[key], expected.get("tolerance", 1e-6)), key
