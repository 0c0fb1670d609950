import pytest
from helpers import write
from samples import SAMPLES

import mpb_bench as mpb
from mpb_bench.formats import detection


@pytest.mark.parametrize("name", SAMPLES)
def test_the_order_of_the_formats_decides_nothing(name, monkeypatch):
    file = write(name, SAMPLES[name])
    usual = mpb.read_instance(file)
    monkeypatch.setattr(detection, "registered", detection.registered[::-1])
    assert mpb.read_instance(file).digest == usual.digest


def test_a_file_with_the_keywords_of_two_formats_is_refused():
    text = "NODE_COORD_SECTION\n1 0 0\n2 1 1\nSECTION Graph\nNodes 2\nEND\n"
    with pytest.raises(mpb.InputError, match=r"could be .* or .*usual suffix"):
        mpb.read_instance(write("both.txt", text))


@pytest.mark.parametrize("suffix", sorted(detection.SUFFIXES))
def test_an_empty_file_is_refused(suffix):
    with pytest.raises(mpb.InputError):
        mpb.read_instance(write(f"empty{suffix}", ""))
