"""Watching a project's state, and putting it back so that one fork can take another fault."""

import builtins
import copy
import decimal
import importlib
import itertools
import logging
import os
import random
import sys

import pytest

from pie.runtime.global_state import GlobalState
from pie.runtime.harness import Harness
from pie.runtime.paths import Project
from pie.runtime.temporary import Temporary

SOURCE = """
import calendar, collections, functools, io, weakref

TABLE, ORDER, SEEN, WEAK = {"a": 1}, [1, 2, 3], {1}, weakref.WeakKeyDictionary()
TODO, DONE = [1], []
QUEUE, RECENT = collections.deque([1, 2], maxlen=3), collections.OrderedDict(a=1, b=2)
HITS, TALLY = collections.defaultdict(int, a=1), collections.Counter(a=1)
TEXT, KNOWN = io.StringIO("abc"), weakref.WeakSet()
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


class Given(Harness):
    def __init__(self):
        self.given, self.shared = [[1]], []

    def parameters(self):
        return self.given

    def shared_values(self):
        return self.shared


@pytest.fixture
def watched(tmp_path, monkeypatch):
    (tmp_path / "stateful.py").write_text(SOURCE)
    (tmp_path / "stateful_late.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("stateful")
    (tmp_path / "tmp").mkdir()
    harness = Given()
    harness.temporary = Temporary(str(tmp_path / "tmp"))
    yield module, GlobalState(Project(str(tmp_path.resolve()), []), harness, harness.temporary), harness
    for name in ("stateful", "stateful_late"):
        sys.modules.pop(name, None)


CHANGES = pytest.mark.parametrize(
    ("change", "as_before"),
    [
        ("TABLE.update(a=2, b=3)", "TABLE == {'a': 1}"),
        ("ORDER.reverse(); ORDER.append(4)", "ORDER == [1, 2, 3]"),
        ("TABLE['b'] = TABLE.pop('a')", "TABLE == {'a': 1}"),
        ("DONE.append(TODO.pop())", "(TODO, DONE) == ([1], [])"),
        ("QUEUE.extend([3, 4])", "list(QUEUE) == [1, 2]"),
        ("RECENT.move_to_end('a')", "list(RECENT.items()) == [('a', 1), ('b', 2)]"),
        ("HITS['b'] = HITS.pop('a')", "HITS == {'a': 1} and HITS['c'] == 0"),
        ("TALLY.update('ab')", "TALLY == {'a': 1}"),
        ("SEEN.add(2)", "SEEN == {1}"),
        ("WEAK[Single] = 1", "not WEAK"),
        ("Single.instance = Single.other = Single(); Single.instance", "Single.instance is None"),
        ("ONE.value = ONE.unset = 2", "ONE.value == 1 and not hasattr(ONE, 'unset')"),
        ("square(2); square(3); square(4)", "square.cache_info().currsize == 0 and square(3) == 9"),
        ("bump()", "bump() == 1"),
        ("import stateful_late", "'stateful_late' not in __import__('sys').modules"),
    ],
)


@CHANGES
def test_change_is_undone(watched, change, as_before):
    module, state, _ = watched
    exec(change, vars(module))
    assert state.undo(lambda: True) and state.advance() == state.UNCHANGED
    assert eval(as_before, vars(module))


@CHANGES
def test_change_is_seen_once(watched, change, as_before):
    module, state, _ = watched
    exec(change, vars(module))
    assert state.advance() not in (state.UNCHANGED, None)
    assert state.advance() == state.UNCHANGED


@pytest.mark.parametrize(("one", "other"), [(5, 6), (-1, -2), (2, 2.0), (1.5, "1.5"), (None, "None"), ([], ())])
def test_equal_changes_get_equal_checksums_and_others_do_not(watched, one, other):
    module, state, _ = watched
    sums = []
    for value in (one, other, copy.copy(one)):
        module.ORDER[0] = value
        sums.append(state.advance())
    assert sums[0] == sums[2] != sums[1]


@pytest.mark.parametrize("name", ["TABLE", "RECENT", "HITS", "TALLY"])
def test_the_same_value_under_another_key_is_another_change(watched, name):
    module, state, _ = watched
    sums = []
    for key in "xyx":
        getattr(module, name)[key] = 1
        sums.append(state.advance())
        del getattr(module, name)[key]
        state.advance()
    assert sums[0] == sums[2] != sums[1]


def test_what_a_change_brought_in_is_watched_too(watched):
    module, state, _ = watched
    module.TABLE["new"] = inner = []
    state.advance()
    inner.append(1)
    assert state.advance() != state.UNCHANGED


def test_what_cannot_be_put_back_is_said_so(watched):
    module, state, _ = watched
    next(module.FEED)
    assert not state.undo(lambda: True)


def test_the_place_in_a_stream_is_state(watched):
    module, state, _ = watched
    module.TEXT.read(1)
    assert state.advance() not in (state.UNCHANGED, None)
    module.TEXT.close()
    assert state.advance() not in (state.UNCHANGED, None)


def test_weak_references_to_two_like_objects_differ(watched):
    module, state, _ = watched
    pair = module.ORDER[:2] = module.counter(), module.counter()
    sums = []
    for one in (*pair, pair[0]):
        module.KNOWN.clear()
        state.advance()
        module.KNOWN.add(one)
        sums.append(state.advance())
    assert sums[0] == sums[2] != sums[1]


def test_loggers_built_in_names_and_decimal_traps_are_state(watched, monkeypatch):
    module, state, _ = watched
    logger = logging.getLogger("stateful.unheld")
    monkeypatch.setattr(logger, "handlers", [logging.NullHandler()])
    with decimal.localcontext() as context:
        context.divide(1, 3)  # which sets a flag
        assert state.advance() == state.UNCHANGED
        for change in (
            lambda: monkeypatch.setattr(logger, "level", 3),
            lambda: logger.addHandler(logging.Handler()),
            lambda: logger.handlers[1].setLevel(3),
            lambda: monkeypatch.setattr(builtins, "translate", str, raising=False),
            context.clear_traps,
            lambda: module.ORDER.append(logger),
        ):
            change()
            assert state.advance() not in (state.UNCHANGED, None)


def test_parameters_fixtures_and_random_numbers_are_state(watched):
    _, state, harness = watched
    for change in (lambda: harness.given[0].append(2), lambda: harness.shared.append([]), random.random):
        change()
        assert state.advance() not in (state.UNCHANGED, None)


def test_one_cases_own_temporary_folder_is_no_state(watched, tmp_path):
    _, state, harness = watched
    own = tmp_path / "tmp" / "p" / "test_0"
    own.mkdir(parents=True)
    (own / "notes").touch()
    harness.temporary.private.add(str(own))
    assert state.advance() == state.UNCHANGED


def test_a_small_temporary_file_is_compared_by_its_content(watched, tmp_path):
    _, state, _ = watched
    sums = []
    for text in ("a", "b", "a", "a"):
        (tmp_path / "tmp" / "handed-on").write_text(text)
        sums.append(state.advance())
    assert sums[0] == sums[2] != sums[1] and sums[3] == state.UNCHANGED not in sums[:3]


def test_temporary_files_are_put_back_as_they_were_kept(watched, tmp_path):
    _, state, harness = watched
    (tmp_path / "tmp" / "d").mkdir()
    (tmp_path / "tmp" / "d" / "kept").write_text("a")
    state.advance()
    harness.temporary.kept = harness.temporary.state()
    (tmp_path / "tmp" / "d" / "kept").write_text("b")
    (tmp_path / "tmp" / "new").touch()
    assert state.undo(lambda: True)
    harness.temporary.reset()
    assert state.advance() == state.UNCHANGED and (tmp_path / "tmp" / "d" / "kept").read_text() == "a"


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_bytes(bytes(1 << 20)),
        lambda path: path.symlink_to("elsewhere"),
        lambda path: (path.touch(), os.utime(path, (0, 0))),
    ],
    ids=["large", "link", "old"],
)
def test_a_temporary_file_that_cannot_be_copied_makes_the_state_unknown(watched, tmp_path, make):
    _, state, _ = watched
    make(tmp_path / "tmp" / "handed-on")
    assert not state.undo(lambda: True) and state.advance() is None


def test_an_object_that_cannot_be_seen_into_makes_the_state_unknown_for_good(watched):
    module, state, _ = watched
    module.TABLE["endless"] = itertools.cycle("ab")
    assert (state.advance(), state.advance()) == (None, None) and "cycle" in state.opaque


def test_other_peoples_modules_are_left_alone(watched, monkeypatch):
    module, state, _ = watched
    monkeypatch.setattr(module.calendar, "EPOCH", 0)
    assert not state.undo(lambda: True) and module.calendar.EPOCH == 0


def test_a_library_that_imports_another_on_first_use_has_not_changed(watched, monkeypatch):
    module, state, _ = watched
    monkeypatch.setattr(module.calendar, "imported_late", itertools, raising=False)
    assert state.advance() == state.UNCHANGED
    monkeypatch.setattr(module.calendar, "datetime", itertools)
    assert state.advance() not in (state.UNCHANGED, None)


def test_a_value_that_is_set_to_an_equal_one_has_not_changed(watched, monkeypatch):
    module, state, _ = watched
    module.TABLE["a"] = (1000, "zone")
    state.advance()
    module.TABLE["a"] = (int("1000"), "".join(["zo", "ne"]))
    monkeypatch.setattr(module.calendar, "EPOCH", int(str(module.calendar.EPOCH)))
    assert state.advance() == state.UNCHANGED
    module.TABLE["a"] = (1000.0, "zone")
    assert state.advance() not in (state.UNCHANGED, None)
