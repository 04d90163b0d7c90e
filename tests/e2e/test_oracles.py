"""Oracles and sources of inputs, in this process."""

import marshal
import sys
from collections import Counter, OrderedDict
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from pie import UsageError
from pie.api.running import job_for
from pie.core.settings import load_settings
from pie.oracles.runtime.output import Tolerance, frozen
from pie.targets.runtime.program import Input
from pie.targets.runtime.subject import Subject

SAMPLE = """
    from __future__ import annotations
    import re
    from datetime import date
    from decimal import Decimal
    from hypothesis import strategies as st

    def half(x):
        assert x >= 0
        return x / 2 if x != 13 else int("unlucky")
    def near(x): return x / 2 + 1e-7
    def floor(x): return x // 2
    def also_floor(x): return int(x / 2)
    def same(x): return x * 0.5
    def is_whole(result, x): return re.fullmatch(r"\\d+\\.0", str(result))
    def asserts_whole(result, x): assert result % 1 == 0
    def too_few(result): return True
    def misspelt(y): return True

    def sort(items): items.sort()
    def lazy(x): yield from (x, x + 1)
    async def later(x): return x + 1
    def typed(code, size: float, count, fee: Decimal, day: date | None, tags: list[str], fast=False): ...

    def tuples(rng): return tuple(range(rng.randrange(3)))
    def stream(rng): yield from range(5)
    DIGITS = st.integers(0, 9).filter(lambda digit: digit != 4)
    @st.composite
    def doubled(draw): return {"x": 2 * draw(DIGITS)}
"""


@pytest.fixture
def subject(project, monkeypatch):
    project.write({"sample.py": SAMPLE})
    monkeypatch.chdir(project.root)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def make(call="half", inputs="sample:stream", **options):
        settings = load_settings(project.root, call=f"sample:{call}", inputs=inputs, **options)
        options = job_for(project.root, settings).target.options
        return Subject({"options": options, "root": str(project.root), "sources": []})

    yield make
    sys.modules.pop("sample", None)


def one(*args):
    return Input.of("1", args, {})


@pytest.mark.parametrize(
    ("options", "rejected"),
    [
        ({"oracle": "assertions"}, [-2]),
        ({"oracle": "no-error"}, [-2, 13]),
        ({"oracle": "predicate:sample:is_whole"}, [-2, 3, 13]),
        ({"oracle": "predicate:sample:asserts_whole"}, [-2, 3, 13]),
        ({"oracle": "reference:sample:floor"}, [-2, 3, 13]),
        ({"oracle": "reference:sample:near"}, [-2, 0, 3, 4, 13]),
        ({"oracle": "reference:sample:near", "tolerance": 1e-6}, [-2, 0, 13]),
        ({"oracle": "reference:sample:near", "abs_tolerance": 1e-6}, [-2, 13]),
        ({"oracle": "vote:sample:floor,sample:same"}, [-2, 13]),
        ({"oracle": "vote:sample:floor,sample:also_floor"}, [-2, 3, 13]),
        ({"oracle": "vote:sample:floor,sample:also_floor,sample:same"}, [-2, 3, 13]),
        ({"oracle": "output"}, []),
    ],
)
def test_oracle_rejects_just_these_inputs(subject, options, rejected):
    check = subject(**options).check
    assert [x for x in (-2, 0, 3, 4, 13) if check(one(x))] == rejected


@pytest.mark.parametrize("oracle", ["predicate:sample:too_few", "state:sample:misspelt"])
def test_check_with_wrong_parameters_is_an_error_and_no_rejection(subject, oracle):
    with pytest.raises(UsageError) as caught:
        subject(oracle=oracle).check(one(2))
    assert caught.value.slug == "bad-oracle"


@dataclass
class Box:
    content: object

    def __eq__(self, other):
        return True


@pytest.mark.parametrize(
    "make",
    [
        lambda x: [0] * 500 + [x],
        lambda x: "a" * 5000 + str(x),
        lambda x: Box({"deep": [[[[[[[Box(x)]]]]]]]}),
        lambda x: {(x, 1): {x, "a"}},
        lambda x: Box(iter([x])),
        lambda x: Box(item for item in [x]),
        lambda x: Decimal(x) / 3,
        lambda x: 10**30 + x,
        lambda x: np.arange(100.0) * x,
        lambda x: datetime(2024, 1, x, tzinfo=UTC),
        lambda x: Path("a", str(x)),
        lambda x: OrderedDict.fromkeys([x, 3 - x]),
        lambda x: [float("nan"), x],
    ],
)
def test_outputs_agree_only_when_they_are_the_same(make):
    stored = marshal.loads(marshal.dumps(frozen(make(1))))
    assert Tolerance(1e-9).agree(frozen(make(1)), stored)
    assert not Tolerance(1e-9).agree(frozen(make(2)), stored)


def test_id_shows_arguments_as_they_are_written():
    assert (
        one(Box(1), date(2024, 3, 1), Decimal("1.50")).label() == "1[Box(content=1), datetime.date(2024, 3, 1), 1.50]"
    )


def test_tolerance_in_text_applies_to_decimals_alone():
    agree = Tolerance(1e-3, in_text=True).agree
    assert agree("mean 1.0001 of 5000", "mean 1.0 of 5000")
    assert not agree("mean 1.0 of 5001", "mean 1.0 of 5000")
    assert not agree("mean 1.1 of 5000", "mean 1.0 of 5000")


def test_lazy_results_are_finished_and_changed_arguments_are_output(subject):
    assert subject("lazy").program.rehearse(one(1)).result == [1, 2]
    assert subject("later").program.rehearse(one(1)).result == 2
    run = subject("sort").program.rehearse(one([2, 1]))
    assert ([1, 2] in run.output[1], run.args) == (True, ([2, 1],))


def test_tuples_that_do_not_all_fit_are_each_one_argument(subject):
    drawn = subject(inputs="sample:tuples").inputs.cases(0, 30)
    assert {input.arguments()[0] for input in drawn} == {((),), ((0,),), ((0, 1),)}


def test_generator_that_runs_out_is_not_started_again(subject):
    assert [input.label() for input in subject().inputs.cases(0, 99)] == [f"#{x + 1}[{x}]" for x in range(5)]


def test_strategy_gives_repeatable_draws_with_repeats(subject):
    source = subject(inputs="sample:doubled").inputs
    counts = Counter(input.arguments()[1]["x"] for input in source.cases(0, 300))
    assert (counts.total(), set(counts)) == (300, {0, 2, 4, 6, 10, 12, 14, 16, 18})
    assert source.cases(1, 20) == source.cases(1, 20) != source.cases(2, 20)


def test_cells_take_the_types_of_the_parameters(subject, project):
    text = 'Orders\r\n\r\nID;Size;code;count;fee;day;tags;fast;note\r\na;2;007;3;1,50;2024-03-01;"[""x""]";TRUE;\r\n'
    project.write({"in.csv": (text + "b;12,5%;12;1.200;2;;[];;late\r\n").encode("utf-16")})
    first, second = subject("typed", "in.csv").inputs.cases(0, None)
    assert (first.label(), repr(list(first.arguments()[1].values()))) == (
        "a",
        repr(["007", 2.0, 3, Decimal("1.50"), date(2024, 3, 1), ["x"], True]),
    )
    assert second.arguments()[1] == {"code": "12", "size": 0.125, "count": 1200, "fee": 2, "day": None, "tags": []}


@pytest.mark.parametrize(
    ("text", "words"), [("y\n1\n", "no parameter"), ("id,x\na,1\na,2\n", "two rows"), ("id,x\na,1\nb,\n", "line 3")]
)
def test_record_that_does_not_fit_is_refused(subject, project, text, words):
    project.write({"in.csv": text})
    with pytest.raises(UsageError, match=words):
        subject(inputs="in.csv").inputs.cases(0, None)


@pytest.mark.parametrize("value", [[1, {"a": None}], (1, 2), {1: 2}, float("inf"), Decimal("1.10"), b"\xff"])
def test_saved_input_comes_back_exactly(value):
    assert repr(Input.from_json(one(value).to_json()).arguments()) == repr(((value,), {}))
