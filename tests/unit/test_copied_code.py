"""A reference that is a copy of the program is recognised, and one that differs is not."""

import pytest

from pie.campaigns.runtime.copied_code import is_copy

PROGRAM = """
RATE = 19
def tax(net):
    return round(net * RATE / 100) if net >= 0 else -tax(-net)
def f(cents, count=1):
    total = sum(cents for _ in range(count))
    return total + tax(total)
"""


def function(text):
    exec(text, names := {})
    return names["f"]


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("count=1):", 'count=1):\n    """Reference."""\n\n    # checked', True),
        ("total", "net", True),
        ("tax", "vat", True),
        ("RATE", "PERCENT", True),
        ("19", "20", False),
        ("round", "int", False),
        (">= 0", "> 0", False),
        ("count=1", "count=2", False),
        ("total + tax", "total - tax", False),
    ],
)
def test_names_comments_and_docstrings_do_not_hide_a_copy(old, new, is_same):
    assert is_copy(function(PROGRAM), function(PROGRAM.replace(old, new))) is is_same


def test_closures_of_one_factory_differ_by_what_they_hold():
    def times(factor):
        return lambda value: factor * value

    assert (is_copy(times(2), times(2)), is_copy(times(2), times(3))) == (True, False)
