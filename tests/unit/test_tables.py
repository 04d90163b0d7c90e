import pytest

from pie import UsageError
from pie.parsing.numerals import parse_number
from pie.parsing.tables import read_table

CLEAN = "name,rate\nsmall,0.25\nlärge,1500\n"


def read(tmp_path, content, name="t.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(name, root=tmp_path, **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(("t.csv", CLEAN.encode(encoding)) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(("t.csv", CLEAN.replace("\n", ending)) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        ("t.csv", "name;rate\nsmall;0,25\nlärge;1.500\n"),
        ("t.csv", "sep=;\nname;rate\nsmall;25 %\nlärge;1\u202f500\n"),
        ("t.csv", 'Rates, as of March\n\n Name , RATE \nsmall, .25\n,\nlärge,"1,500"'),
        ("t.csv", "Rates;;\n;name;rate (%)\n;small;25\n;lärge;150000\n"),
        ("t.csv", "small;0,25\nlärge;1500\n"),
        ("t.csv", CLEAN + "Total,1500.25\n"),
        ("t.json", '{"name": "small", "rate": 0.25}\n{"name": "lärge", "rate": 1500}'),
        ("t.jsonl", '[\n{"name": "small", "rate": 0.25},\n{"name": "lärge", "rate": 1500}\n]'),
        ("t.txt", "name\trate\nsmall\t1/4\nlärge\t1,5E+03\n"),
        ("t.json", '{"small": 0.25, "lärge": 1500}'),
        ("t.json", '{"rates": [{"name": "small", "rate": "25%"}, {"name": "lärge", "rate": 1500}]}'),
        ("t.json", '{"name": ["small", "lärge"], "rate": [0.25, 1500]}'),
        ("t.jsonl", '{"name": "small", "rate": 0.25}\n\n{"name": "lärge", "rate": 1500}'),
        ("t.toml", '\ufefftitle = "March"\n[rates]\nsmall = 0.25\n"lärge" = 1500'),
        ("t.toml", '[small]\nrate = 0.25\n["lärge"]\nrate = 1500'),
    ],
)
def test_table_reads_like_the_clean_one(tmp_path, name, content):
    table = read(tmp_path, content, name, unnamed=("name", "rate"))
    assert [row.cells[table.column("name")] for row in table.rows] == ["small", "lärge"]
    assert table.numbers(table.column("rate")) == [0.25, 1500]


def test_one_column_of_decimal_commas_is_not_two_columns(tmp_path):
    assert read(tmp_path, "x\n1,5\n2,25\n").numbers("x") == [1.5, 2.25]


@pytest.mark.parametrize(
    ("content", "slug", "place"),
    [
        ('name,rate\na,"1,234"\n', "ambiguous-number", "line 2"),
        ("name;rate\na;2\nb;1.234\n", "ambiguous-number", "line 3"),
        ("rate\n1,234\n", "ambiguous-number", "line 2"),
        (CLEAN.encode("cp1252"), "ambiguous-encoding", "line 3"),
        ("name,rate\na,0,25\n", "bad-table", "line 2"),
        ('name,rate\n"a,1\nb,2\n', "bad-table", "line 2"),
        ("name,rate,rate\na,1,2\n", "bad-table", "two columns"),
        ("name,rate\n", "bad-table", "no rows"),
        ("name,rate\na,\n", "bad-number", "line 2"),
        ("name,rate\na,nan\n", "bad-number", "line 2"),
        (b"PK\x03\x04", "bad-file", "workbook"),
    ],
)
def test_unclear_table_is_refused_by_name(tmp_path, content, slug, place):
    with pytest.raises(UsageError, match=place) as caught:
        read(tmp_path, content, expect=["rate"]).numbers("rate")
    assert caught.value.slug == slug


@pytest.mark.parametrize(
    ("text", "value"), [("7%", 0.07), ("0,125", 0.125), ("1,000,000", 10**6), ("1.234,5", 1234.5), ("−1e-4", -1e-4)]
)
def test_number_is_read_exactly(text, value):
    assert parse_number(text, "here", mark=None) == value


def test_rows_of_numbers_without_a_header_are_all_data(tmp_path):
    table = read(tmp_path, "0,0.1\n0.001,0.9\n", unnamed=("theta", "mass"))
    assert (table.numbers("theta"), table.numbers("mass")) == ([0, 0.001], [0.1, 0.9])


def test_row_named_total_stays_unless_it_is_the_sum(tmp_path):
    assert read(tmp_path, "name,rate\na,1\nb,2\ntotal,7\n").numbers("rate") == [1, 2, 7]
