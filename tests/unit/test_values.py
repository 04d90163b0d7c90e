"""Snapshots and perturbations of live values."""

import copy
import dataclasses
import datetime
import enum
import re
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pie.engine.comparison import first_difference
from pie.mutators.runtime.perturbations import perturb
from pie.runtime.snapshot import snapshot


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


@dataclasses.dataclass(frozen=True, slots=True)
class Point:
    x: int
    y: float


class Plain:
    def __init__(self, size):
        self.size = size

    def __eq__(self, other):
        return self.size == other.size


class Touchy:
    """Fails the test if any of its code is run."""

    def _refuse(self, *args):
        pytest.fail("user code was run")

    __repr__ = __str__ = __eq__ = __hash__ = __len__ = __iter__ = __bool__ = __getattribute__ = _refuse
    __copy__ = __reduce_ex__ = __setattr__ = _refuse


VALUES = [
    *(0, -7, 10**30, 0.0, 2.5, float("inf"), 1j, True, Decimal("1.20"), Fraction(1, 3), "", "ab", b"", b"\xff"),
    *([], [1, 2], (), (1, "a"), {1, 2}, frozenset(), {}, {"a": [1]}, bytearray(b"a"), deque([1], 3), range(3)),
    *(OrderedDict(a=1), defaultdict(list, a=[1]), Counter("aab"), namedtuple("Pair", "a b")(1, 2), Colour.RED),
    *(datetime.date.max, datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC), datetime.time(1), datetime.timedelta(1)),
    *(Point(1, 2.0), Plain(3), PurePosixPath("a/b"), re.compile("a+"), re.IGNORECASE),
    *(np.arange(6).reshape(2, 3), np.array([255], dtype=np.uint8), np.array([True]), np.float64(2), np.int32(4)),
]


@pytest.mark.parametrize("seed", [None, 1, 2])
@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_perturbation_gives_another_value_of_the_same_type_and_spares_the_original(value, seed):
    original = copy.deepcopy(value)
    other = perturb(value, seed and Random(seed))
    assert type(other) is type(value)
    assert not np.all(other == value)
    assert np.all(value == original)
    assert snapshot(other) != snapshot(value) == snapshot(original)


def test_smallest_perturbation_is_one_step():
    day = datetime.date(2020, 1, 1)
    assert [perturb(value, None) for value in (41, "ab", Decimal("1.20"), day)] == [
        42,
        "ac",
        Decimal("1.21"),
        day.replace(day=2),
    ]


def test_neither_runs_user_code_nor_consumes_an_iterator():
    value = Touchy()
    object.__setattr__(value, "size", 1)
    items = iter([1, 2])
    assert snapshot([value, {"a": value}, items]) != snapshot([perturb(value, None), {"a": value}, items])
    assert list(items) == [1, 2]


def test_snapshot_is_bounded_and_still_sees_the_end_of_plain_data():
    cycle = []
    cycle += [cycle] * 50
    assert len(snapshot(cycle)) < 2000
    assert snapshot(list(range(5000))) != snapshot([*range(4999), 0])
    assert snapshot("a" * 5000) != snapshot("a" * 4999 + "b")


def test_snapshot_ignores_addresses_and_tells_equal_numbers_of_other_types_apart():
    one, other = object(), object()
    assert snapshot([one, repr(one)]) == snapshot([other, repr(other)])
    assert len({snapshot(1), snapshot(1.0), snapshot(True)}) == 3


def test_what_differs_between_clean_runs_is_not_infection():
    clean, again = ([snapshot({"time": time, "count": 1})] for time in (1.5, 2.5))
    assert first_difference([snapshot({"time": 3.5, "count": 1})], clean, again) is None
    assert first_difference([snapshot({"time": 3.5, "count": 2})], clean, again) == 0
    assert first_difference([snapshot({"time": None, "count": 1})], clean, again) == 0


_LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.binary()
_DATA = st.recursive(_LEAVES, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8)


@given(_DATA, st.integers(0, 9))
def test_any_plain_data_is_perturbed_repeatably_into_something_else(value, seed):
    other = perturb(value, Random(seed) if seed else None)
    assert other != value
    assert repr(other) == repr(perturb(value, Random(seed) if seed else None))
