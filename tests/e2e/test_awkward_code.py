"""Code and tests that a careless instrumenter or test selector gets wrong. Plain pytest has the last word."""

import os
import py_compile
import sys

import pytest
from conftest import Project

from pie.engine.schedule import FIRST_LOOK

SOURCE = """
    import time

    CALLS = []


    class Base:
        def __init__(self, size):
            self.size = size


    class Box(Base):
        SCALE = 2
        SIZES = [n * 3 for n in range(SCALE)]

        def __init__(self, size):
            super().__init__(size + 1)
            self.__secret = 5
            self.__secret += size

        def secret(self):
            return self.__secret


    def tick(value):
        CALLS.append(value)
        return value


    def kind(point):
        match point:
            case (x, y) if (total := x + y) > 2:
                return total
        return tick(1) + tick(2)


    def stamped(count):
        record = {"at": time.time(), "count": count * 1}
        return record["count"]


    def short(n):
        if n: return 1
        return 0


    def fill(shelf):
        shelf.append(7)


    def padded(text, width=4):
        return text.ljust(width)


    def leave(code):
        import os
        if code:
            os._exit(0)
        return code
"""
TESTS = """
    import inspect, os, uuid
    from unittest import mock
    import pytest
    import awkward


    @pytest.fixture(scope="module")
    def shelf():
        items = []
        yield items
        assert items == [7]

    def test_box():
        box = awkward.Box(3)
        assert (box.size, box.secret(), box.SIZES) == (4, 8, [0, 3])
        assert [name for name in vars(awkward.Box) if name[:2] != "__"] == ["SCALE", "SIZES", "secret"]

    def test_operands_are_evaluated_once():
        awkward.CALLS.clear()
        assert (awkward.kind((2, 3)), awkward.kind(0), awkward.CALLS) == (5, 3, [1, 2])

    @pytest.mark.parametrize("name", [uuid.uuid4().hex])
    def test_elsewhere(name, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        with mock.patch.dict(os.environ, clear=True), mock.patch("builtins.open"), mock.patch("os.write"):
            assert awkward.stamped(0) == 0

    def test_short():
        assert awkward.short(0) == 0

    def test_fill_is_checked_at_teardown(shelf):
        awkward.fill(shelf)

    def test_shelf_lives_on(shelf):
        assert awkward.leave(0) == 0

    def test_signature():
        assert inspect.signature(awkward.padded).parameters["width"].default == 4
"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("odd") / "my [odd] project")
    project.write({"awkward.py": SOURCE.replace("size + 1", "size - 1"), "test_awkward.py": TESTS})
    # A stale .pyc file, whose source has since changed in neither size nor time.
    path = project.root / "awkward.py"
    status = path.stat()
    py_compile.compile(path, project.root / "__pycache__" / f"awkward.{sys.implementation.cache_tag}.pyc")
    project.write({"awkward.py": SOURCE})
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    project.results = project.run()
    return project


def test_all_tests_pass_and_all_mutants_are_measured(awkward):
    assert awkward.results["summary"]["cases"] == 7
    assert awkward.results["summary"]["mutants"]["unmeasured"] == 0


@pytest.mark.parametrize("line", [8, 12, 13, 16, 17, 18, 21, 25, 32, 33])
def test_checked_statement_has_only_revealed_mutants(awkward, line):
    assert awkward.results.verdicts(line) == {"revealed"}


def test_the_time_is_not_infection(awkward):
    mutant = awkward.results.mutant(37, "2")
    assert (mutant["verdict"], mutant["infected"]) == ("hidden", 0)


def test_statements_on_one_line_are_told_apart(awkward):
    assert awkward.results.at(42, kind="if")["execution"]["hits"] == 1
    assert awkward.results.at(42, kind="return")["execution"]["hits"] == 0


def test_check_at_teardown_reveals(awkward):
    assert awkward.results.verdicts(47) == {"revealed"}


def test_default_that_is_only_inspected_is_revealed(awkward):
    assert awkward.results.verdicts(50) == {"revealed"}


def test_exit_with_code_zero_in_mid_test_reveals(awkward):
    mutant = awkward.results.mutant(56, "not code")
    assert (mutant["verdict"], mutant["reason"]) == ("revealed", "crashed or exited early")


def test_plain_pytest_agrees(awkward):
    audit = awkward.json("audit", "--sample", "10", "--jobs", "1")
    assert audit["agreed"] == audit["sampled"] == 10
    assert {mutant["plain"] for mutant in audit["mutants"]} == {"hidden", "revealed"}


def test_code_is_found_however_it_is_loaded(project):
    script = "import sys\nprint(int(sys.argv[1]) * 2)\n"
    project.write(
        {
            "code/found.py": "def double(n):\n    return n * 2\n",
            "code/by_path.py": "def double(n):\n    return n * 2\n",
            "code/by_runpy.py": "def double(n):\n    return n * 2\n",
            "code/script.py": script,
            "conftest.py": """
                import importlib.util, pathlib, sys

                class Finder:
                    def find_spec(name, path, target=None):
                        if name == "renamed":
                            return importlib.util.spec_from_file_location(name, pathlib.Path("code/found.py").resolve())

                sys.meta_path.append(Finder)
                import renamed
            """,
            "test_all.py": """
                import importlib.util, runpy, subprocess, sys
                import renamed

                def test_finder():
                    assert renamed.double(5) == 10

                def test_path():
                    spec = importlib.util.spec_from_file_location("any", "code/by_path.py")
                    module = importlib.util.module_from_spec(spec)
                    spec.loader.exec_module(module)
                    assert module.double(5) == 10

                def test_runpy():
                    assert runpy.run_path("code/by_runpy.py")["double"](5) == 10

                def test_script_with_an_empty_environment():
                    assert subprocess.check_output([sys.executable, "code/script.py", "5"], env={}).strip() == b"10"
            """,
        }
    )
    results = project.run("code")
    assert [(one["diagnosis"], one["execution"]["hits"]) for one in results["locations"]] == [("exposed", 1)] * 4


def test_a_default_that_only_a_child_process_uses_or_inspects_is_revealed(project):
    source = "def used(n=1):\n    return n\ndef inspected(n=1): ...\ndef unchecked(n=1): ...\n"
    checks = ["m.used() == 1", "m.inspected.__defaults__ == (1,)", "m.unchecked() is None"]
    tests = f"""
        import subprocess, sys, pytest, m

        @pytest.mark.parametrize("check", {checks})
        def test_child(check):
            subprocess.run([sys.executable, "-c", "import m; assert " + check], check=True)
    """
    results = project.write({"m.py": source, "test_m.py": tests}).run()
    assert [results.mutant(line, "2", kind="default")["verdict"] for line in (1, 3, 4)] == ["revealed"] * 2 + ["hidden"]


@pytest.fixture(scope="module")
def many(module_project):
    module_project.write(
        {
            "many.py": """
                SEEN = {}

                def sign(n):
                    if n > 77:
                        return 1
                    return 0

                def remember(n):
                    SEEN["last"] = n + 1
            """,
            "test_many.py": """
                import time
                import pytest
                import many

                @pytest.mark.parametrize("n", range(200))
                def test_sign(n):
                    assert many.sign(n) == (n > 77)

                def test_remember():
                    many.remember(1)

                def test_runs_no_source_and_is_worth_skipping():
                    time.sleep(0.02)
                    assert many.SEEN == {"last": 2}
            """,
        }
    )
    return module_project.run()


def test_fault_that_its_sample_misses_is_still_revealed(many):
    assert many.mutant(4, "<")["trials"] == FIRST_LOOK
    boundaries = [many.mutant(4, replacement) for replacement in (">=", "78")]
    assert [(one["verdict"], one["infected"], one["rejected"]) for one in boundaries] == [("revealed", 1, 1)] * 2
    assert 200 in [one["trials"] for one in boundaries]


def test_test_that_never_runs_the_line_reveals_through_state(many):
    assert many.verdicts(9) == {"revealed"}


def test_fault_that_an_earlier_test_disarms_is_hidden(project):
    project.write(
        {
            "m.py": """
                STRICT = [True]

                def check(n):
                    limit = n + 0
                    assert limit == n or not STRICT
            """,
            "test_m.py": "import m\ndef test_relax():\n    m.STRICT.clear()\ndef test_check():\n    m.check(1)\n",
        }
    )
    assert project.run().mutant(4, "1")["verdict"] == "hidden"


def test_results_depend_on_neither_jobs_nor_fork(project):
    tests = "import pytest, m\n@pytest.mark.parametrize('n', range(40))\ndef test(n):\n    assert m.f(n) % 2 == n % 2\n"
    project.write({"m.py": "STEP = 2\n\ndef f(n):\n    return n + STEP\n", "test_m.py": tests})
    ways = (["--jobs", "1"], ["--jobs", "3"], ["--jobs", "2", "--no-fork"])
    runs = (project.run("--seed", "7", "--out", f".pie/{n}", *way, env={}) for n, way in enumerate(ways))
    first, *others = (run["locations"] for run in runs)
    assert others == [first, first]
    assert 0 < first[1]["propagation"]["estimate"] < 1


def test_noise_in_a_loop_does_not_hide_a_later_infection(project):
    source = "import time\n\ndef f():\n    for n in range(12):\n        note = time.time(), n > 9\n"
    results = project.write({"m.py": source, "test_m.py": "import m\ndef test():\n    m.f()\n"}).run()
    assert (results.mutant(5, ">=")["infected"], results.mutant(5, "10")["infected"]) == (1, 1)


def test_long_test_that_ignores_a_result_is_told_from_masking(project):
    source = "def step(n):\n    return n\n\ndef f(n):\n    extra = n + 1\n"
    source += "    return len(list(map(step, range(2500)))), extra * (n == 7)\n"
    tests = "import pytest, m\n@pytest.mark.parametrize('n', range(8))\ndef test(n):\n    assert m.f(n)[0] == 2500\n"
    assert project.write({"m.py": source, "test_m.py": tests}).run().mutant(5, "2")["cause"] == "unchecked"


def test_slow_mutant_that_ends_is_hidden_and_one_that_never_ends_is_revealed(project):
    source = "def f():\n    turns = 1_000_000 + 1\n    turns = turns % 1_000_000\n"
    source += "    while turns:\n        turns -= 1\n"
    results = project.write({"m.py": source, "test_m.py": "import m\ndef test():\n    m.f()\n"}).run("--jobs", "2")
    assert results.mutant(3, "pass")["verdict"] == "hidden"  # a million turns in place of one
    assert results.mutant(5, "+=")["verdict"] == "revealed"


def test_tests_whose_parameters_come_in_another_order_each_time_are_told_apart(project):
    tests = """
        import os, pytest, m

        CASES = [[n] for n in range(12)]
        CASES.sort(key=lambda case: os.urandom(4))

        @pytest.mark.parametrize("case", CASES)
        def test(case):
            assert m.f(*case) == (70 if case == [7] else 0)
    """
    source = "def f(n):\n    if n == 7:\n        return n * 10\n    return 0\n"
    results = project.write({"m.py": source, "test_m.py": tests}).run("--jobs", "2")
    assert [results.at(line)["execution"]["hits"] for line in (3, 4)] == [1, 11]
    assert (results.mutant(3, "11")["rejected"], results.mutant(4, "1")["rejected"]) == (1, 11)


def test_test_that_looks_at_bytecode_does_not_spoil_the_others(project):
    tests = """
        import m

        def helper():
            pass

        def test_code():
            assert helper.__code__.co_names == ()

        def test_f():
            assert m.f(2) == 3
    """
    results = project.write({"m.py": "def f(n):\n    spare = 1\n    return n + 1\n", "test_m.py": tests}).run()
    assert (results["summary"]["cases"], results.verdicts(2), results.verdicts(3)) == (2, {"hidden"}, {"revealed"})


def test_module_that_skips_itself_neither_spoils_nor_reveals_a_fault_at_import(project):
    skipping = "import pytest, m\nif m.OLD:\n    pytest.skip(allow_module_level=True)\ndef test():\n    pass\n"
    project.write(
        {
            "m.py": "SIZE = 2\nOLD = False\n",
            "test_m.py": "import m\ndef test():\n    assert m.SIZE == 2\n",
            "test_new.py": skipping,
            "test_optional.py": "import pytest\npytest.importorskip('no_such_module')\n",
        }
    )
    results = project.run()
    assert (results.verdicts(1), results.mutant(2, "True")["verdict"]) == ({"revealed"}, "hidden")


def test_bare_raise_is_measured(project):
    source = "def f():\n    try:\n        {}[1]\n    except KeyError:\n        raise\n"
    tests = "import pytest, m\ndef test():\n    with pytest.raises(KeyError):\n        m.f()\n"
    assert project.write({"m.py": source, "test_m.py": tests}).run().verdicts(5) == {"revealed"}


def test_asserts_hold_on_to_their_operands_as_under_plain_pytest(project):
    source = "class Key:\n    def __hash__(self):\n        return 1 if self else id(self)\n"
    tests = "from m import Key\ndef test():\n    assert hash(Key()) == hash(Key())\n"  # a freed address is used again
    results = project.write({"m.py": source, "test_m.py": tests}).run()
    by_address = [one for one in results.at(3)["mutants"] if one["replacement"] in ("not self", "not (self)", "False")]
    assert {one["verdict"] for one in by_address} == {"revealed"}


def test_outputs_of_a_long_loop_are_seen(project):
    source = "def f():\n    last = 0\n    for i in range(25_000):\n        last = i\n    return last\n"
    results = project.write({"m.py": source, "test_m.py": "import m\ndef test():\n    m.f()\n"}).run()
    assert (results.at(4)["output_change"]["estimate"], results.at(4)["diagnosis"]) == (1, "unchecked")


def test_each_location_meets_the_state_of_just_the_slow_tests_before_it(project):
    source = "LOG = []\n" + "".join(f"def f{n}():\n    return len(LOG) == {n} and 1\n" for n in range(1, 5))
    tests = "import time, m\n" + "".join(
        f"def test_set_{n}():\n    time.sleep(0.011)\n    m.LOG.append(0)\ndef test_{n}():\n    assert m.f{n}()\n"
        for n in range(1, 5)
    )
    results = project.write({"m.py": source, "test_m.py": tests}).run()
    for line in (3, 5, 7, 9):
        assert (results.mutant(line, "!=")["verdict"], results.mutant(line, "or")["verdict"]) == ("revealed", "hidden")
    assert "cannot use" not in (project.root / ".pie" / "run.log").read_text()
