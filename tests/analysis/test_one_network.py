import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, plugin

import mpb_bench as mpb
from mpb_bench.analysis.names import paper_names, renamed
from mpb_bench.analysis.report.cells import cost_text, formatted


def test_a_stored_name_works_as_a_set_and_as_a_file():
    stored = mpb.load_set("challenge/small")[0]
    assert [net.digest for net in mpb.load_set(stored.name)] == [stored.digest]
    assert mpb.read_instance(stored.name).reference.power == stored.reference.power
    assert mpb.best_known(stored.name).power == stored.reference.power
    with pytest.raises(mpb.InputError, match="no stored tree"):
        mpb.best_known(stored.variant(alpha=1.5))
    with pytest.raises(mpb.InputError, match="several networks"):
        mpb.best_known("paper/n10")
    for name in "paper/n10", "paper":
        with pytest.raises(mpb.InputError, match="it is a set; name one of its networks"):
            mpb.read_instance(name)


def test_a_region_whose_loss_would_read_as_zero_has_no_label():
    net = mpb.Instance.from_points([[x, 0] for x in (0, 1, 2, 3, -1, -1000)])
    mine = mpb.Solution(net, [-1, 0, 1, 1, 0, 4])
    other = mpb.Solution(net, [-1, 0, 1, 2, 0, 4])
    assert mine.power == other.power + 2
    assert not mpb.plot_difference(mine, other).texts


def test_each_region_of_a_difference_has_its_gain_or_loss():
    # Two arms from the source. On each, one tree relays and the other reaches farther.
    net = mpb.Instance.from_points([[x, 0] for x in (0, 1, 2, 3, 4, -1, -2, -3, -6)])
    mine = mpb.Solution(net, [-1, 0, 1, 2, 2, 0, 5, 6, 7])
    other = mpb.Solution(net, [-1, 0, 1, 2, 3, 0, 5, 6, 6])
    labels = {text.get_text() for text in mpb.plot_difference(mine, other).texts}
    assert labels == {f"{(4 - 2) / other.power:+.2%}", f"{(10 - 16) / other.power:+.2%}"}
    assert not mpb.plot_difference(mine, mpb.Reference(mine.power, mine.parent)).texts
    with pytest.raises(mpb.InputError, match="different networks"):
        mpb.plot_difference(mine, mpb.best_known("paper-n10-00"))


def test_the_network_table_has_best_mean_deviation_and_hits():
    row = mpb.load_standings("paper/n10").query("solver == 'bip'")[:1]
    best = row["reference"].item()
    runs = [row.assign(seed=k, power=best * factor) for k, factor in enumerate([1, 1, 2.5])]
    table = mpb.network_table(pd.concat(runs))
    assert list(table)[:7] == ["instance", "solver", "best", "mean", "std", "hits", "runtime"]
    expected = [best, 1.5 * best, 0.75**0.5 * best, 2]
    assert table.loc[0, ["best", "mean", "std", "hits"]].tolist() == pytest.approx(expected)
    failed = mpb.network_table(pd.concat([*runs, row.assign(seed=3, status="error", power=np.nan)]))
    assert failed["mean"].isna().all()


def test_explain_names_the_attribute_before_a_feature_that_goes_with_it():
    rival = mpb.load_standings("challenge/small").query("solver == 'bip'")
    is_multicast = rival["problem"].eq("multicast")
    noise = np.random.default_rng(0).normal(0, 0.005, len(rival))
    mine = rival.assign(solver="mine", power=rival["power"] * (1.03 + 0.18 * is_multicast + noise))
    echo = pd.DataFrame({"digest": rival["digest"], "echo": 1.0 * is_multicast})
    found = mpb.explain(pd.concat([rival, mine]), echo, "mine")
    assert "where problem is multicast" in found.attrs["finding"]
    assert "echo" not in found.attrs["finding"]


def test_names_and_numbers_for_a_paper():
    specs = ["anneal:whole_limit=true", "bip", "bip+r-shrink:r=3"]
    names = paper_names({spec: spec for spec in specs})
    text = renamed("bip+r-shrink:r=3 trails anneal:whole_limit=true, and not bip.", names)
    assert text == "BIP + r-shrink (r = 3) trails anneal (to the time limit), and not BIP."
    assert formatted(pd.Series([23429.3493, 0.5]), ".2%").tolist() == ["2.3e6%", "50.00%"]
    assert cost_text(pd.Series([6516698.29, 5.46445e6])).tolist() == ["6,516,698", "5,464,450"]


@pytest.mark.slow
@pytest.mark.usefixtures("unrendered_figures")
def test_a_study_runs_from_a_copy_and_show_compares_its_tree():
    plugin("idea/star_helper.py", "def star(net): return [net.source] * net.n")
    code = """
    import networkx
    from star_helper import star

    @mpb.solver("mine")
    def mine(instance, context):
        parent = star(instance)
        parent[instance.source] = -1
        return parent
    """
    cli("run", "-i", "paper-n10-00", "-s", "mine", "--plugin", plugin("idea/mine.py", code))
    cli("report", "results")
    assert "=" not in Path("results/paper.tex").read_text().partition("{Results}")[2][:400].replace(
        " = ", ""
    )
    shutil.copytree("results", "copy")
    shutil.rmtree("idea")
    assert "networkx==" in Path("copy/requirements.txt").read_text()
    cli("run", "copy/study.toml", "--out", "again")
    (power,) = mpb.load_results("results")["power"]
    assert mpb.load_results("again")["power"].tolist() == [power]

    printed = cli(
        "show", "paper-n10-00", "--results", "again", "-s", "mine", "--plot", "d.png"
    ).stdout
    assert f"gap to optimal: {power / mpb.best_known('paper-n10-00').power - 1:.2%}" in printed
    assert Path("d.png").stat().st_size > 10_000
