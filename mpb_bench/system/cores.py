"""How many cores this process may use."""

import math
import os
from pathlib import Path

# What Slurm, PBS, LSF and Grid Engine gave the job. The affinity does not always show it.
_GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "LSB_DJOB_NUMPROC", "NSLOTS")
_TOPOLOGY = "/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list"


def usable_cores(*, physical: bool = False) -> int:
    """Give the cores that the affinity, a container's quota and a batch system all allow."""
    import joblib

    # Once an affinity or a quota limits the process, joblib counts hyperthreads.
    cores = int(joblib.cpu_count(only_physical_cores=physical))
    threads_a_core = 1.0
    if physical and (siblings := _siblings_of_usable_threads()):
        cores = min(cores, len(set(siblings)))
        threads_a_core = len(siblings) / len(set(siblings))
    for variable in _GRANTS:
        granted = os.environ.get(variable, "")
        if granted.isdecimal() and int(granted) > 0:
            # Slurm's CPUs are hyperthreads.
            share = int(granted) / (threads_a_core if variable.startswith("SLURM") else 1)
            return min(cores, math.ceil(share))
    return cores


def _siblings_of_usable_threads() -> list[str]:
    """Name the core of each hyperthread in the affinity. Empty where the system does not say."""
    try:
        return [Path(_TOPOLOGY.format(cpu)).read_text() for cpu in os.sched_getaffinity(0)]
    except (AttributeError, OSError):
        return []
