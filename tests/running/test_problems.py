import subprocess
import sys
from pathlib import Path

import pytest
from helpers import cli, plugin

import mpb_bench as mpb

RULES = """
@mpb.constraint("few-children")
def few_children(tree, most: int = 2):
    '''No node has more than a few children, 100% & no less.'''
    return sum(max(len(own) - most, 0) for own in tree.children)

@mpb.link_costs("amplifier")
def amplifier(instance, costs):
    return costs / 0.5

@mpb.solver("star")
def star(instance, context):
    context.bound(1e-9)
    return [-1 if node == instance.source else instance.source for node in range(instance.n)]
"""
PROBLEM = "few-children+amplifier"


def run(networks, solvers, problem=PROBLEM, **options):
    return mpb.run(networks, solvers, problem=problem, jobs=1, progress=False, **options)


@pytest.mark.usefixtures("unrendered_figures")
def test_a_study_under_rules_from_its_rows_to_a_report_without_their_code():
    networks = mpb.load_set("paper/n10")[:3]
    mpb.load_plugin(plugin("rules.py", RULES))
    rows = run(networks, ["reparent:steps=500", "star"])
    assert rows.groupby("solver")["status"].unique().map(list).tolist() == [["ok"], ["invalid"]]
    assert rows["message"].str.contains("few-children:most=2 by 7").sum() == 3
    assert not rows["reference_proven"].any()
    assert set(rows["variant"]) == {"under amplifier+few-children:most=2"}
    assert set(run(networks, "star", dry_run=True)["action"]) == {"reuse"}

    plain = run(networks, "star", problem=None)
    assert plain["reference_proven"].all()
    assert len(mpb.load_results()) == 9

    program = (
        "import mpb_bench as mpb; rows = mpb.load_results(); row = rows[rows.steps > 0].iloc[0];"
        "assert mpb.load_solution('results', row).power == row.power"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
    cli("report", "results", "--no-standings")
    (methods,) = Path("results").rglob("methods.tex")
    assert r"No node has more than a few children, 100\% \& no less." in methods.read_text()
    assert "Gaps are to the proven optimum" not in methods.read_text()

    mpb.load_plugin(plugin("rules.py", RULES.replace("- most,", "- most - 9,")))
    edited = run(networks, "star")
    assert set(edited["status"]) == {"ok"}
    assert edited["lower_bound"].isna().all()
    assert edited["instance"].tolist() == [net.name for net in networks]


@pytest.mark.parametrize("fault", ["1 / 0", "sum(1 for _ in iter(int, 1))"])
def test_a_rule_that_fails_ends_the_run_and_blames_no_solver(fault):
    code = f"""
    @mpb.objective("fussy")
    def fussy(tree):
        return 1.0 if tree.instance.n < 6 else {fault}
    """
    mpb.load_plugin(plugin("fussy.py", code))
    networks = [mpb.generate("uniform", n)[0] for n in (5, 6)]
    with pytest.raises(mpb.RuleError, match="the rule fussy failed"):
        run(networks, "reparent:steps=9", "fussy", time_limit=0.2)
    assert mpb.load_results()[["n", "status"]].values.tolist() == [[5, "ok"]]


def test_a_rule_from_a_cell_reaches_the_workers():
    scale = 3
    mpb.objective("scaled")(lambda tree: scale * tree.node_powers.sum())
    net = mpb.generate("uniform", 5)[0]
    rows = run(net, "enumerate", "scaled")
    assert rows["optimal"].all()
    assert rows["power"][0] == pytest.approx(scale * mpb.solve(net, "exact").power)


def test_certify_keeps_each_problems_references_beside_the_set():
    mpb.save_set(mpb.generate("uniform", 6, 2), "few.jsonl")
    before = Path("few.jsonl").read_text()
    for problem in "hops:limit=2", "symmetric":
        assert mpb.certify("few.jsonl", "enumerate", jobs=1, problem=problem)["proven"].all()
    assert Path("few.jsonl").read_text() == before
    rows = run("few.jsonl", "bip", "hops:limit=2")
    assert rows["reference_proven"].all()


def test_check_solver_finds_a_broken_rule_and_a_false_bound():
    @mpb.solver("boaster", multicast=True, problems=["hops"])
    def boaster(instance, context):
        context.bound(1e200)
        return mpb.solve(instance, "enumerate").parent if instance.n < 8 else []

    failed = mpb.check_solver("boaster", "hops:limit=2").query("not passed")
    assert failed["check"].tolist() == ["bounds are true"]
    assert mpb.check_solver("dmst", "hops:limit=2")["message"].str.contains("hops:limit=2").any()
