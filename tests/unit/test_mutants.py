"""Locations and mutants, without running anything."""

import ast
import sys
import textwrap
from pathlib import Path

import pytest

import pie
from pie.core.sites import KINDS
from pie.mutators.operators import OPERATORS
from pie.source.catalog import catalog
from pie.source.text import Lines


@pytest.fixture
def read(tmp_path):
    def read(source, ignore_logging=False):
        data = source if isinstance(source, bytes) else textwrap.dedent(source).lstrip("\n").encode()
        (tmp_path / "m.py").write_bytes(data)
        return catalog(tmp_path, ["m.py"], ignore_logging)[0]

    return read


def programs(file, operator=None):
    lines = Lines(file.text)
    mutants = [mutant for location in file.locations for mutant in location.mutants]
    return [lines.replaced(m.start, m.end, m.replacement) for m in mutants if operator in (None, m.operator)]


EXAMPLES = [(operator.name, *example) for operator in OPERATORS for example in operator.examples]


@pytest.mark.parametrize(("operator", "before", "after"), EXAMPLES)
def test_operator_makes_its_own_example(read, operator, before, after):
    template = "def f(a, b):\n    {}\n    yield\n"
    assert template.format(after) in programs(read(template.format(before)), operator)


def test_only_the_signs_of_a_pattern_are_changed_and_only_in_patterns(read):
    file = read(r"""
        a = re.compile(r"^[+*$]\+(?:x)?")
        b = "2+2?" + r"C:\x+"
    """)
    assert [program.split("\n")[0] for program in programs(file, "regex")] == [r'a = re.compile(r"^[+*$]\+(?:x)")']


def test_docs_list_every_operator():
    page = (Path(__file__).parents[2] / "docs" / "how-it-works.md").read_text(encoding="utf-8")
    assert all(
        f"| `{operator.name}` | `{operator.examples[0][0]}`".replace(" | b`", " \\| b`") in page
        for operator in OPERATORS
    )


AWKWARD = '''
    """A docstring."""
    import os
    from typing import TYPE_CHECKING, overload
    if TYPE_CHECKING:
        hint = 1
    size: int
    class Box:
        sides = [n * 2 for n in range(3) if n]
        __hidden = {"é": 1, **{}}
        @property
        def area(self, scale=1.5, *, key=lambda item: -item):
            return(self.__hidden["é"]) * scale
        @overload
        def never(self, x=1): ...
    async def stream(items, limit=None):
        async with items as (a, b), open(os.devnull):
            async for item in a, b:
                if(item): continue
                elif (size := len(item)) > 3 and not limit: break
                yield item[1:size]; del item
    def counter():
        count = 0
        def bump(*steps):
            nonlocal count
            count += max(
                steps,
                default=0,
            ); assert count, f"{count!r:>{4}}"
            match steps, count:
                case [first], _ if first is not None:
                    raise KeyError(first) from None
            try:
                print(*steps, sep="")
            except ValueError :
                raise
        while True:
            yield bump
'''


def test_every_kind_of_statement_is_a_location_with_a_mutant(read):
    file = read(AWKWARD)
    assert {location.kind for location in file.locations} == set(KINDS) - {"expression"}
    assert [location.text for location in file.locations if not location.mutants] == []
    assert min(location.line for location in file.locations) == 8  # nothing above the class
    assert not any(location.function.endswith("never") for location in file.locations)


@pytest.mark.parametrize(
    "source", [AWKWARD, Path(pie.__file__).with_name("core").joinpath("settings.py").read_text(encoding="utf-8")]
)
def test_every_mutant_compiles_is_distinct_and_keeps_line_numbers(read, source):
    file = read(source)
    mutated = programs(file)
    for program in mutated:
        compile(program, "m.py", "exec")
        assert program.count("\n") == file.text.count("\n")
    assert len({ast.dump(ast.parse(program)) for program in [file.text, *mutated]}) == len(mutated) + 1


def test_ids_survive_edits_elsewhere_in_the_file(read):
    def ids(source):
        return {m.id for one in read(source).locations if one.function == "f" for m in one.mutants}

    function = "def f(a, b):\n    a += 1\n    a += 1\n    return a * b\n"
    assert len(ids(function)) == sum(len(location.mutants) for location in read(function).locations)
    assert ids(function) == ids(f"# A remark.\nX = 2\n\n\ndef g(a):\n    a += 1\n\n\n{function}")


def test_mutant_that_compiles_to_the_same_code_is_dropped(read):
    assert "x = 2 * 2\n" not in programs(read("x = 2 + 2\n")) and "x = 2 + 2\n" not in programs(read("x = 2 * 2\n"))


@pytest.mark.parametrize(
    "data",
    [
        b"\xef\xbb\xbfx = '\xc3\xa9' + y\n",
        b"# coding: latin-1\r\nx = '\xe9' + y\r\n",
        b"\x0c\rx = '\xc3\xa9' + y",
    ],
)
def test_columns_count_characters_of_the_decoded_file(read, data):
    [mutant] = [m for m in read(data).locations[0].mutants if m.operator == "arithmetic"]
    assert (mutant.start[1], mutant.end[1]) == (8, 9)


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"def f(:\n", "line 1 is not Python"),
        ("x = 1\n".encode("utf-16"), "is not Python"),
        (b"x = 1\ny = 2\nz = '\xe9'\n", "cannot be decoded"),
        (b"x = 1\n" * 400_000, "the limit is 2,000,000"),
        (b"x = " + b"n + " * 1500 + b"n\n", "levels deep"),
    ],
    ids=["syntax", "utf-16", "undeclared latin-1", "large", "deep"],
)
def test_file_that_cannot_be_analysed_says_why(read, data, problem):
    file = read(data)
    assert problem in file.problem and not file.locations


@pytest.mark.parametrize(
    ("version", "code"),
    [
        ((3, 12), "type Rows = list[int]"),
        ((3, 12), 'x = f"{a["b"]}"'),
        ((3, 14), 'x = t"{a}"'),
        ((3, 15), "x = (*row for row in rows)"),
        ((3, 15), "lazy import json"),
    ],
)
def test_newer_syntax_is_analysed_or_gets_the_advice_to_install_pie_on_a_newer_python(read, version, code):
    file = read(f"{code}\ny = 1\n")
    if sys.version_info >= version:
        assert file.locations and all(location.mutants for location in file.locations)
    else:
        assert "line 1 has syntax newer than" in file.problem and "Install pie on" in file.problem


def test_long_sum_and_long_chain_of_elifs_are_within_the_limits(read):
    chain = "if n == 0: pass\n" + "".join(f"elif n == {i}: pass\n" for i in range(1, 300))
    file = read("x = " + "n + " * 500 + "n\n" + chain)
    assert len(file.locations) == 301 and all(location.mutants for location in file.locations)


def test_waivers_cover_a_line_a_block_or_an_operator(read):
    file = read(
        """
        a = 1  # pie: ignore tuning only
        b = 2  # pragma: no mutate
        c = a + 3  # pie: ignore[constant] any size will do
        # pie: ignore-block: debugging aid
        @decorated
        def dump(depth=4):
            print(depth)
        # pie: ignore
        d = "# pie: ignore"
        e = "# pie: ignore"
        logger.info("%s", e)
        """,
        ignore_logging=True,
    )
    assert [location.waiver for location in file.locations] == [
        *("tuning only", "pragma: no mutate", None, "debugging aid", "debugging aid"),
        *("no reason given", None, "logging call"),
    ]
    assert {m.operator for m in file.locations[2].mutants if m.waiver} == {"constant"}


@pytest.mark.parametrize(("comment", "hint"), [("ignor", "`ignore`"), ("ignore[constnat]", "`constant`")])
def test_mistyped_waiver_gets_a_suggestion(read, comment, hint):
    with pytest.raises(pie.UsageError, match=f"(?s)m.py:1.*Did you mean {hint}"):
        read(f"x = 1  # pie: {comment}\n")
