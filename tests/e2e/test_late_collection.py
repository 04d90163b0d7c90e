"""A fault at import can change which tests there are. Collecting only what a run needs must not overlook that."""

SOURCE = """
    MORE = False
    ROWS = 2
    CHECKS = False
    NAMES = False
    LAST = 2
    LOADS = True
    SKIPS = False
    SPARE = False
    FILLS = False
    QUICK = False
"""
TESTS = """
    import unittest, pytest, m

    def test_plain(): ...

    if m.MORE:
        def test_new():
            assert False

    @pytest.mark.parametrize("row", list(range(m.ROWS)))
    def test_rows(row):
        assert row < 2

    def test_switched_off():
        assert False

    test_switched_off.__test__ = m.CHECKS

    class Methods(unittest.TestCase):
        def test_plain(self): ...

        if m.NAMES:
            def test_new(self):
                assert False

    @pytest.mark.parametrize("item", {1, m.LAST})
    def test_set(item):
        assert item < 3

    def test_marked():
        assert not m.SKIPS

    if m.SKIPS:
        test_marked = pytest.mark.skip(test_marked)
"""
EMPTY_CLASS = """
    import m

    class TestEmpty:
        if m.FILLS:
            def test_new(self):
                assert False
"""
DESELECTED = """
    import pytest, m

    def test_slow():
        assert False

    if not m.QUICK:
        test_slow = pytest.mark.slow(test_slow)
"""


def test_faults_that_add_or_remove_tests_get_the_verdicts_of_plain_pytest(project):
    tests = {"test_m.py": TESTS, "test_empty.py": EMPTY_CLASS, "test_slow.py": DESELECTED}
    project.write({"m.py": SOURCE, "test_none.py": "import m\nassert m.LOADS\n", **tests})
    results = project.write({"pytest.ini": "[pytest]\nmarkers = slow\naddopts = -m 'not slow'\n"}).run()
    assert not results["summary"]["by_reference"]
    assert [results.verdicts(line) for line in (1, 3, 4, 6)] == [{"revealed"}] * 4
    assert [results.mutant(line, "3")["verdict"] for line in (2, 5)] == ["revealed"] * 2
    assert [results.mutant(line, "True")["verdict"] for line in (7, 8, 9, 10)] == ["hidden"] * 2 + ["revealed"] * 2
