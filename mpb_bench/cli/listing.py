"""`mpb-bench list`"""

from . import options


def list_all(plugins: options.Plugins = None) -> None:
    """List the solvers with their options, the sets and the suites."""
    from ..catalog.sets import list_sets, load_set
    from ..plugins.discovery import available, load_plugins
    from ..running.suite import built_in_suites, load_suite

    load_plugins(plugins or [])
    for kind, heading in ("solver", "Solvers"), ("improver", "Improvers, as in bip+NAME"):
        print(heading)
        for (own_kind, name), plugin in sorted(available().items()):
            if own_kind == kind:
                print(f"  {name:<14} {plugin.summary}".rstrip())
                if plugin.options:
                    print(f"  {'':<14} options: {', '.join(map(str, plugin.options.values()))}")
        print()
    print("Sets")
    for name in list_sets():
        networks = load_set(name)
        proven = sum(bool(net.reference and net.reference.proven) for net in networks)
        print(f"  {name:<14} {len(networks):>3} networks, {proven} with a proven optimum")
    print("\nSuites")
    for name in built_in_suites():
        print(f"  {name:<14} {load_suite(name).description}")
