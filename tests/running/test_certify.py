from pathlib import Path

import pytest
from helpers import cli, write

import mpb_bench as mpb


@pytest.fixture
def own_set():
    mpb.save_set(mpb.generate("uniform", 15, count=4), "own.jsonl", seed=0)
    return "own.jsonl"


def references(name):
    return [net.reference for net in mpb.load_set(name)]


def test_references_only_get_better(own_set, capsys):
    powers = []
    for spec in "bip+1-shrink", "dmst", "exact", "dmst":
        mpb.certify(own_set, spec)
        powers.append(sum(known.power for known in references(own_set)))
    assert powers[0] >= powers[1] > powers[2] == powers[3]
    assert "0 to certify; 4 proven" in capsys.readouterr().err
    assert all(known.proven and known.bound_by == "exact" for known in references(own_set))
    assert all(known.bound_seconds > 0 for known in references(own_set))
    assert '"seed":0' in Path(own_set).read_text()


def test_an_attempt_that_failed_to_prove_is_repeated_only_with_more_time(own_set, capsys):
    mpb.solver("weak")(
        lambda instance, context: context.bound(0.1) or mpb.solve(instance, "bip").parent
    )
    for seconds in 50, 50, 60:
        mpb.certify(own_set, "weak", seconds, trust="weak")
    said = [line[0] for line in capsys.readouterr().err.splitlines() if "to certify" in line]
    assert said == ["4", "0", "4"]


def test_a_false_bound_is_a_fault_and_is_not_stored(own_set):
    mpb.solver("liar")(
        lambda instance, context: context.bound(999) or mpb.solve(instance, "bip").parent
    )
    assert mpb.certify(own_set, "liar")["fault"].str.contains("is false").all()
    assert references(own_set) == [None] * 4


def test_a_users_file_is_left_alone_and_its_reference_follows_the_network():
    file = write("sites.csv", "x,y\n0,0\n1,0\n2,0\n")
    cli("certify", file)
    assert file.read_text() == "x,y\n0,0\n1,0\n2,0\n"
    assert mpb.run(file, "bip")[["reference", "reference_proven"]].values.tolist() == [[2, True]]
    assert mpb.read_instance(file, source=1).reference is None


def test_check_fails_on_an_edited_power(own_set):
    mpb.certify(own_set, "bip")
    cli("certify", "--check", own_set)
    Path(own_set).write_text(Path(own_set).read_text().replace('"power":', '"power":1', 1))
    assert "its tree has power" in cli("certify", "--check", own_set, expect=1).stderr


def test_an_improver_alone_starts_from_the_stored_tree():
    mpb.save_set(mpb.generate("uniform", 12, 2), "few.jsonl")
    with pytest.raises(mpb.InputError, match="needs a tree"):
        mpb.certify("few.jsonl", "bound", jobs=1)
    mpb.certify("few.jsonl", "bip", jobs=1)
    assert (mpb.certify("few.jsonl", "bound", jobs=1)["lower_bound"] > 0).all()
