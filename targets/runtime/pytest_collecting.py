"""Collecting no more than a run needs, in the processes that must collect anew for each fault.

Every conftest file and test module is imported, in the baseline's order. pytest then collects only the tests that
are to run, and of those only the ones that are more than a call. That finds what a whole collection would, as long as
no plugin has a say and a module defines what it did in the baseline; a module that does not is collected in full.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple
from zlib import crc32

import pytest

from ...runtime.objects import class_name, is_a
from . import pytest_internals as internals
from . import pytest_plugins as plugins
from .pytest_direct import Call, calls_of, has_no_order, stand_for
from .pytest_pairing import key_of, paired

Plan = list[tuple[str, str | None, int | None, list[str]]]
"""The path of each folder and module. For a module also its id, its `_outline`, and its tests that are only calls.

There is no outline if a fault could add a test without changing it: to an empty class, or by taking away a mark.
"""
Test = pytest.Item | Call
_Group = tuple[str, str]
"""A module's id, and a name in it."""
_END_OF_NAME = re.compile(r"\[|::")


class _Known(NamedTuple):
    case: int
    id: str
    key: int


class Collecting:
    """A pytest plugin. In a baseline it only watches, to make the plan."""

    def __init__(self) -> None:
        self._nodes: dict[Path, Any] = {}
        self._plan: Plan = []
        self._known: defaultdict[_Group, list[_Known]] = defaultdict(list)
        self._modules: dict[str, ModuleType] = {}
        self._left_out: set[_Group] = set()
        self._wanted: set[Path] | None = None

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        if not isinstance(collector, pytest.Class | pytest.Session):
            self._nodes.setdefault(collector.path, collector)

    def make_plan(self, session: pytest.Session, suits: Callable[[pytest.Item], bool]) -> Plan:
        """Empty if the suite must be collected the usual way. `suits` says whether an item can be run the lean way."""
        items = session.items
        if len({item.nodeid for item in items}) < len(items) or not plugins.is_collected_plainly(session):
            return []
        if not all(map(internals.is_plain_node, self._nodes.values())):
            return []
        groups: defaultdict[_Group, list[pytest.Item]] = defaultdict(list)
        for item in items:
            groups[_group_of(item.nodeid)].append(item)
        direct: defaultdict[str, list[str]] = defaultdict(list)
        modules = {node.nodeid: internals.module_of(node) for node in self._nodes.values()}
        # A call tells pytest nothing, so a fixture that outlives its test would end at the wrong time.
        has_wide = any(internals.is_wide(fixture) for item in items for fixture in internals.fixtures_of(item))
        if not (has_wide or internals.wants_unique_ids(session.config)):
            for (id, name), group in groups.items():
                calls = calls_of(getattr(modules.get(id), name, None), f"{id}::{name}")
                direct[id] += [name] if calls and all(map(suits, group)) and stand_for(calls, group) else []
        plan: Plan = []
        for path, node in self._nodes.items():
            if isinstance(node, pytest.Module):
                has_idle = any((node.nodeid, name) not in groups for name in internals.test_names(node))
                outline = None if has_idle else _outline(modules[node.nodeid])
                plan.append((str(path), node.nodeid, outline, direct[node.nodeid]))
            else:
                plan.append((str(path), None, None, []))
        return plan

    def follow(self, plan: Plan, ids: list[str], keys: list[int]) -> None:
        self._plan = plan
        for case, (id, key) in enumerate(zip(ids, keys, strict=True)):
            self._known[_group_of(id)].append(_Known(case, id, key))

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self, session: pytest.Session) -> bool | None:
        with internals.captured(session.config):
            for path, id, _, _ in self._plan:
                try:
                    if id is None:
                        internals.load_conftests(session.config, Path(path))
                    else:
                        self._modules[id] = internals.import_tests(session.config, Path(path))
                except internals.SKIPS:
                    continue
                except BaseException:
                    session.testsfailed += 1
                    break
        return True if self._plan else None

    def collect(self, session: pytest.Session, cases: Collection[int] | None) -> list[tuple[int | None, Test]]:
        """The tests for these cases, or all, in the baseline's order. Each comes with its case, unless it is new."""
        wanted = {group for group, known in self._known.items() if cases is None or any(k.case in cases for k in known)}
        found: defaultdict[_Group, list[Test]] = defaultdict(list)
        paths = []
        for path, id, outline, direct in self._plan:
            if id not in self._modules:
                continue
            is_as_before = _outline(module := self._modules[id]) == outline
            for name in (name for name in direct if is_as_before and (id, name) in wanted):
                if calls := self._calls(getattr(module, name), (id, name)):
                    found[id, name] += calls
            if any(group[0] == id for group in wanted - found.keys()) or (cases is None and not is_as_before):
                paths.append(path)
        if paths:
            self._left_out = (self._known.keys() - wanted) | found.keys()
            self._wanted = {one for path in map(Path, paths) for one in (path, *path.parents)}
            with internals.warnings_of_collection(session.config):
                for item in session.perform_collect(paths):
                    found[_group_of(item.nodeid)].append(item)
        placed = [entry for group, tests in found.items() for entry in self._placed(self._known.get(group, []), tests)]
        return [(case, test) for _, case, test in sorted(placed, key=lambda entry: entry[0])]

    def _calls(self, test: object, group: _Group) -> list[Call] | None:
        calls, known = calls_of(test, "::".join(group)), self._known[group]
        if not calls or len(calls) != len(known):
            return None
        if calls[0].arguments is None:
            return calls if [call.id for call in calls] == [one.id for one in known] else None
        order: Any = range(len(calls))
        if has_no_order(test):
            order = paired([one[1:] for one in known], [(call.id, key_of(call.arguments)) for call in calls])
        return [Call(one.id, *calls[at][1:]) for one, at in zip(known, order, strict=True)]

    def _placed(self, known: list[_Known], tests: list[Test]) -> list[tuple[float, int | None, Test]]:
        """Each test with its place in the order. A new one comes after the others of its function, if there are any."""
        ids = list(map(id_of, tests))
        if ids == [one.id for one in known]:
            return [(one.case, one.case, test) for one, test in zip(known, tests, strict=True)]
        here = [(id, key_of(parameters_of(test))) for id, test in zip(ids, tests, strict=True)]
        cases = {at: one.case for at, one in zip(paired([one[1:] for one in known], here), known, strict=True)}
        last = known[-1].case + 0.5 if known else float("inf")
        return [(cases.get(at, last), cases.get(at), test) for at, test in enumerate(tests)]

    @pytest.hookimpl(tryfirst=True)
    def pytest_ignore_collect(self, collection_path: Path) -> bool | None:
        return True if self._wanted and collection_path not in self._wanted else None

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, collector: pytest.Collector, name: str) -> list[object] | None:
        return [] if (collector.nodeid, name) in self._left_out else None


def id_of(test: Test) -> str:
    return test.id if isinstance(test, Call) else test.nodeid


def parameters_of(test: Test) -> object:
    return test.arguments if isinstance(test, Call) else getattr(getattr(test, "callspec", None), "params", None)


def _group_of(id: str) -> _Group:
    module, _, rest = id.partition("::")
    return module, _END_OF_NAME.split(rest, maxsplit=1)[0]


def _outline(module: ModuleType | None) -> int:
    """A checksum of all that decides which of a module's names pytest takes for tests."""
    parts: list[object] = []
    for name, value in vars(module).items() if module else ():
        if name[:2] != "__" or name == "__test__":
            is_inspected = type(value) is FunctionType or is_a(value, type)
            flag = value if name == "__test__" else internals.test_flag(value) if is_inspected else None
            parts.append((name, class_name(type(value)), bool(flag), flag is None))
    return crc32(ascii(parts).encode())
