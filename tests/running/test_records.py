import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from helpers import cli

import mpb_bench as mpb
from mpb_bench.catalog.references import edition_of

SET = Path("own.jsonl")
FILE = Path("records.jsonl")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("records")):
        mpb.save_set(mpb.generate("challenge", 30, 3, seed=1), SET)
        mpb.certify(SET, "bip", jobs=1)
        printed = cli("run", "-i", SET, "-s", "bip", "-s", "bip+less", "-j", 1).stdout
        cli("records", "results", "--out", FILE, "--finder", "The =Lab")
    return folder, printed


@pytest.fixture
def broken(original):
    """A set whose references are BIP's, and a folder in which they are beaten."""
    folder, printed = original
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    return printed


def edit(change):
    lines = list(map(json.loads, FILE.read_text().splitlines()))
    change(lines)
    FILE.write_text("\n".join(map(json.dumps, lines)))


@pytest.mark.usefixtures("unrendered_figures")
def test_a_record_is_announced_written_and_taken_in(broken):
    rows = mpb.load_results("results")
    assert set(rows.loc[rows["record"], "solver"]) == {"bip+less"}
    assert broken.startswith(f"{rows['record'].sum()} new records")
    before = edition_of(mpb.load_set(SET))
    page = mpb.write_report("results").read_text()
    assert page.index("new records") < page.index("<h1>")
    assert before in Path("results/methods.tex").read_text()

    assert "not kept" not in cli("certify", SET, "--from", FILE).stdout
    networks = mpb.load_set(SET)
    best = rows.groupby("digest")["power"].min()
    assert [net.reference.power for net in networks] == [best[net.digest] for net in networks]
    assert "The =Lab" in {net.reference.finder for net in networks}
    assert edition_of(networks) != before
    assert "no better" in cli("certify", SET, "--from", FILE).stdout


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda lines: lines[-1].update(power=1.0), "not the claimed"),
        (lambda lines: lines[-1].update(parent=[-1] * 30), "nothing was changed"),
        (lambda lines: lines[-1].update(parent=[0.5] * 30), "parent is malformed"),
        (lambda lines: lines[-1].update(date="soon"), "date"),
        (lambda lines: lines[-1].update(proof="../x"), "outside the folder"),
        (lambda lines: lines[-1].update(proof="own.jsonl"), "nothing was changed"),
        (lambda lines: lines[-1].pop("finder"), "finder is missing"),
        (lambda lines: lines.pop(), "the header says"),
        (lambda lines: lines[0].update(version=2), "upgrade"),
    ],
)
def test_a_bad_file_changes_nothing(broken, change, cause):
    before = SET.read_bytes()
    edit(change)
    assert cause in cli("certify", SET, "--from", FILE, expect=2).stderr
    assert SET.read_bytes() == before


def test_a_bound_is_taken_only_with_its_proof(broken):
    edit(lambda lines: lines[1].update(lower_bound=lines[1]["power"]))
    assert "no proof" in cli("certify", SET, "--from", FILE).stdout
    digest = json.loads(FILE.read_text().splitlines()[1])["network"]

    def network():
        return next(net for net in mpb.load_set(SET) if net.digest == digest)

    assert network().reference.lower_bound == 0
    proven = mpb.solve(network(), "exact:proof=true")
    Path("first.proof").write_bytes(proven.proof)
    edit(lambda lines: lines[1].update(proof="first.proof"))
    cli("certify", SET, "--from", FILE)
    assert network().reference.checked
    assert network().reference.lower_bound == pytest.approx(proven.power, rel=1e-6)


def test_records_never_overwrite_another_file(broken):
    assert "no file of records" in cli("records", "results", "--out", SET, expect=2).stderr
