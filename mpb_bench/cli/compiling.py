"""`mpb-bench compile`"""

from . import options


def compile_all(jobs: options.Jobs = None) -> None:
    """Compile every built-in solver now, as on a cluster's login node or in a container."""
    from ..running.precompiling import compile_built_in

    compile_built_in(jobs)
    print("Every built-in solver is compiled.")
