"""Terminal output: its width, its colours, and users' text in it."""

import re
import sys

import pytest
from rich.cells import cell_len

from pie.reports.terminal.drawing import PIPE, Window, drawn, standard_output
from pie.reports.terminal.layout import Code, Diff, Excerpt, Paragraph, Table, command, heading, labelled, named

COLOUR = re.compile(r"\x1b\[[\d;]*m")
LONG = "Check `total(" + "prix_café, 価格, " * 9 + ")` in tests/" + "deep/" * 30 + "test_x.py and then " * 5


def every_block(text):
    beside = [labelled("Remedy", text, 4), Excerpt([("  12  ", text)]), Diff([f"- {text}", f"+ {text}!"], "  Line 1 ")]
    return [[text, heading(text), *beside], [Table([("1", named("masked"), text)], ("n", "cause", text), numeric=(0,))]]


@pytest.mark.parametrize("columns", [40, 60, 80, 132])
def test_output_fits_the_window_and_loses_nothing(columns):
    view = every_block(LONG)
    text = drawn(view, Window(columns))
    assert max(map(cell_len, text.splitlines())) <= columns
    assert sorted("".join(text.split())) == sorted("".join(drawn(view).split()))


def test_colour_changes_no_character():
    view = [*every_block(LONG), [Code("def test():\n\tassert f('''a\n\n''') == 1\n", 4), command("pie run")]]
    coloured = drawn(view, Window(80, has_colour=True))
    assert COLOUR.search(coloured) and COLOUR.sub("", coloured) == drawn(view, Window(80))


@pytest.mark.parametrize("window", [PIPE, Window(200), Window(200, has_colour=True)])
def test_users_text_is_neither_markup_nor_an_escape_sequence(window):
    text = "test[bold]a[/]:smile:[/red]\x1b[2J\x1b]0;title\x07"
    printed = COLOUR.sub("", drawn([*every_block(text), [Code(text, 2)]], window))
    assert printed.count(r"test[bold]a[/]:smile:[/red]\x1b[2J\x1b]0;title\x07") == 9


def test_a_diff_marks_the_part_that_differs():
    text = drawn([[Diff(["- if count >= 5:", "+ if count > 5:"], "")]], Window(80, has_colour=True))
    assert re.findall(r"\x1b\[1;7;(3[12])m(.*?)\x1b", text) == [("31", ">="), ("32", ">")]


def test_what_is_to_be_copied_stays_on_one_line():
    code = "assert total(1, 2, 3) == 6"
    assert f"`{code}`" in drawn([[Paragraph(f"Add to the test this line: `{code}`.")]], Window(40))
    assert drawn([[Code(code * 3, 0)]], Window(40)) == code * 3
    assert drawn([[LONG.strip()]]) == LONG.strip()


@pytest.mark.parametrize(
    ("is_terminal", "variables", "window"),
    [
        (True, {}, Window(72, has_colour=True)),
        (True, {"NO_COLOR": ""}, Window(72, has_colour=True)),
        (True, {"NO_COLOR": "1"}, Window(72)),
        (True, {"TERM": "dumb"}, Window(72)),
        (False, {}, PIPE),
    ],
)
def test_only_a_terminal_that_wants_colour_gets_it(monkeypatch, is_terminal, variables, window):
    monkeypatch.delenv("NO_COLOR", raising=False)
    for name, value in ({"TERM": "xterm", "COLUMNS": "72"} | variables).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: is_terminal)
    assert standard_output() == window
