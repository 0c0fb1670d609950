"""How many cores this process may use."""

import os

# What Slurm, PBS, LSF and Grid Engine gave the job. The affinity does not always show it.
_GRANTS = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "LSB_DJOB_NUMPROC", "NSLOTS")


def usable_cores(*, physical: bool = False) -> int:
    """Give the cores that the affinity, a container's quota and a batch system all allow."""
    import joblib

    cores = int(joblib.cpu_count(only_physical_cores=physical))
    for variable in _GRANTS:
        granted = os.environ.get(variable, "")
        if granted.isdecimal() and int(granted) > 0:
            return min(cores, int(granted))
    return cores
