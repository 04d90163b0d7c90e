"""Watching a project's state, and putting it back so that one fork can take another fault."""

import importlib
import sys

import pytest

from pie.runtime.paths import Project
from pie.runtime.residue import Residue

SOURCE = """
import calendar, functools, weakref

TABLE, ORDER, SEEN, WEAK = {"a": 1}, [1, 2, 3], {1}, weakref.WeakKeyDictionary()
FEED = (n for n in range(3))

class Single:
    __slots__ = ("value", "unset")
    instance = None

ONE = Single()
ONE.value = 1

@functools.lru_cache(maxsize=2)
def square(n):
    return n * n

def counter(count=0):
    def bump():
        nonlocal count
        count += 1
        return count
    return bump

bump = counter()
"""


@pytest.fixture
def watched(tmp_path, monkeypatch):
    (tmp_path / "stateful.py").write_text(SOURCE)
    (tmp_path / "stateful_late.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("stateful")
    yield module, Residue(Project(str(tmp_path.resolve()), []), [])
    for name in ("stateful", "stateful_late"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("change", "as_before"),
    [
        ("TABLE.update(a=2, b=3)", "TABLE == {'a': 1}"),
        ("ORDER.reverse(); ORDER.append(4)", "ORDER == [1, 2, 3]"),
        ("SEEN.add(2)", "SEEN == {1}"),
        ("WEAK[Single] = 1", "not WEAK"),
        ("Single.instance = Single.other = Single(); Single.instance", "Single.instance is None"),
        ("ONE.value = ONE.unset = 2", "ONE.value == 1 and not hasattr(ONE, 'unset')"),
        ("square(2); square(3); square(4)", "square.cache_info().currsize == 0 and square(3) == 9"),
        ("bump()", "bump() == 1"),
        ("import stateful_late", "'stateful_late' not in __import__('sys').modules"),
    ],
)
def test_change_is_seen_and_undone(watched, change, as_before):
    module, residue = watched
    first = residue.state()
    exec(change, vars(module))
    assert first is not None and residue.state() != first
    assert residue.undo() and residue.state() == first
    assert eval(as_before, vars(module))


def test_what_cannot_be_put_back_stays_a_change(watched):
    module, residue = watched
    first = residue.state()
    next(module.FEED)
    residue.undo()
    assert residue.state() != first


def test_parameters_are_state_for_others_only_where_those_can_reach_them(watched, tmp_path):
    module, own, common = watched[0], [1], [1]
    residue = Residue(Project(str(tmp_path.resolve()), []), [{"a": own, "b": [common]}, {"b": common}])
    first, whole = residue.state(), residue.state(whole=True)
    own.append(2)
    assert residue.state() == first and residue.state(whole=True) != whole
    common.append(2)
    assert residue.state() != first
    assert residue.undo() and residue.state(whole=True) == whole and own == common == [1]
    module.TABLE["kept"] = own
    escaped = residue.state()
    own.append(3)
    assert first != escaped != residue.state()


def test_other_peoples_modules_are_left_alone(watched, monkeypatch):
    module, residue = watched
    monkeypatch.setattr(module.calendar, "EPOCH", 0)
    assert not residue.undo() and module.calendar.EPOCH == 0
