"""The parts of `pie strengthen` that need no process: literals, the text of a test, and names."""

import ast
import datetime
import re
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pie.source.catalog import catalog
from pie.strengthening.drafts import Draft, drafted
from pie.strengthening.goals import Constants, Goal
from pie.strengthening.marks import unreviewed
from pie.strengthening.naming import name_of_test
from pie.strengthening.patterns import example
from pie.strengthening.placing import Placing
from pie.strengthening.programs import without
from pie.strengthening.runtime.literals import plain
from pie.strengthening.writing import Test, file_text

ATOMS = (
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.text() | st.binary() | st.dates() | st.timedeltas()
)
DATA = st.recursive(
    ATOMS
    | st.datetimes(timezones=st.sampled_from([None, datetime.UTC, datetime.timezone(datetime.timedelta(hours=2))])),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner)
        | st.dictionaries(ATOMS, inner, max_size=3)
        | st.sets(ATOMS, max_size=3)
    ),
    max_leaves=4,
)


def written(program, expected, goals=()):
    return file_text([Test("test_it", Draft(program, expected), goals)], frozenset())


def run(text):
    scope = {}
    exec(text, scope)
    scope["test_it"]()


@given(DATA)
def test_any_plain_value_is_written_so_that_the_test_passes_on_it_and_on_no_other(value):
    text = plain(value)
    module = {}
    exec(written((f"_v0 = [{text}]",), {}).replace("def test_it():\n    ", "def test_it():\n    return "), module)
    assert module["test_it"]() == [value]
    run(written((f"_v0 = [{text}]",), {("value", 0): f"== [{text}]"}))
    with pytest.raises(AssertionError):
        run(written((f"_v0 = [{text}]",), {("value", 0): f"== [[{text}]]"}))


def test_a_set_is_written_in_order_and_what_has_no_literal_is_refused():
    assert plain({"b", "c", "a"}) == "{'a', 'b', 'c'}"
    assert [plain(value) for value in (object(), float("nan"), [print], Decimal("NaN"))] == [None] * 4


@given(st.text(), st.integers(1, 30))
def test_a_message_of_any_length_stays_text(message, times):
    text = written(
        ("_v0 = exec('raise ValueError(%r)' % " + f"({message * times!r},))",),
        {("raises", 0): ("ValueError", message * times, True)},
    )
    run(text)


def test_source_in_a_comment_cannot_leave_it(tmp_path):
    (tmp_path / "m.py").write_text('x = """a\x0c\nimport os\n""" + "\u2028"', encoding="utf-8")
    [location] = catalog(tmp_path, ["m.py"], False)[0].locations
    goals = tuple(Goal(0, location, mutant, True, None, Constants()) for mutant in location.mutants)
    text = written(("_v0 = 1",), {("value", 0): "== 1"}, goals)
    assert "import os" in text and len(ast.parse(text).body[-1].body) == 1


def test_names_from_two_modules_do_not_clash():
    program = ("_v0 = mathǁsqrt(4)", "_v1 = cmathǁsqrt(-_v0 * 2)")
    run(written(program, {("value", 1): "== 2j"}))


def test_an_accidental_error_is_not_pinned_and_a_message_only_if_it_differs():
    def expected(original, mutated):
        draft = drafted(("_v0 = f()",), {("raises", 0): original}, mutated, False)
        return draft and draft.expected["raises", 0]

    assert expected(("TypeError", None, False), {}) is None
    assert expected(("KeyError", "no", True), {}) == ("KeyError", None)
    assert expected(("KeyError", "no", True), {("raises", 0): ("KeyError", "noX", True)}) == ("KeyError", "no")


def test_dropping_a_step_drops_those_that_need_it():
    assert without(("_v0 = f()", "_v1 = g(_v0)", "_v2 = _v1.x", "_v3 = h()"), [0]) == ("_v3 = h()",)


def test_a_name_states_the_behaviour():
    program = ("_v0 = shopǁBasket()", "_v1 = _v0.add(5)", "_v2 = _v0.add(5)", "_v3 = _v0.total()")
    assert name_of_test(Draft(program, {("value", 3): "== -10"})) == "basket_total_after_add_2_times_is_minus_10"


@pytest.mark.parametrize("pattern", [r"^(\d{2}|x)-[a-f]+\s?$", r"(?i)(p)e(rson|ople)$"])
def test_an_example_matches_its_pattern(pattern):
    assert all(re.fullmatch(pattern, example(pattern, Random(seed))) for seed in range(20))


@pytest.mark.parametrize(
    ("patterns", "file"), [(["test_*.py"], "test_m_pinned_2.py"), (["*_check.py"], "m_pinned_check.py")]
)
def test_a_new_file_has_an_unused_name_that_pytest_collects(tmp_path, patterns, file):
    (tmp_path / "m.py").write_text("x = 1")
    (tmp_path / "test_m_pinned.py").write_text("")
    [location] = catalog(tmp_path, ["m.py"], False)[0].locations
    placing = Placing(tmp_path, {"python_files": patterns, "python_functions": ["test"]}, ".", [], [], True)
    goal = Goal(0, location, location.mutants[0], True, None, Constants())
    assert list(placing.files([Draft(("_v0 = 1",), {("value", 0): "== 1"}, {0})], [goal], [])) == [file]


def test_the_mark_counts_on_a_test_that_was_moved_into_a_class_or_parametrized(tmp_path):
    mark = '@pytest.mark.usefixtures("pie_unreviewed")'
    (tmp_path / "test_a.py").write_text(
        f"{mark}\nclass T:\n  def test_a(s): ...\n{mark}\ndef test_b(x): ...\ndef test_c(): ..."
    )
    ids = ["test_a.py::T::test_a", "test_a.py::test_b[1::2]", "test_a.py::test_c", "gone.py::test_a", "row 1"]
    assert unreviewed(tmp_path, ids) == ids[:2]
