"""The quick ways around pytest give what pytest gives. In a run, a control would hide a failure by going slowly."""

import subprocess
import sys

LISTING = """
    import os
    from pie.targets.runtime import pytest_internals as internals

    if os.environ["QUICK"]:
        internals.read_plain_signatures_directly()
        internals.name_plain_parameters_directly()

    def pytest_collection_finish(session):
        for item in session.items:
            print("ITEM", item.nodeid, item.fixturenames)
"""
AWKWARD = r"""
    import enum, functools, pytest
    from unittest import mock

    Colour = enum.IntEnum("Colour", "RED")
    VALUES = ["a b", "", "é", "\\", "\n", "\x7f", "x" * 100, "x" * 101, b"b", 1, 1.0, True, None, Colour.RED, [], 1j]

    @pytest.fixture
    def plain(request, tmp_path): ...

    @pytest.mark.parametrize("value", VALUES)
    def test_values(value, plain): ...

    @pytest.mark.parametrize("value", VALUES[:3], ids=str.upper)
    def test_named(value): ...

    def test_default(plain, other=1): ...
    def test_keyword(*, plain): ...
    def test_rest(plain, *args, **options):
        local = 1

    @mock.patch("os.getcwd")
    def test_patched(getcwd, plain): ...

    class TestMethods:
        def test_method(self, plain): ...
        @staticmethod
        def test_static(plain): ...
"""
RUNNING = """
    from pie.targets.runtime.pytest_lean import Lean

    def pytest_runtestloop(session):
        lean = Lean(session, [])
        items = session.items
        outcomes = [lean.suits(item) and lean.run(item, after)[0] for item, after in zip(items, [*items[1:], None])]
        lean.leave()
        print("OUTCOMES", *outcomes)
        return True
"""


def printed(project, start, **variables):
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=project.root, env=project.environment(variables), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return [line for line in done.stdout.splitlines() if line.startswith(start)]


def test_collection_gives_the_same_ids_and_fixtures(project):
    project.write({"conftest.py": LISTING, "test_m.py": AWKWARD})
    assert len(usual := printed(project, "ITEM", QUICK="")) == 25
    assert printed(project, "ITEM", QUICK="1") == usual


def test_a_plugin_keeps_its_say_in_ids(project):
    hook = "\n    def pytest_make_parametrize_id(val):\n        return 'own'\n"
    project.write({"conftest.py": LISTING + hook, "test_m.py": AWKWARD})
    assert sum("test_values[own" in line for line in printed(project, "ITEM", QUICK="1")) == 16


def test_pytests_own_fixtures_work_without_its_reporting(project):
    names = [
        "tmp_path",
        "tmpdir",
        "tmp_path_factory",
        "capsys",
        "capfd",
        "monkeypatch",
        "recwarn",
        "record_property",
        "cache",
        "request",
    ]
    tests = "".join(f"def test_{name}({name}): ...\ndef test_{name}_fails({name}): 1 / 0\n" for name in names)
    project.write({"conftest.py": RUNNING, "test_m.py": tests})
    assert printed(project, "OUTCOMES") == ["OUTCOMES" + " passed failed" * len(names)]


def test_unittest_methods_end_as_they_do_under_pytest(project):
    tests = """
        import unittest, pytest

        class Plain(unittest.TestCase):
            def setUp(self):
                self.value = 1
            def test_a(self):
                self.assertEqual(self.value, 1)
            def test_b(self):
                self.assertEqual(self.value, 2)
            def test_c(self):
                self.skipTest("no")
            def test_d(self):
                pytest.skip("no")
            @unittest.expectedFailure
            def test_e(self):
                1 / 0
            @unittest.expectedFailure
            def test_f(self): ...
            def test_g(self):
                for n in (1, 0, 1):
                    with self.subTest(n):
                        1 / n
            def test_h(self):
                with self.subTest():
                    self.skipTest("no")
            def test_i(self):
                self.addCleanup(lambda: 1 / 0)
                self.skipTest("no")

        class Shared(unittest.TestCase):
            @classmethod
            def setUpClass(cls):
                cls.value = 1
            def test(self):
                assert self.value
    """
    project.write({"conftest.py": RUNNING, "test_m.py": tests})
    outcomes = "passed failed skipped skipped skipped failed failed passed failed passed"
    assert printed(project, "OUTCOMES") == [f"OUTCOMES {outcomes}"]


def test_parameters_reach_tests_and_their_fixtures(project):
    tests = """
        import pytest

        @pytest.fixture
        def size():
            return "overridden"

        @pytest.fixture
        def double(size):
            return 2 * size

        @pytest.fixture
        def triple(request):
            return 3 * request.param

        @pytest.mark.parametrize("size, triple", [(1, 1), (2, 2), (3, 0)], indirect=["triple"])
        def test(size, double, triple, request):
            assert (double, triple, request.getfixturevalue("size")) == (2 * size, 3 * size, size)
    """
    project.write({"conftest.py": RUNNING, "test_m.py": tests})
    assert printed(project, "OUTCOMES") == ["OUTCOMES passed passed failed"]
