"""A real Slurm on loopback, whose daemons these tests start and stop."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli, plugin, wait_until, write

import mpb_bench as mpb

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not shutil.which("slurmd") or os.geteuid() != 0, reason="needs Slurm, and root"
    ),
]
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
"""
WAITING = """
@mpb.solver("mine")
def mine(instance, context):
    with open("begun", "a") as log:
        log.write(instance.name + " ")
    while instance.name.endswith("01") and not os.path.exists("go"):
        time.sleep(0.01)
    return star(instance)
"""


def slurm(*command):
    return subprocess.check_output(command, text=True, timeout=300).strip()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture(scope="module", autouse=True)
def _daemons(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slurm")
    host = socket.gethostname().partition(".")[0]
    text = CONFIGURATION.format(host=host, ports=(free_port(), free_port()), folder=folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_CONF", str(write(folder / "slurm.conf", text)))
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        daemons = [subprocess.Popen([name, "-D"], cwd=folder) for name in ("slurmctld", "slurmd")]
        try:
            wait_until(lambda: slurm("sinfo", "-h", "-o", "%T") == "idle")
            yield
            slurm("scancel", "--partition", "main")
            wait_until(lambda: not slurm("squeue", "-h"))
        finally:
            for daemon in daemons:
                daemon.terminate()
                daemon.wait(30)


def wait_for(job):
    wait_until(lambda: job not in slurm("squeue", "-h", "-o", "%F").split(), 300)


def test_the_manuals_job_array():
    manual = (ROOT / "docs" / "clusters.md").read_text()
    write("array.sh", re.search(r"```sh array.sh\n(.*?)```", manual, re.DOTALL)[1])
    wait_for(slurm("sbatch", "--parsable", "array.sh"))
    assert not cli("merge", "results", "--out", "results").stderr
    assert mpb.load_results()["status"].tolist() == ["ok"] * 500
    assert set(mpb.load_provenance()["jobs"]) == {1}


def started_job(limit):
    mpb.save_set(mpb.load_set("paper/n10")[:3], "nets.jsonl")
    plugin("mine.py", WAITING)
    command = f"mpb-bench run -i nets.jsonl -s mine --plugin mine.py --time-limit {limit}"
    job = slurm("sbatch", "--parsable", "--cpus-per-task=1", "--wrap", f"exec {command}")
    wait_until(lambda: Path("begun").exists() and "01" in Path("begun").read_text())
    return job, command


def test_a_suspension_leaves_no_timeout():
    job, _ = started_job(6)
    slurm("scontrol", "suspend", job)
    slurm("sleep", "8")
    Path("go").touch()
    slurm("scontrol", "resume", job)
    wait_for(job)
    assert mpb.load_results()["status"].tolist() == ["ok"] * 3


def test_a_cancelled_job_is_resumed():
    job, command = started_job(100)
    slurm("scancel", job)
    wait_for(job)
    assert mpb.load_results()["status"].tolist() == ["ok"]
    Path("go").touch()
    assert "1 rows reused, 2 to run" in cli(*command.split()[1:]).stderr


def test_dask_jobqueue():
    from dask_jobqueue import SLURMCluster
    from distributed import Client

    on_loopback = {"interface": "lo", "scheduler_options": {"dashboard_address": "127.0.0.1:0"}}
    with SLURMCluster(cores=1, processes=1, memory="2GB", **on_loopback) as cluster:
        cluster.scale(jobs=1)
        with Client(cluster) as client:
            rows = mpb.run("paper/n10", "bip", client=client)
    assert rows["status"].tolist() == ["ok"] * 50
    assert rows["calibrated_runtime"].gt(0).all()
