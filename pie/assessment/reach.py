"""What the function of a `--call` run can call, and the narrowing of results to part of the program."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import TypeVar

from ..core.model import Location, Record
from ..estimates.analysis import Analysis
from ..estimates.locations import NOT_TRIED, LocationResult
from ..estimates.rollup import roll_up

_Analysis = TypeVar("_Analysis", bound=Analysis)
_Unit = tuple[str, str]
"""A file and a function in it."""

_PROSE = re.compile(r"""(?<![fF])("[^"\n]*"|'[^'\n]*')""")
_NAME = re.compile(r"""([.'"]?)([^\W\d]\w*)""")
_IMPORT = re.compile(r"^[ \t]*from\s+\S+\s+import\s+(\([^)]*\)|(?:.*\\\n)*.*)", re.MULTILINE)
_ALIAS = re.compile(r"(\w+|\*)(?:\s+as\s+(\w+))?")


def narrowed(analysis: _Analysis, has: Callable[[Location], bool]) -> _Analysis:
    results = [result for result in analysis.locations if has(result.location)]
    if len(results) == len(analysis.locations):
        return analysis
    by_file: defaultdict[str, list[LocationResult]] = defaultdict(list)
    by_function: defaultdict[_Unit, list[LocationResult]] = defaultdict(list)
    for result in results:
        by_file[result.location.file].append(result)
        by_function[result.location.file, result.location.function].append(result)
    summary = roll_up(results)
    return replace(
        analysis,
        locations=results,
        summary=replace(summary, lower_bound=0.0) if analysis.unmeasured_files else summary,
        files={file: roll_up(members) for file, members in by_file.items()},
        functions={function: roll_up(members) for function, members in by_function.items()},
        untried=sum(fault.trial.reason == NOT_TRIED for result in results for fault in result.faults),
    )


def within_reach(analysis: _Analysis) -> _Analysis:
    """The results of a `--call` run, less the code that its function cannot call. Other runs stay whole.

    So do results that were stored without a `scope`, since they were shown whole when they were made.
    """
    ids = reachable(analysis.record) if analysis.record.meta.get("scope") else None
    return analysis if ids is None else narrowed(analysis, lambda location: location.id in ids)


def reachable(record: Record) -> set[str] | None:
    """The ids of the locations that the run's function can reach. None unless the run is of a function.

    It starts from every function that was seen to run, so no dynamic call is missed that the cases made. From there
    it follows names, not types, and so errs on the side of too much: that only adds blind statements.
    """
    options = record.meta.get("options") or {}
    if not (call := options.get("call")):
        return None
    # A reference or a generator in an analysed file runs too, but is no part of the program.
    named = [options.get("inputs") or "", *(name for _, *names in options.get("oracles", ()) for name in names)]
    helpers = [name.rpartition(":") for name in named if name != call]
    bodies: defaultdict[_Unit, list[Location]] = defaultdict(list)
    owners: defaultdict[str, list[Location]] = defaultdict(list)
    for location in record.locations:
        is_loose = location.top_level and location.kind != "default"
        if not is_loose:
            bodies[location.file, location.function].append(location)
        for name in _bound_by(location) if is_loose else _called_as(location.function):
            owners[name].append(location)
    texts = {file.path: file.text for file in record.files}
    imports = cache(lambda file: _imported(texts[file]))

    def is_helper(one: Location) -> bool:
        return any(one.function == name and is_module(one.file, module) for module, _, name in helpers)

    ran = {(one.file, one.function) for one in record.locations if not one.top_level and record.executed.get(one.id)}
    waiting = [one for unit in ran for one in bodies[unit] if not is_helper(one)]
    waiting += owners[re.split("[:.]", call)[-1]] if not waiting else []
    found: set[str] = set()
    followed: set[tuple[str | None, str]] = set()
    while waiting:
        if (location := waiting.pop()).id in found:
            continue
        found.add(location.id)
        known = imports(location.file)
        classes = [("", part) for part in location.function.split(".")[:-1]]
        for mark, name in [*_names(location.text), *classes]:
            # An attribute, a string or an imported name may stand for code in any file.
            file = None if mark or name in known or "*" in known else location.file
            if (key := (file, known.get(name, name))) not in followed:
                followed.add(key)
                waiting += [one for one in owners.get(key[1], ()) if file in (None, one.file)]
    return found or None


def is_module(path: str, module: str) -> bool:
    """Whether a dotted name, or a path, could be this file's."""
    stem = f"/{path}".removesuffix(".py").removesuffix("/__init__")
    return stem.endswith("/" + module.removesuffix(".py").replace(".", "/"))


def _names(text: str) -> list[tuple[str, str]]:
    """Each with the dot or quote before it. A string counts only if it is one name, as for `getattr`."""
    return _NAME.findall(_PROSE.sub(lambda match: match[0] if match[0][1:-1].isidentifier() else "", text))


def _bound_by(location: Location) -> Iterator[str]:
    """The names whose values a statement outside any function may set or change."""
    target, is_assignment, _ = location.text.partition("=")
    if is_assignment and location.kind == "assign":
        yield from (name for _, name in _names(target.partition(":")[0].partition("[")[0]))
    elif changed := re.match(r"(\w+)\.\w+\(", location.text):  # as in TABLE.update(...)
        yield changed[1]
    if location.function != "<module>":
        yield location.function.rpartition(".")[2]


def _called_as(function: str) -> list[str]:
    """A special method runs through the name of its class."""
    *outer, name = function.split(".")
    return [outer[-1]] if outer and name.startswith("__") and name.endswith("__") else [name]


def _imported(text: str) -> dict[str, str]:
    """From each name that `from … import` binds to the name that it has where it is defined."""
    return {alias or name: name for names in _IMPORT.findall(text) for name, alias in _ALIAS.findall(names)}
