"""`mpb-bench new-solver`"""

import re
import sys
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError, unknown_name

_PLUGIN = '''"""A solver for mpb-bench."""

import numpy as np

import mpb_bench as mpb


@mpb.solver("{name}", category="construction")
def solve(instance, context, tries: int = 20, noise: float = 0.5):
    """The best of several noisy runs of BIP. Put your own idea here."""
    best = None
    least_power = np.inf
    for _ in range(max(1, tries)):
        began = context.elapsed()
        parent = grow(instance, context.rng, noise)
        power = mpb.verify(instance, parent)
        if power < least_power:
            best = parent
            least_power = power
            context.report(best)  # Kept even if the run is cut off.
        if context.remaining() < 1.5 * (context.elapsed() - began):
            break
    return best  # Each node's parent, and -1 for the source.


def grow(instance, rng, noise):
    """Attach the node with the least offer, again and again. An offer is a noisy extra power."""
    parent = np.full(instance.n, -1)
    power = np.zeros(instance.n)
    offer = np.full(instance.n, np.inf)
    outside = np.delete(np.arange(instance.n), instance.source)
    changed = [instance.source]
    while len(outside):
        for sender in changed:
            cost = instance.costs(sender, outside)  # It is inf where there is no link.
            extra = (cost - power[sender]) * (1 + noise * rng.random())
            is_better = extra < offer[outside]
            offer[outside[is_better]] = extra[is_better]
            parent[outside[is_better]] = sender
        place = offer[outside].argmin()
        child = outside[place]
        sender = parent[child]
        power[sender] = max(power[sender], instance.costs(sender, child))
        outside = np.delete(outside, place)
        changed = [sender, child]
    return parent
'''

_PROTOCOL = '''"""A localized protocol for mpb-bench."""

import mpb_bench as mpb


@mpb.protocol("{name}", hops=1)
def decide(node, patience: int = 2):
    """Listen for a while, and then reach the neighbours that nobody has. Put your own idea here."""
    if not node.is_source and node.waited < patience:
        node.wait(patience - node.waited)  # It is also called for each message that it hears.
    elif not node.sent and (waiting := node.uncovered()).any():
        node.transmit(node.costs[waiting].max())  # node.costs[k] is for node.neighbours[k].
'''

# mpb-bench is not among the dependencies, because pip would look for it in an index.
_PROJECT = """[build-system]
requires = ["setuptools>=69"]
build-backend = "setuptools.build_meta"

[project]
name = "mpb-solver-{name}"
version = "0.1.0"
requires-python = ">=3.11"
dependencies = ["numpy"]

[project.entry-points."mpb_bench.solvers"]
{name} = "{module}"

[tool.setuptools]
packages = ["{module}"]
"""

_SUITE = """version = 1
instances = ["challenge"]
time_limit = "2ms/node"
solvers = ["{name}", "bip"]

[executables.{name}]
command = ["./{name}"]
version = 2
category = "construction"
multicast = true
"""
_LANGUAGES = {"python": "python", "py": "python", "c++": "c++", "cpp": "c++", "cxx": "c++"}


def new_solver(
    name: Annotated[str, Argument(help="The solver's name.")],
    package: Annotated[
        bool, Option("--package", help="Write an installable package instead.")
    ] = False,
    protocol: Annotated[
        bool, Option("--protocol", help="Write a localized protocol, which runs at each node.")
    ] = False,
    language: Annotated[
        str, Option(metavar="python|c++", help="With c++, write NAME.cpp and the suite NAME.toml.")
    ] = "python",
) -> None:
    """Write a short working solver to start from."""
    from ..plugins.discovery import available

    if language.lower() not in _LANGUAGES:
        raise unknown_name("language", language, _LANGUAGES.values())
    is_python = _LANGUAGES[language.lower()] == "python"
    if not is_python and (package or protocol):
        raise InputError("--package and --protocol are for Python alone")
    name = name.removesuffix(".py" if is_python else ".cpp")
    if not re.fullmatch(r"[A-Za-z0-9]([\w-]{0,60}[A-Za-z0-9])?", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a solver: use letters, digits, and - or _ between them"
        )
    if any(known == name for _, known in available()):
        raise InputError(f"a solver called {name} exists already; choose another name")
    if is_python:
        _write_plugin(name, package, protocol)
    else:
        _write_program(name)


def _write_program(name: str) -> None:
    code = files(__package__).joinpath("templates/solver.cpp").read_text("utf-8")
    source = Path(f"{name}.cpp")
    suite = Path(f"{name}.toml")
    _refuse_existing(source, suite)
    _write({source: code.replace("NAME", name), suite: _SUITE.format(name=name)})
    print(f"Wrote {source} and {suite}. Next:")
    print(f"  g++ -O2 -o {name} {source}")
    print(f"  mpb-bench check-solver {name} --suite {suite}")
    print(f"  mpb-bench run {suite}")


def _refuse_existing(*targets: Path) -> None:
    for target in targets:
        if target.exists() or target.is_symlink():
            raise InputError(f"{target} exists already, and is left as it is")


def _write(texts: dict[Path, str]) -> None:
    for file, text in texts.items():
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("x", encoding="utf-8") as stream:
                stream.write(text)
        except OSError as error:
            raise InputError(f"cannot write {file}: {error.strerror}") from None


def _write_plugin(name: str, package: bool, protocol: bool) -> None:
    target = Path(name if package else f"{name}.py")
    _refuse_existing(target)
    is_a_module = name in sys.stdlib_module_names or (name.isidentifier() and find_spec(name))
    if is_a_module and not package:
        raise InputError(f"{target} would hide the Python module {name}; choose another name")

    module = f"mpb_solver_{name.replace('-', '_').lower()}"
    code = _PROTOCOL if protocol else _PLUGIN
    templates = {target: code}
    if package:
        templates = {target / "pyproject.toml": _PROJECT, target / module / "__init__.py": code}
    _write({file: text.format(name=name, module=module) for file, text in templates.items()})
    plugin = "" if package else f" --plugin {target}"
    print(f"Wrote {target}. Next:")
    if package:
        print(f"  pip install -e ./{target}")
    print(f"  mpb-bench check-solver {name}{plugin}")
    networks = "-i ranged" if protocol else "challenge -i challenge/small"
    print(f"  mpb-bench run {networks} -s {name}{plugin}")
