import gc
import json
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from nursery import (
    FOR_COMMANDS,
    FOR_WORKERS,
    UNRENDERED,
    leave_figure_empty,
    nursery,
    sample_the_speed,
    start_watchdog,
)

from mpb_bench.plugins.discovery import available_solvers, load_failures
from mpb_bench.plugins.registry import registered

gc.set_threshold(50_000)
# A script's background jobs ignore Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
matplotlib.use("agg")
# As in an install without pyarrow. The commands that the tests start hold their text in Arrow.
pd.options.mode.string_storage = "python"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"

# These test what surrounds the product: its manual, its packaging, clusters and the compiler.
WIDE = [
    "kernels/test_compiling.py",
    "running/test_slurm.py",
    "test_docs.py",
    "test_notebooks.py",
    "test_wheel.py",
    "workers/test_cluster.py",
]
# These compile from cold, in files that otherwise do not.
WIDE_TESTS = [
    "test_a_c_program_is_run_checked_and_cached",
    "test_a_kernel_in_a_cell_follows_its_constant",
    "test_the_seed_governs_every_generator_and_compiling_is_not_timed",
]
# These test the workers' processes themselves, and so start them as a user's run does.
IN_EARNEST = ["workers/test_isolation.py"]
# These need a worker that has loaded nothing.
IN_EARNEST_TESTS = [
    "test_a_solver_does_not_pay_for_warming_up_one_that_it_calls",
    "test_the_peak_memory_is_each_runs_own_with_its_children",
]
# These start workers or browsers, or take long to search.
SLOW = [
    "analysis/report",
    "catalog/test_challenge.py",
    "cli",
    "identity",
    "plugins/test_real_plugins.py",
    "problem/test_rules.py",
    "proofs",
    "running",
    "solvers/test_anneal.py",
    "solvers/test_exact.py",
    "solvers/test_ilp.py",
    "solvers/test_time_limits.py",
    "solving/test_executable.py",
    "store/test_resume.py",
    "store/test_standings.py",
    "store/test_studies.py",
    "test_claims.py",
    "test_defaults.py",
    "test_fourth_release.py",
    "test_promises.py",
    "test_second_release.py",
    "test_third_release.py",
    "workers",
]
# Slow tests in files that are otherwise quick.
SLOW_TESTS = [
    "test_a_lead_of_one_percent_is_found",
    "test_among_equals_a_winner_is_rare",
    "test_odd_networks_and_result_folders_are_described",
    "test_the_form_of_the_rows_changes_no_answer",
    "test_the_index_changes_no_tree",
]
# Only `make test-all` runs these, which are long, and repeat shorter ones on more cases.
EXHAUSTIVE = [
    "test_twenty_kills_lose_and_duplicate_nothing",
    "test_a_notebook_runs_and_shows_plots_and_progress[2",
    "test_it_copes_with_very_little",
    "test_bip_is_shown_on_networks_without_standings",
]


def pytest_collection_modifyitems(items):
    slow = [Path(__file__).parent / name for name in SLOW]
    wide = [Path(__file__).parent / name for name in WIDE]
    for item in items:
        if item.path in wide or item.originalname in WIDE_TESTS:
            item.add_marker(pytest.mark.wide)
        if item.originalname in SLOW_TESTS or any(map(item.path.is_relative_to, slow)):
            item.add_marker(pytest.mark.slow)
        if any(name in item.nodeid for name in EXHAUSTIVE):
            item.add_marker(pytest.mark.exhaustive)


@pytest.fixture
def shared():
    """Other people's data, which is not part of the project."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture
def cases(shared):
    return json.loads((shared / "cases" / "networks.json").read_text())


@pytest.fixture
def unrendered_figures(monkeypatch):
    """For a test of a report's words, where rendering the figures would take most of the time."""
    monkeypatch.setattr("mpb_bench.analysis.report.figures._saved", leave_figure_empty)
    monkeypatch.setenv(UNRENDERED, "1")


@pytest.fixture(scope="session", autouse=True)
def _nurseries():
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setattr("mpb_bench.system.processes.start_module", start_watchdog)
        patch.setattr("mpb_bench.workers.calibration._sample", sample_the_speed)
        for kind in [FOR_WORKERS, FOR_COMMANDS] if sys.platform == "linux" else []:
            patch.setenv(kind, stack.enter_context(nursery(kind)))
        yield


@pytest.fixture(autouse=True)
def _workers_in_earnest(request, monkeypatch):
    names = [Path(__file__).parent / name for name in IN_EARNEST]
    is_listed = request.path in names or request.node.originalname in IN_EARNEST_TESTS
    if is_listed or request.node.get_closest_marker("wide"):
        monkeypatch.delenv(FOR_WORKERS, raising=False)


@pytest.fixture(autouse=True)
def _own_folder_and_registry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    available_solvers()
    registry = registered
    before = dict(registry)
    yield
    registry.clear()
    registry.update(before)
    load_failures.clear()
    if "pyplot" in vars(matplotlib):
        matplotlib.pyplot.close("all")
