"""Tables of inputs read as a person would read them."""

import csv
import inspect
import json
import random
import tracemalloc
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import pytest

from pie import UsageError
from pie.parsing import limits, text
from pie.parsing.profiles import Profile
from pie.targets.runtime.recorded import read_inputs

MARCH_4, NOVEMBER_25 = date(2024, 3, 4), date(2024, 11, 25)
UNTYPED = inspect.Parameter.empty


@pytest.fixture
def read(tmp_path):
    def values(content, kind=UNTYPED, name="t.csv", sample=None):
        def function(x):
            pass

        function.__annotations__ = {} if kind is UNTYPED else {"x": kind}
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return [one.arguments()[1]["x"] for one in read_inputs(str(tmp_path / name), function, "f", sample)]

    return values


def column(cells, heading="x"):
    return f"id,{heading}\n" + "".join(f'r{at},"{cell}"\n' for at, cell in enumerate(cells.split("|")))


@pytest.mark.parametrize(
    ("kind", "cells", "values"),
    [
        *(
            (date, cells, [MARCH_4, NOVEMBER_25])
            for cells in (
                *("04.03.2024|25.11.2024", "4/3/2024|25/11/2024", "3/4/2024|11/25/2024", "3/4/24|11/25/24"),
                *("2024/03/04|2024.11.25", "4 Mar 2024|November 25th, 2024", "04-Mar-24|Mon, 25 Nov 2024"),
                *("4. März 2024|25 de noviembre de 2024", "2024年3月4日|25 ноября 2024 г.", "4.3.24|25.11.24 00:00"),
            )
        ),
        (date, "05/05/2024", [date(2024, 5, 5)]),
        (datetime, "11/25/2024 1:05 PM", [datetime(2024, 11, 25, 13, 5)]),
        (datetime, "4 Mar 2024 09:00 UTC", [datetime(2024, 3, 4, 9, tzinfo=UTC)]),
        (time, "9:30|9 pm|9:00 GMT+3", [time(9, 30), time(21), time(9, tzinfo=timezone(timedelta(hours=3)))]),
        (float, "$2.50|$1,250.00|-$3|($4.00)|$.50", [2.5, 1250.0, -3.0, -4.0, 0.5]),
        (float, "2,50 €|1.250 €", [2.5, 1250.0]),
        (float, "CHF 1’250.–|12.5 CHF", [1250.0, 12.5]),
        (float, "Rs.500", [500.0]),
        (float, "$1,250", [1250.0]),
        (int, "1,200|3|12345678901234567891.0", [1200, 3, 12345678901234567891]),
        (int, "1,200", [1200]),
        (Decimal, "£1,250.00|0.12345678901234567891", [Decimal("1250.00"), Decimal("0.12345678901234567891")]),
        (Fraction, "1/3|0,5", [Fraction(1, 3), Fraction(1, 2)]),
        (bool, "WAHR|falsch|VRAI|Nein|Yanlış", [True, False, True, False, False]),
        (UNTYPED, "WAHR|FALSCH", [True, False]),
        (UNTYPED, "$2.50|$3", [2.5, 3]),
        *((UNTYPED, cells, cells.split("|")) for cells in ("sand", "$2|€3", "5 kg", "EUR 5", "5M€", "007|12", "(1)")),
    ],
)
def test_cells_are_read_as_they_are_meant(read, kind, cells, values):
    assert repr(read(column(cells), kind)) == repr(values)


@pytest.mark.parametrize(
    ("kind", "cells", "words"),
    [
        (date, "01/02/2024|03/04/2024", "may be 2024-01-02 or 2024-02-01"),
        (date, "25/11/2024|11/25/2024|01/02/2024", "line 4.*ambiguous"),
        (date, "25/11/24", "may be 2024-11-25 or 2025-11-24"),
        (date, "4 listopada 2024", "may be 2024-10-04 or 2024-11-04"),
        *((date, cell, "is no date") for cell in ("March 2024", "4 Mar", "2024/13/04", "31.02.2024", "45355")),
        (date, "4 Mar 2024 10:00", "is no date"),
        (datetime, "4 Mar 2024 10:00 CST", "time zone"),
        (float, "$2|3 €", r"amounts in \$ and €"),
        (float, "1,799 €", "ambiguous"),
        *((float, cell, "not a finite number") for cell in ("5K", "$5k", "5 M€", "5 kg")),
        (int, "1,000", "ambiguous"),
        (list, "[" * 300 + "]" * 300, "200 levels"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(read, kind, cells, words):
    with pytest.raises(UsageError, match=words):
        read(column(cells), kind)


def test_json_keeps_its_types_but_for_quoted_amounts_and_whole_floats(read):
    content = '[{"x": 12.0}, {"x": "$1,200"}, {"x": 2.5}, {"x": "n/a"}]'
    assert repr(read(content, int, "t.json")) == "[12, 1200, 2.5, 'n/a']"


def test_cell_may_be_longer_than_the_csv_module_allows(read):
    assert read(column("a" * 200_000)) == ["a" * 200_000]


def test_percent_sign_in_a_heading_leaves_inputs_as_typed(read):
    assert read(column("5|7", "x %"), float) == [5, 7]
    assert read(column("5%|0", "x (%)"), float) == [0.05, 0]
    with pytest.raises(UsageError, match="scale is ambiguous"):
        read(column("5|7%", "x %"), float)


def test_sample_is_read_by_the_clues_of_the_whole_column_and_leaves_out_the_total(read):
    assert read(column("01/02/2024|" * 50 + "25/11/2024"), date, sample=(1, 0)) == [date(2024, 2, 1)]
    assert read(column("7|" * 50 + "n/a"), sample=(1, 0)) == ["7"]
    table = column("|".join(map(str, range(100)))) + "Total,4950\n"
    assert read(table, sample=(9, 3)) == sorted(random.Random(3).sample(range(100), 9))
    assert read(table, sample=(100, 3)) == list(range(100))


ROWS = [{"x": f'ü "{n}"\n,]' * 5, "y": n / 7} for n in range(3000)]
FORMS = {
    "t.csv": ("x,y\r\n" + "".join('"{}",{}\r\n'.format(row["x"].replace('"', '""'), row["y"]) for row in ROWS)),
    "t.jsonl": "\n".join(map(json.dumps, ROWS)),
    "t.json": json.dumps(ROWS),
}


@pytest.mark.parametrize("name", FORMS)
def test_table_is_sampled_block_by_block_in_less_memory_than_its_size(read, monkeypatch, name):
    monkeypatch.setattr(text, "BLOCK", 2003)
    data, limit = FORMS[name].encode("utf-16"), csv.field_size_limit()
    assert read(data, name=name) == [row["x"] for row in ROWS]
    tracemalloc.start()
    sampled = read(data, name=name, sample=(5, 1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sampled == [ROWS[at]["x"] for at in sorted(random.Random(1).sample(range(len(ROWS)), 5))]
    assert peak < len(data)
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize("tail", [",]", "", "] 1", ', {"x" 1}]', " {}]"])
def test_mistake_far_into_a_json_list_is_placed_as_python_places_it(read, monkeypatch, tail):
    monkeypatch.setattr(text, "BLOCK", 64)
    content = json.dumps(ROWS[:9], indent=1)[:-2] + tail
    with pytest.raises(json.JSONDecodeError) as expected:
        json.loads(content)
    with pytest.raises(UsageError, match=f"line {expected.value.lineno}, column"):
        read(content, name="t.json")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("t.jsonl", '{"x": ' + "[" * 201 + "]" * 201 + "}", "200 levels"),
        ("t.json", "[" * 100_000, "200 levels"),
        ("t.toml", "x = " + "[" * 5000, "200 levels"),
        ("t.toml", "a." * 100_000 + "a = 1", "200 levels"),
        ("t.csv", "x," * 20_001, "20,000 columns"),
    ],
    ids=["jsonl", "json", "toml", "toml key", "csv"],
)
def test_file_past_a_limit_is_refused_with_the_limit(read, name, content, words):
    with pytest.raises(UsageError, match=words) as caught:
        read(content, name=name)
    assert caught.value.slug == "too-large"


def test_file_too_large_to_hold_is_refused_by_its_size_with_advice_to_sample(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(limits.WHOLE_TABLE.most + 1)
    with pytest.raises(UsageError, match=r"(?s)250 MB.*--samples"):
        read_inputs(str(tmp_path / "t.csv"), lambda x: x, "f")
    with pytest.raises(UsageError, match="50 MB"):
        limits.read_bytes(tmp_path / "t.csv", limits.PATCH)


@pytest.mark.parametrize(
    ("weights", "ids", "shares"),
    [
        ({"PARCEL": 1, "freight": 3}, ["parcel", "Freight"], [0.25, 0.75]),
        ({"small": 1}, ["Small/1", "small/2", "large/3"], [0.5, 0.5, 0]),
        ({"a": 1, "A": 3}, ["a/1", "A/2"], [0.25, 0.75]),
        ({"test_x[a]": 1}, ["t.py::test_x[a]", "t.py::test_x[A]"], [1, 0]),
    ],
)
def test_partitions_match_in_any_case_unless_the_profile_tells_them_apart(weights, ids, shares):
    assert Profile.from_json({"file": "p.csv", "weights": weights}).weights(ids) == shares
