from typing import Annotated, Literal

import pytest

import mpb_bench as mpb
from mpb_bench.plugins.spec import parse_spec


@pytest.fixture(autouse=True)
def _tunable(_own_folder_and_registry):
    @mpb.solver("tunable")
    def tunable(
        instance,
        context,
        count: Annotated[int, mpb.Range(1, 5000)] = 1,
        rate: "float | None" = None,
        fast=False,
        bias=0,
        mode: Literal["a", "b"] = "a",
    ): ...


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("count=1e+3", 1000),
        ("rate=2", 2.0),
        ("rate=none", None),
        ("fast=TRUE", True),
        ("fast=false", False),
        ("bias=0.5", 0.5),
        ("mode=b", "b"),
    ],
)
def test_options_take_the_type_of_their_parameter(setting, value):
    first, _ = parse_spec(f"tunable:{setting}+1-shrink").stages
    (parsed,) = first.given.values()
    assert (parsed, type(parsed)) == (value, type(value))


def test_spaces_do_not_make_another_spec():
    assert parse_spec(" bip + r-shrink : r = 3").text == "bip+r-shrink:r=3"


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        ("bpi", "did you mean bip"),
        ("bip+1shrink", "did you mean 1-shrink"),
        ("sweep", r"try bip\+sweep"),
        ("bip+dmst", "no improver"),
        ("bip+", "empty stage"),
        ("tunable:cuont=2", "did you mean count"),
        ("bip:r=2", "there are none"),
        ("tunable:count", "no value"),
        ("tunable:count=1,count=2", "twice"),
        ("tunable:count=1.5", "whole number"),
        ("tunable:rate=nan", "a number"),
        ("tunable:fast=perhaps", "true or false"),
        ("bip+r-shrink:r=0", "at least 1"),
        ("ilp:model=flwo", "did you mean flow"),
    ],
)
def test_a_bad_spec_is_refused_with_advice(spec, advice):
    with pytest.raises(ValueError, match=advice):
        parse_spec(spec)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(ValueError, match="built-in"):
        mpb.solver("bip")(lambda instance, context: None)


def test_a_wrong_signature_is_refused_at_once():
    with pytest.raises(ValueError, match="instance, parent, context"):
        mpb.improver("short")(lambda instance, context: None)
