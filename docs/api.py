"""The text of reference.md, from the signatures, the docstrings and the table of columns."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from types import ModuleType

from arguments import USUAL_ARGUMENTS

import mpb_bench as mpb
from mpb_bench import kernels
from mpb_bench.store.columns import COLUMNS

SECTION = re.compile(r"^(Parameters|Attributes|Returns|Raises|References)\n-+\n", re.MULTILINE)
WIDTH = 90
EXPLAINED_ONCE = ["ax", "context", "folder", "index", "instance", "labels", "links", "node"]
EXPLAINED_ONCE += ["parent", "remaining", "results", "solution"]
MADE_BY_USERS = (mpb.Radio, mpb.Range, mpb.Credit, mpb.Powers, mpb.Solution, kernels.Incumbent)


class Unquoted(str):
    """A signature shows an annotation by its repr."""

    def __repr__(self) -> str:
        return str(self)


def short(annotation: object) -> object:
    if annotation is inspect.Parameter.empty:
        return annotation
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    for name, array in {
        "Ints": kernels.Ints,
        "Floats": kernels.Floats,
        "Flags": kernels.Flags,
    }.items():
        text = text.replace(inspect.formatannotation(array), name)
    if "_SupportsArray" in text or "ArrayLike" in text:
        kind = "Mapping[str, ...]" if re.match(r"[\w.]*Mapping", text) else "ArrayLike"
        return Unquoted(f"{kind} | None" if re.search("None(Type)?]?$", text) else kind)
    return Unquoted(re.sub(r"\b(?:[a-z_]\w*\.)+(?=\w)|~", "", text))


def signature(name: str, function: object) -> str:
    found = inspect.signature(function)
    parameters = [
        own.replace(
            annotation=short(own.annotation),
            default=Unquoted("...") if inspect.isfunction(own.default) else own.default,
        )
        for own in found.parameters.values()
        if own.name != "self"
    ]
    whole = found.replace(parameters=parameters, return_annotation=short(found.return_annotation))
    if inspect.isclass(function):
        whole = whole.replace(return_annotation=inspect.Signature.empty)
    # A line breaks only between two parameters.
    text = f"{name}{whole}"
    for own in parameters:
        text = text.replace(str(own), str(own).replace(" ", "\0"), 1)
    text = textwrap.fill(text, WIDTH, subsequent_indent="    ", break_long_words=False)
    text = text.replace("\0", " ")
    return f"```text\n{text}\n```"


def docstring(thing: object) -> str:
    """Turn the sections of a docstring in NumPy's style into lists."""
    opening, *parts = SECTION.split(inspect.getdoc(thing) or "")
    blocks = [opening.strip()]
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        if title in ("Returns", "Raises") and len(re.findall(r"^\S", body, re.MULTILINE)) == 1:
            kind, _, text = body.partition("\n")
            blocks.append(f"**{title}** `{kind}`: {textwrap.dedent(text).strip()}")
        elif title == "References":
            blocks.append(f"**{title}** {body.strip()}")
        else:
            items = re.sub(r"^(\S.*)\n {4}", r"- `\1`: ", body.strip(), flags=re.MULTILINE)
            blocks.append(f"**{title}**\n\n{items}")
    return "\n\n".join(blocks)


def other_arguments(function: object) -> Iterator[str]:
    """Explain the arguments that the docstring does not name. Each must be a usual one."""
    text = inspect.getdoc(function) or ""
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    unnamed = [name for name in names if not re.search(rf"\b{name}\b", text)]
    if unnamed := [name for name in unnamed if name not in EXPLAINED_ONCE]:
        yield "\n".join(f"- `{name}`: {USUAL_ARGUMENTS[name]}" for name in unnamed)


def members(name: str, kind: type) -> Iterator[str]:
    public = {member: value for member, value in vars(kind).items() if member[0] != "_"}
    properties = [
        f"- `{name}.{member}`: {' '.join(docstring(value).split())}"
        for member, value in public.items()
        if isinstance(value, property | cached_property)
    ]
    if properties:
        yield "\n".join(properties)
    for member, value in public.items():
        if inspect.isroutine(value) and not isinstance(value, cached_property):
            method = getattr(kind, member)
            yield f"#### `{name}.{member}`\n\n{signature(member, method)}\n\n{docstring(method)}"
            yield from other_arguments(method)


def entries(module: ModuleType) -> Iterator[str]:
    constants = []
    for name in sorted(module.__all__, key=str.lower):
        thing = inspect.unwrap(getattr(module, name))
        if not getattr(thing, "__module__", "").startswith("mpb_bench"):
            constants.append(f"`{name}`")
            continue
        yield f"### `{'mpb' if module is mpb else 'kernels'}.{name}`"
        if not inspect.isclass(thing) or thing in MADE_BY_USERS:
            yield signature(name, thing)
        yield docstring(thing)
        if not inspect.isclass(thing) or thing in MADE_BY_USERS:
            yield from other_arguments(thing)
        if dataclasses.is_dataclass(thing):
            fields = [f"`{own.name}`" for own in dataclasses.fields(thing) if own.name[0] != "_"]
            yield f"Its fields are {', '.join(fields)}."
        if inspect.isclass(thing):
            yield from members(name, thing)
    yield f"### Constants and types\n\n{', '.join(constants)}."


def reference() -> str:
    columns = [f"| `{column.name}` | {column.meaning} |" for column in COLUMNS]
    blocks = [
        "# Reference",
        "`make docs` writes this page from the code.",
        "## Result columns",
        "\n".join(["| column | meaning |", "| --- | --- |", *columns]),
        "## Usual arguments",
        "These mean the same wherever an entry does not say otherwise.",
        "\n".join(f"- `{name}`: {USUAL_ARGUMENTS[name]}" for name in EXPLAINED_ONCE),
        "## The package",
        "These are the names in `mpb_bench`, which the manual imports as `mpb`.",
        *entries(mpb),
        "## Kernels",
        "These are the names in `mpb_bench.kernels`.",
        *entries(kernels),
    ]
    return "\n\n".join(blocks) + "\n"
