from itertools import combinations
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pie.core.model import Mutant
from pie.reports.contents import prose_and_code
from pie.reports.html.data import edit_parts
from pie.reports.html.source_tokens import coloured_lines
from pie.reports.html.tiles import tiles
from pie.reports.html.treemap import boxes
from pie.reports.positions import line_hashes


@given(st.lists(st.integers(1, 2000), min_size=1, max_size=30), st.floats(0.1, 10))
def test_treemap_fills_its_area_in_proportion_without_overlap(sizes, aspect):
    sizes.sort(reverse=True)
    found = boxes(sizes, aspect)
    assert [box.width * box.height for box in found] == pytest.approx([1e4 * size / sum(sizes) for size in sizes])
    assert all(max(box.left + box.width, box.top + box.height) < 100.001 for box in found)
    for one, other in combinations(found, 2):
        across = min(one.left + one.width, other.left + other.width) - max(one.left, other.left)
        down = min(one.top + one.height, other.top + other.height) - max(one.top, other.top)
        assert min(across, down) < 1e-6


@given(st.lists(st.sampled_from(["def ", "f", '"""', "'", "{", "}", "#", "\n", "  ", "\\", "1", "😀", "\f", "\0"])))
def test_colouring_loses_no_text_even_of_broken_source(parts):
    text = "".join(parts)
    lines = ["".join(piece if isinstance(piece, str) else piece[1] for piece in row) for row in coloured_lines(text)]
    assert "\n".join(lines) == text.removesuffix("\n")


def test_colouring_follows_a_string_over_lines():
    assert coloured_lines('def f(): """if\n1""" # 2\n') == [
        [("keyword", "def"), " ", ("name", "f"), "(): ", ("string", '"""if')],
        [("string", '1"""'), " ", ("comment", "# 2")],
    ]


def test_line_hashes_are_those_that_github_computes():
    # The expected values are those in the tests of github/codeql-action.
    assert line_hashes(" a\nb\n  \t\tc\n d")[::3] == ["271789c17abda88f:1", "a23a3dc5e078b07b:1"]
    assert line_hashes("Lorem ipsum dolor sit amet.\n" * 10)[5:7] == ["a7f2ff13bc495cf2:6", "a7f2ff1481e87703:1"]


def test_backtick_inside_a_value_stays_in_the_value():
    assert prose_and_code("It got `'a`b'`, not `c`.") == ["It got ", "'a`b'", ", not ", "c", "."]


def test_edit_is_shown_without_its_indent_and_padding():
    lines = ["    return [", "        1,", "    ]"]
    mutant = Mutant("", "", (1, 11), (3, 5), "(None\n\n)")
    assert edit_parts(lines, mutant) == ("return ", "[\n    1,\n]", "(None)", "")


def test_long_edit_is_cut_around_the_difference():
    old, new = "f(" + "a, " * 900 + "b)", "f(" + "a, " * 900 + "c)"
    before, *rest = edit_parts([f"    x = {old}"], Mutant("", "", (1, 8), (1, 8 + len(old)), new))
    assert (len(before), rest) == (121, ["b)", "c)", ""])


def test_every_tile_of_the_map_has_room_for_its_whole_name():
    sizes = {f"LongishClassName.method_number_{n}": n for n in range(1, 30)} | {"parse": 200, "tiny": 1}
    located = [SimpleNamespace(location=SimpleNamespace(function=name)) for name in sizes for _ in range(sizes[name])]
    found = tiles(located, 700, 300)
    assert sorted(name for tile, _ in found for name in tile.functions) == sorted(sizes)
    assert ["parse"] in [tile.lines for tile, _ in found] and 2 < len(found) < len(sizes)
    assert all(tile.width <= 7 * box.width and tile.height <= 3 * box.height for tile, box in found if tile.owner)
