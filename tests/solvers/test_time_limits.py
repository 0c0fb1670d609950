"""The clock is a counter here, so nothing depends on the machine's speed."""

import pytest

import mpb_bench as mpb
from mpb_bench.plugins.discovery import available
from mpb_bench.solving.context import Context

PROTOCOLS = {"flood", "internal-nodes", "rbop", "lbop", "lbip"}
SPECS = sorted({"dmst+" * (kind == "improver") + name for kind, name in available()})


@pytest.mark.parametrize("spec", SPECS)
def test_when_time_is_up_it_stops_with_a_valid_tree_or_says_why_not(spec, monkeypatch):
    net = mpb.generate("uniform", 12_000, max_power=0.02)[0]
    mpb.solve(mpb.generate("uniform", 5)[0], spec)
    clock = iter([1e-3])
    monkeypatch.setattr(Context, "remaining", lambda self: next(clock, 0.0))
    if spec in PROTOCOLS:
        with pytest.raises(TimeoutError, match="time was up"):
            mpb.solve(net, spec)
    else:
        assert mpb.solve(net, spec).power > 0
        assert "matrix" not in vars(net)
