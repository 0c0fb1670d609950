"""The installed wheel, away from the checkout, used as the README says."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from helpers import ROOT

import mpb_bench as mpb

PIP = [sys.executable, "-m", "pip", "-q"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def test_the_readme_works_from_a_wheel(tmp_path):
    leftovers = shutil.ignore_patterns(".*", "build", "results", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=leftovers)
    subprocess.run([*PIP, "wheel", *OFFLINE, source], check=True)
    (wheel,) = Path().glob("*.whl")
    assert wheel.stat().st_size < 5e6
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    folders = {"mpb_bench": "", "solvers": "mpb_bench/", "instances": "mpb_bench/"}
    assert packed == {
        prefix + file.relative_to(source).as_posix()
        for folder, prefix in folders.items()
        for file in (source / folder).rglob("*")
        if file.is_file()
    }

    # The libraries are borrowed. A borrowed folder's own .pth files, and so the checkout, are not.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], check=True)
    (site,) = Path("env").absolute().glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (work := tmp_path / "empty").mkdir()

    def shell(script):
        environment = os.environ | {"PATH": f"{tmp_path}/env/bin{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            ["bash", "-ec", script], cwd=work, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    install = f"python -m pip -q install --ignore-installed {' '.join(OFFLINE)}"
    shell(f"{install} '{wheel.absolute()}'")
    assert str(site) in shell("python -c 'import mpb_bench.solvers as s; print(s.__file__)'")

    readme = (ROOT / "README.md").read_text()
    walk = re.search(r"## From an idea to a paper.*?```sh\n(.*?)```", readme, re.DOTALL)[1]
    has_latex = bool(shutil.which("pdflatex"))
    steps = [line for line in walk.splitlines() if has_latex or "pdflatex" not in line]
    assert "idea needs less power than bip on" in " ".join(shell("\n".join(steps)).split())
    assert "idea" in (work / "results" / "tables" / "gaps.tex").read_text()
    assert (work / "results" / "paper.pdf").exists() == has_latex

    shell(f"mpb-bench new-solver packaged --package && {install} ./packaged && rm -r packaged")
    (site / "broken-1.dist-info").mkdir()
    (site / "broken-1.dist-info" / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (site / "broken-1.dist-info" / "entry_points.txt").write_text(
        "[mpb_bench.solvers]\nbroken = gone\n"
    )
    assert "gone failed to import" in shell(
        "mpb-bench run -i paper/n10 -s packaged -o packaged 2>&1"
    )
    assert set(mpb.load_results(work / "packaged")["status"]) == {"ok"}
