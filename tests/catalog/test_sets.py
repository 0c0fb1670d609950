import json
from pathlib import Path

import numpy as np
import pytest
from helpers import FIXTURES

import mpb_bench as mpb
from mpb_bench.catalog.placements import PLACEMENTS
from mpb_bench.catalog.sets import files_of
from mpb_bench.formats.set_file import read_set


@pytest.mark.parametrize("name", [name for name in mpb.list_sets() if "challenge" not in name])
def test_a_stored_set_is_what_its_seed_makes_and_has_references(name):
    stored = read_set(files_of(name)[0])
    nets = stored.instances()
    about = {"n": nets[0].n} | stored.about | {"count": len(nets)}
    again = mpb.generate(**about)
    assert [net.digest for net in again] == [net.digest for net in nets]
    for net in nets:
        assert net.reference.power <= mpb.solve(net, "bip+r-shrink:r=3").power * (1 + 1e-9)
        assert net.reference.proven or net.n >= 100
        assert net.reference.checked or net.n > 50
        assert net.reference.lower_bound > 0.75 * net.reference.power


def test_paper_has_50_networks_of_each_size():
    nets = mpb.load_set("paper")
    assert [net.n for net in nets] == np.repeat([10, 25, 50, 75, 100], 50).tolist()
    assert all(net.points.min() >= 0 and net.points.max() <= 5 for net in nets)
    assert all(net.reference.lower_bound > 0.94 * net.reference.power for net in nets)


@pytest.mark.parametrize("family", PLACEMENTS)
def test_a_network_depends_on_its_seed_and_not_on_the_count(family):
    def digests(count, seed):
        return [
            net.digest for net in mpb.generate(family, 12, count, seed, alpha=3, max_power=(50, 90))
        ]

    assert digests(3, 0)[:2] == digests(2, 0) != digests(2, 1)


def test_an_impossible_maximum_power_is_refused():
    with pytest.raises(ValueError, match="raise it"):
        mpb.generate("uniform", 300, max_power=1e-6)


def test_a_version_1_set_opens_whole():
    matrix, places = mpb.load_set(FIXTURES / "set-v1.jsonl")
    assert (matrix.source, matrix.matrix[0, 1], matrix.reference.power) == (
        5,
        8.51,
        pytest.approx(13.52),
    )
    assert (matrix.reference.proven, matrix.reference.bound_by) == (True, "exact")
    assert (places.geographic, places.labels, places.max_power[1]) == (
        True,
        ("a", "b", "c"),
        np.inf,
    )


@pytest.mark.parametrize(
    ("line", "edit", "cause"),
    [
        (0, lambda header: header.update(version=99), "upgrade"),
        (0, lambda header: header.update(count=3), "says 3 networks"),
        (1, lambda record: record["reference"].update(power=13), "its tree has power"),
        (1, lambda record: record["reference"].update(lower_bound=14), "lower bound"),
        (1, lambda record: record["reference"].update(lower_bound=12), "proven"),
        (1, lambda record: record["matrix"][2].__setitem__(4, 0.1), "edited"),
        (1, lambda record: record.pop("source"), "line 2.*source"),
    ],
)
def test_a_set_that_does_not_add_up_is_refused(line, edit, cause):
    records = list(map(json.loads, (FIXTURES / "set-v1.jsonl").read_text().splitlines()))
    edit(records[line])
    Path("set.jsonl").write_text("\n".join(map(json.dumps, records)))
    with pytest.raises(ValueError, match=cause):
        mpb.load_set("set.jsonl")


def test_a_built_in_name_does_not_silently_hide_a_users_set():
    mpb.save_set(mpb.generate("grid", 4), "grid/n4.jsonl")
    with pytest.raises(ValueError, match=r"\./grid"):
        mpb.load_set("grid")
    assert [net.n for net in mpb.load_set("./grid")] == [4]
