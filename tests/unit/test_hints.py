"""The sentences of advice, for faults whose outcome is given."""

import textwrap

import pytest

from pie.advice.assertions import assertion, differing_field
from pie.advice.effort import cases_needed
from pie.advice.hints import Adviser
from pie.advice.hotspots import hotspots
from pie.core.model import Case, Record, Trial, Witness
from pie.estimates.analysis import analyse
from pie.estimates.findings import DOCUMENT, Findings
from pie.reports.diffs import mutant_diff
from pie.source.catalog import catalog


@pytest.fixture
def measured(tmp_path):
    def build(source, hidden, *, witness=None, inputs=(), unexecuted=()):
        """One test runs the source, and reveals each fault unless `hidden(location, fault)`."""
        (tmp_path / "m.py").write_text(textwrap.dedent(source).lstrip("\n"))
        meta = {"confidence": 0.95, "sample": None, "changed": None}
        record = Record(meta, catalog(tmp_path, ["m.py"], False), [Case("test_it")], {})
        for location in record.locations:
            record.executed[location.id] = int(location.line not in unexecuted)
            record.inputs[location.id] = list(inputs)
            for fault in location.faults if record.executed[location.id] else ():
                passes = Trial(
                    fault.id,
                    "hidden",
                    1,
                    int(bool(witness)),
                    changed=int(bool(witness and witness.function)),
                    witness=witness,
                )
                record.trials[fault.id] = passes if hidden(location, fault) else Trial(fault.id, "revealed", 1, 1, 1)
        return analyse(record)

    return build


def edit_to(text):
    return lambda location, fault: hasattr(fault, "operator") and location.mutated(fault) == text


@pytest.mark.parametrize(
    ("original", "mutated", "condition"),
    [
        ("a > 3", "a >= 3", "`a == 3`"),
        ("a > 3", "a > 4", "`a == 4`"),
        ("a >= 3", "a >= 4", "`a == 3`"),
        ("3 < a", "4 < a", "`a == 4`"),
        ("3 > a", "4 > a", "`a == 3`"),
        ("a > 0.5", "a > 1.5", "`0.5 < a <= 1.5`"),
        ("0 <= a < b", "0 <= a <= b", "`a == b`"),
        ("a in (4, 6)", "a in (4, 7)", "`a == 6`"),
        ("a == 'on'", "a == 'onX'", "`a == 'on'`"),
        ("b and a < 2", "b and a <= 2", "`a == 2`, while `b` is true"),
        ("a == 1 or b == 2", "a == 1 or b != 2", "`a != 1`"),
        ("a and b", "a or b", "just one of `a` and `b` is true"),
        ("a > 1 and b", "b", "`a <= 1` and `b` is true"),
        ("a or b or a.c", "a or a.c", "`b` is true, `a` is false and `a.c` is false"),
        ("1 if a > b else 2", "1 if True else 2", "`a <= b`"),
        ("1 if a else 2", "1 if False else 2", "`a` is true"),
        ("a in (b, 4, 6)", "a in (b, 6)", "`a == 4`"),
        ("isinstance(a, (int, str))", "isinstance(a, (int,))", "`isinstance(a, str)` is true"),
        ("re.match('a+', b)", "re.match('a', b)", "the patterns `'a+'` and `'a'` match differently"),
        ("a + b", "a - b", "`b` is not 0"),
        ("abs(a)", "a", "`a` is negative"),
        ("min(a, b)", "a", "`b < a`"),
        ("a.strip().lower()", "a.strip()", "`a.strip()` has upper-case letters"),
        ("a.replace('-', '_')", "a", "`a` contains `'-'`"),
        ("a + 1 > b", "a - 1 > b", "`a + 1 > b` differs from `a - 1 > b`"),
        ("b(a[:-1])", "b(a[:1])", "`b(a[:-1])` differs from `b(a[:1])`"),
        ("b(a[1:])", "b(a[:])", "`b(a[1:])` differs from `b(a[:])`"),
        ("a[1:]", "a[:]", "`a[1:]` differs from `a[:]`"),
    ],
)
def test_an_uninfected_fault_gets_the_condition_that_would_trigger_it(measured, original, mutated, condition):
    [hotspot] = hotspots(measured(f"def f(a, b):\n    return {original}", edit_to(f"return {mutated}")))
    assert hotspot.remedy == f"Add a test of `f` in which {condition}, and assert on the result."


def test_a_call_statement_needs_only_its_argument_to_differ(measured):
    [hotspot] = hotspots(measured("def f(a, b):\n    b.append(a[1:])", edit_to("b.append(a[:])")))
    assert "in which `a[1:]` differs from `a[:]`" in hotspot.remedy


def test_a_suggested_value_really_tells_the_mutant_from_the_original(measured):
    source = "import re\ndef f(s, sep):\n    s = re.sub('%s{2,}' % sep, sep, s)\n    return s"
    [hotspot] = hotspots(measured(source, edit_to("pass"), inputs=[{"s": "'a-b'", "sep": "'-'"}]))
    assert "s = 'a--b'" in hotspot.remedy


@pytest.mark.parametrize("value", ["re.sub('(a+)+$', '', a)", "a * 10000000000000", "exit(a)", "'%999999999999s' % a"])
def test_no_value_is_suggested_by_running_what_could_hang_or_harm(measured, value):
    source = f"def f(a):\n    a = {value}\n    return a"
    [hotspot] = hotspots(measured(source, edit_to("pass"), inputs=[{"a": repr("a" * 27 + "!")}]))
    assert "such as" not in hotspot.remedy


@pytest.mark.parametrize(
    ("original", "faulty", "check"),
    [
        ("Bill(net=1, tax=Tax(rate=19))", "Bill(net=1, tax=Tax(rate=20))", "r.tax.rate == 19"),
        ("{'a': [1, 2]}", "{'a': [1, 3]}", "r['a'][1] == 2"),
        ("[1, 2]", "[1]", "r == [1, 2]"),
        ("0.5", "0.75", "r == pytest.approx(0.5)"),
        ("0.5", "0.5000000001", "r == 0.5"),
        ("(0, 1)", "(Decimal('0'), 1)", "type(r[0]) is int"),
        ("None", "0", "r is None"),
        ("Version(_build=1)", "Version(_build=2)", None),
        ("Utc()", "Offset(hours=0)", "type(r) is Utc"),
        ("Big(n=1, rows=[1 …90 items #ab])", "Big(n=2, rows=[1 …90 items #ab])", "r.n == 1"),
        ("[1 …90 items #ab]", "[1 …90 items #cd]", None),
        ("'cut…'", "'cu…'", None),
    ],
)
def test_the_assertion_is_on_the_part_that_differs_and_would_fail_on_the_faulty_value(original, faulty, check):
    assert assertion("r", original, faulty) == (check and f"`assert {check}`")


@pytest.mark.parametrize(
    ("original", "faulty", "field"),
    [
        ("…3, _LFU__counter=Counter({1: -3})), f=g", "…3, _LFU__counter=Counter({1: -2})), f=g", "__counter"),
        ("A(b=B(c=1), d=[1, 2] …)", "A(b=B(c=1), d=[1] …)", "d"),
        ("…m'}, 'align': None, 'zero': False, 'width': ''}", "…m'}, 'align': None, 'width': ''}", "'zero'"),
        ("A(b=1, c=2)", "A(b=1)", "c"),
        ("(1, 2)", "(1, 3)", None),
    ],
)
def test_the_field_that_differs_is_found_in_a_snapshot_that_was_cut(original, faulty, field):
    assert differing_field(original, faulty) == field


@pytest.mark.parametrize(
    ("original", "mutated", "minor"),
    [
        ("a.add('-v', help='Be loud')", "a.add('-v', help='Be loudX')", True),
        ("a.add('-v', help='Be loud')", "a.add('-v')", True),
        ("a.add('-v', help='Be loud')", "a.add('-vX', help='Be loud')", False),
        ("message = f'bad {a}'", "message = f'bad {a}X'", True),
        ("message = decode(a, 'hex')", "message = decode(a, 'hexX')", False),
    ],
)
def test_only_wording_is_taken_for_wording(measured, original, mutated, minor):
    [hotspot] = hotspots(measured(f"def f(a):\n    {original}", edit_to(mutated)))
    assert hotspot.minor == minor


def test_a_value_that_feeds_only_dead_code_is_not_given_a_test_that_cannot_exist(measured):
    source = "def f(a):\n    x = a + 1\n    x = g(x)\n    return a"
    [hotspot] = hotspots(measured(source, edit_to("x = a + 2"), witness=Witness("t", "1", "2")))
    assert "`x` goes only to line 3, whose value reaches no output" in hotspot.remedy


def test_wording_ranks_below_logic_and_unexecuted_code_and_metadata_is_left_out(measured):
    source = """
        __all__ = ["f"]
        __version__ = "1"
        def f(a):
            if a > 3:
                return a
        def h():
            raise ValueError("too big")
        def g():
            return 1
    """

    def hidden(location, fault):
        return location.top_level or getattr(fault, "operator", "") == "string" or edit_to("a >= 3")(location, fault)

    analysis = measured(source, hidden, unexecuted={9})
    ranked = [(one.line, one.minor) for one in hotspots(analysis)]
    assert ranked == [(4, False), (9, False), (7, True)]


def test_a_function_is_one_hotspot_whatever_its_causes(measured):
    source = "def f(a):\n    b = a > 3\n    c = 1\n    if b:\n        return c"
    [hotspot] = hotspots(measured(source, edit_to("b = a >= 3"), unexecuted={5}))
    assert (hotspot.cause, hotspot.line, hotspot.end_line, len(hotspot.locations)) == ("uninfected", 2, 5, 2)


def test_a_private_function_is_tested_through_a_public_one(measured):
    source = "def _big(a):\n    return a > 3\ndef _size(a):\n    return _big(a)\ndef label(a):\n    return _size(a)"
    [hotspot] = hotspots(measured(source, edit_to("return a >= 3")))
    assert hotspot.remedy.startswith("Add a test of `label` in which `a == 3`")


@pytest.mark.parametrize(
    ("source", "mutated", "witness"),
    [
        ("class C:\n    def f(self):\n        return self.__size > 3", "return self.__size >= 3", None),
        ("def _add(a):\n    return a > 3\n_add(5)", "return a >= 3", None),
        ("LIMIT = 5\nBIG = LIMIT > 3", "BIG = LIMIT >= 3", None),
        ("def f(a=None):\n    pass", "0", Witness("t", "None", "0")),
        ("def f():\n    return 31", "return 32", Witness("t", "31", "32", "C.__hash__", "-875", "412")),
    ],
)
def test_advice_that_no_test_could_follow_is_not_given(measured, source, mutated, witness):
    [hotspot] = hotspots(measured(source, edit_to(mutated), witness=witness))
    assert hotspot.remedy.startswith("No assertion follows from the run alone. `pie strengthen m.py`")


def test_a_probably_equivalent_mutant_sinks_with_its_waiver_until_its_function_changes(measured):
    source = "def f(a):\n    return a >= 3\ndef g():\n    raise ValueError('no')"

    def hidden(location, fault):
        return edit_to("return a > 3")(location, fault) or getattr(fault, "operator", "") == "string"

    analysis = measured(source, hidden)
    first, _ = hotspots(analysis)
    document = Findings(equivalent={first.mutant.id: 900}).document(analysis.record)
    analysis.record.documents[DOCUMENT] = document
    _, last = hotspots(analysis)
    assert (first.function, last.function, last.waiver) == ("f", "f", "# pie: ignore[comparison] equivalent")
    assert analyse(analysis.record).summary == analysis.summary
    edited = measured(source.replace("    return", "    a += 1\n    return"), hidden)
    edited.record.documents[DOCUMENT] = document
    assert [(one.function, one.waiver) for one in hotspots(edited)] == [("f", None), ("g", None)]


def test_unexecuted_code_gets_the_condition_that_leads_to_it(measured):
    source = "def f(a):\n    if a < 0:\n        return 0\n    else:\n        raise KeyError"
    [hotspot] = hotspots(measured(source, lambda *_: False, unexecuted={5}))
    assert hotspot.remedy == "Add a test of `f` in which `a >= 0`, and expect the exception with `pytest.raises`."


def test_a_masked_return_value_gets_an_assertion_on_its_own_function(measured):
    [hotspot] = hotspots(measured("def f():\n    return 31", edit_to("return 32"), witness=Witness("t", "31", "32")))
    assert "Call `f` directly" in hotspot.remedy and "`assert result == 31`" in hotspot.remedy


def test_a_state_seen_on_import_is_credited_to_no_test(measured):
    witness = Witness("test_it", "31", "32", at_import=True)
    [hotspot] = hotspots(measured("def f():\n    return 31", edit_to("return 32"), witness=witness))
    assert hotspot.witness.startswith("On import, the result was `32` instead of `31`")


@pytest.mark.parametrize(
    "witness", [None, Witness("t" * 999, "1" * 200, "2" * 200), Witness("t", "", "", "f", "(", None)]
)
def test_every_kind_of_statement_and_fault_gets_advice_of_bounded_length(measured, witness):
    source = """
        TABLE = {"k": (1, -2.5), **{}}
        class C:
            size: int = 3
            async def f(self, a, b=None, *rest):
                async with a as c, b:
                    del a[1:b, 2], self.x
                for i, j in zip(a, b):
                    if not (n := i) or j is None: continue
                    while a < b <= 9: break
                match a:
                    case [x] if x > 1: yield f"{x!r:>{b}}é"
                self.y[i] -= await g(*rest, key=lambda v: -v, **b)
                assert a, "no"
                print([k for k in a if k], a if b else 0)
                try: a @ b
                except E: raise
                return
    """
    analysis = measured(source, lambda *_: True, witness=witness, inputs=[{"a": "9" * 200, "b": "<odd"}])
    adviser = Adviser(analysis)
    hints = [adviser.hint(result, fault) for result in analysis.locations for fault in result.faults]
    assert len(hints) > 80
    assert all(20 < len(hint.witness) < 500 and 20 < len(hint.remedy) < 500 for hint in hints)


def test_a_diff_of_a_long_line_keeps_the_edit_in_view(measured):
    line = f"x = ['{'a' * 500}', 7]"
    mutant = next(one for one in measured(line, lambda *_: False).record.locations[0].mutants if one.replacement == "8")
    before, after = mutant_diff([line], mutant)
    assert before.endswith("7]") and after.endswith("8]") and len(after) < 170


def test_cases_needed_matches_the_published_figure():
    assert [cases_needed(rate, 0.99) for rate in (1e-4, 1.0, 0.0, None)] == [46_050, 1, None, None]
