"""`mpb-bench new-solver`"""

import re
import sys
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError, unknown_name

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
    from ..plugins.discovery import available_solvers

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
    if any(known == name for _, known in available_solvers()):
        raise InputError(f"a solver called {name} exists already; choose another name")
    if is_python:
        _write_plugin(name, package, protocol)
    else:
        _write_program(name)


def _write_program(name: str) -> None:
    source = Path(f"{name}.cpp")
    suite = Path(f"{name}.toml")
    _refuse_existing(source, suite)
    _write({source: "solver.cpp", suite: "suite.toml"}, name)
    print(f"Wrote {source} and {suite}. Next:")
    print(f"  g++ -O2 -o {name} {source}")
    print(f"  mpb-bench check-solver {name} --suite {suite}")
    print(f"  mpb-bench run {suite}")


def _refuse_existing(*targets: Path) -> None:
    for target in targets:
        if target.exists() or target.is_symlink():
            raise InputError(f"{target} exists already, and is left as it is")


def _module_of(name: str) -> str:
    return f"mpb_solver_{name.replace('-', '_').lower()}"


def _write(templates: dict[Path, str], name: str) -> None:
    for file, template in templates.items():
        text = files(__package__).joinpath("templates", template).read_text("utf-8")
        text = text.replace("MODULE", _module_of(name)).replace("NAME", name)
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

    code = "protocol.py.txt" if protocol else "solver.py.txt"
    templates = {target: code}
    if package:
        # It does not depend on mpb-bench, because pip would look for that in an index.
        templates = {target / "pyproject.toml": "pyproject.toml"}
        templates[target / _module_of(name) / "__init__.py"] = code
    _write(templates, name)
    plugin = "" if package else f" --plugin {target}"
    print(f"Wrote {target}. Next:")
    if package:
        print(f"  pip install -e ./{target}")
    print(f"  mpb-bench check-solver {name}{plugin}")
    networks = "-i ranged" if protocol else "challenge -i challenge/small"
    print(f"  mpb-bench run {networks} -s {name}{plugin}")
