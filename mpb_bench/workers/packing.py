"""Packing a spec, or a problem's rules, for a worker."""

import json
import os
import secrets
import sys
from dataclasses import replace

from ..errors import some
from ..identity import local_modules
from ..identity.fingerprint import Fingerprint
from ..identity.libraries import libraries_for
from ..identity.reach import Reach
from ..plugins.code import Code, sent
from ..plugins.options import plain
from ..plugins.problems import origin_of
from ..plugins.registry import EVERY_PROBLEM
from ..plugins.spec import Spec
from ..problem.rules import Problem
from ..solving.call import calls_of
from .package import Package


def pack(spec: Spec) -> Package:
    """Give the spec with its own code, and that of the solvers that it calls."""
    code = Code()
    calls = []
    for stage, call in zip(spec.stages, calls_of(spec), strict=True):
        code.add(stage.plugin, stage.options.values())
        calls.append(sent(call, stage.plugin.home, stage.plugin.name))
    settings = [
        {key: plain(value) for key, value in stage.options.items()} for stage in spec.stages
    ]
    options = Fingerprint()
    options_hash = options.of([stage.options for stage in spec.stages])
    if unhashed := code.unhashed | options.unhashed:
        code.hash.update(secrets.token_bytes())
        code.notes.append(f"a {some(sorted(unhashed))} cannot be hashed, so no row is reused")
    return replace(
        _package_of(code, spec.text),
        options=options_hash,
        settings=json.dumps(settings, default=lambda value: type(value).__name__, skipkeys=True),
        category=spec.category,
        company="" if spec.is_built_in else spec.text,
        problems=_problems_of(spec),
        reads_data=code.reads_data,
        without_multicast=tuple(
            stage.plugin.name
            for stage in spec.stages
            if not stage.plugin.built_in and not stage.plugin.multicast
        ),
        calls=tuple(calls),
    )


def pack_rules(problem: Problem) -> Package:
    """Give all that a worker needs to judge trees by these rules."""
    code = Code()
    rules = []
    rows_code = ""
    for rule in problem.rules:
        function = rule.function
        plugin = origin_of(rule).stage.plugin
        code.add(plugin, [] if rule.is_built_in else [function.rows])
        if function.rows is not None and not rule.is_built_in:
            rows_code += Reach(plugin.home, function.rows).digest
        rules.append(sent((rule.key, function), plugin.home, rule.name))
    return replace(
        _package_of(code, str(problem)),
        options=" ".join(rule.key for rule in problem.rules),
        company="" if problem.is_built_in else f" under {problem}",
        rules=tuple(rules),
        rows_code=rows_code,
    )


def _problems_of(spec: Spec) -> tuple[str, ...]:
    """Go by the last stage that has a method. `bound` has none, and leaves the tree as it is."""
    plugins = [stage.plugin for stage in spec.stages]
    last = [own for own in plugins if not own.built_in or own.name != "bound"][-1:] or plugins
    return last[0].problems if last[0].built_in else (EVERY_PROBLEM,)


def _package_of(code: Code, text: str) -> Package:
    folders = {str(file.parent) for file in local_modules.plugin_files.values()}
    # A plugin's folder is on the path only while that plugin runs, unless the user put it there
    # too.
    import_path = [entry for entry in sys.path if entry not in folders or sys.path.count(entry) > 1]
    imported, with_their_needs = libraries_for(code.libraries)
    code.hash.update(json.dumps(with_their_needs).encode())
    return Package(
        spec=text,
        libraries=imported,
        code=code.hash.hexdigest()[:16],
        script_classes=tuple(code.script_classes.values()),
        called=tuple(sent(plugin, plugin.home, plugin.name) for plugin in code.called),
        module_settings=tuple(code.module_settings),
        files=code.files,
        installed=code.installed,
        plugin_files=code.plugin_files,
        import_path=tuple(map(os.path.abspath, import_path)),
        notes=tuple(dict.fromkeys(code.notes)),
    )
