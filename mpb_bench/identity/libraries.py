"""The versions of the libraries that a user's code imports, and of all that those require."""

import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib.metadata import Distribution, distributions


def libraries_for(modules: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Give each version by its library's name: of those imported, and of those with their needs."""
    tops = {name.partition(".")[0] for name in modules} - {"mpb_bench", *sys.stdlib_module_names}
    imported = [library for top in sorted(tops) for library in _providing(top)]
    versions = {}
    unread = list(imported)
    while unread:
        library = unread.pop()
        if library.name not in versions:
            versions[library.name] = library.version
            needs = (need for need in library.requires or () if "extra ==" not in need)
            unread += [own for need in needs for own in _called(re.split(r"[^\w.-]", need)[0])]
    return {library.name: library.version for library in imported}, dict(sorted(versions.items()))


def _called(name: str) -> list[Distribution]:
    return list(distributions(name=name))[:1]


def _providing(module: str) -> list[Distribution]:
    """Most libraries are named as their module is, which spares a look at all the others."""
    return _called(module) or [own for name in _owners().get(module, ()) for own in _called(name)]


@cache
def _owners() -> dict[str, list[str]]:
    from importlib.metadata import packages_distributions

    return dict(packages_distributions())
