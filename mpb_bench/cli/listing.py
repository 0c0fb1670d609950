"""`mpb-bench list`"""

from . import options


def list_all(plugins: options.Plugins = None) -> None:
    """List the solvers and rules with their options, the sets and the suites."""
    from ..catalog.sets import list_sets, load_set
    from ..plugins.discovery import all_plugins, load_plugins
    from ..problem.rules import KIND_OF_FORM
    from ..running.suite import built_in_suites, load_suite

    load_plugins(plugins or [])
    headings: dict[str, list[str]] = {
        "Solvers": ["solver"],
        "Improvers, as in bip+NAME": ["improver"],
        "Rules, as in --problem NAME": list(KIND_OF_FORM),
    }
    for heading, kinds in headings.items():
        print(heading)
        for (kind, name), plugin in sorted(all_plugins().items()):
            if kind in kinds:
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
