"""A user's mistake gets its cause, a remedy and an exit code."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import pie
from pie.cli import COMMANDS
from pie.source.discovery import find_sources

SOURCE = {"shop.py": "def total(n):\n    return n * 2\n"}
TESTS = {"test_shop.py": "import shop\n\ndef test_total():\n    assert shop.total(3) == 6\n"}
BOTH = SOURCE | TESTS
COPY = {
    "src/shop.py": SOURCE["shop.py"],
    "installed/shop.py": SOURCE["shop.py"],
    "pytest.ini": "[pytest]\npythonpath = installed\n",
}


@pytest.mark.parametrize(
    ("files", "args", "code", "words"),
    [
        (TESTS, [], 2, "No Python source"),
        (BOTH, ["shpo.py"], 2, "Did you mean `shop.py`?"),
        (SOURCE, [], 3, "found no tests"),
        (SOURCE | {"test_shop.py": "import missing\n"}, [], 3, "No module named 'missing'"),
        (COPY | TESTS, [], 3, "another copy of src/shop.py"),
        (SOURCE | {"test_shop.py": "def test():\n    pass\n"}, [], 3, "run none of the analysed code"),
        (SOURCE | {"test_shop.py": "import shop\ndef test():\n    assert 1 == 2\n"}, [], 3, "assert 1 == 2"),
        (TESTS | {"shop.py": "def total(:\n"}, [], 3, "shop.py: line 1 is not Python"),
        (BOTH | {"pytest.py": "__version__ = '6.2.5'\n"}, ["shop.py"], 3, "pytest 6.2.5 is too old"),
        (BOTH, ["--", "--no-such-flag"], 2, "--no-such-flag"),
        (BOTH, ["--jobs", "0"], 2, "--jobs"),
        (BOTH, ["--confidence", "nan"], 2, "between 0 and 1"),
        (BOTH, ["--python", "nowhere"], 2, "no Python at nowhere"),
        (BOTH, ["--shard", "3/2"], 2, "K from 1 to N"),
        (BOTH, ["--budget", "soon"], 2, "90s"),
        (BOTH, ["--out", "shop.py"], 2, "cannot be written"),
        (BOTH | {"pyproject.toml": "[tool.pie]\nexclued = []\n"}, [], 2, "Did you mean `exclude`?"),
        (BOTH | {"pyproject.toml": "[tool.pie]\njobs = 'two'\n"}, [], 2, "a whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistake_is_named(project, files, args, code, words):
    done = project.write(files).pie("run", *args, code=code)
    assert words in done.stderr and not done.stdout


@pytest.fixture(scope="module")
def untidy(module_project):
    counter = module_project.root.with_suffix(".count")
    module_project.write(
        {
            "shop.py": "def total(n):\n    spare = n + 1\n    note = 1  # pie: ignore unused\n    return n * 2\n",
            "old.py": "print 'two'\n",
            "generated/big.py": "x = 1\n",
            "pyproject.toml": "[tool.pie]\nexclude = ['generated']\n",
            "test_shop.py": TESTS["test_shop.py"]
            + f"""
def test_broken():
    assert shop.total(3) == 7

def test_every_other_time():
    shop.total(1)
    with open({str(counter)!r}, "a") as file:
        assert file.write("x") and file.tell() % 2
""",
        }
    )
    module_project.text = module_project.pie("run", "--jobs", "1").stdout
    return module_project


def test_failing_and_flaky_tests_are_named_and_reveal_nothing(untidy):
    results = untidy.run()
    summary = results["summary"]
    assert (summary["failing"], summary["flaky"]) == (
        ["test_shop.py::test_broken"],
        ["test_shop.py::test_every_other_time"],
    )
    assert summary["cases"] == 1 and results.verdicts(2) == {"hidden"}
    assert "test_broken" in untidy.text and "test_every_other_time" in untidy.text


def test_unparsable_waived_and_excluded_code_is_counted(untidy):
    summary = untidy.run()["summary"]
    assert [one["file"] for one in summary["unmeasured_files"]] == ["old.py"]
    assert (summary["waived"], summary["excluded_files"]) == (1, ["generated/big.py"])
    assert "old.py" in untidy.text


def test_explain_shows_each_mutant_as_a_diff_with_the_tests_that_reveal_it(untidy):
    text = untidy.pie("explain", "shop.py:4").stdout
    assert re.search(r"- +return n \* 2\n +\+ +return n \+ 2", text) and "test_shop.py::test_total" in text
    assert "shop.py:2" in untidy.pie("explain", "shop.py:1", code=2).stderr


def test_python_api_loads_what_the_command_stored(untidy):
    assert pie.load(root=untidy.root).to_json()["locations"] == untidy.run()["locations"]


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["src/a/b.py", "tools/c.py", "src/a/tests/helper.py"], ["src/a/b.py"]),
        (
            ["a/b.py", "c.py", "setup.py", "docs/conf.py", "conftest.py", "env/pyvenv.cfg", "env/d.py"],
            ["a/b.py", "c.py"],
        ),
    ],
)
def test_source_is_found_without_configuration(project, names, found):
    assert find_sources(project.write(dict.fromkeys(names, "x = 1")).root, [], [])[0] == found


def test_help_lists_every_command_once_under_a_task(project):
    text = project.pie("--help").stdout.partition("Measure a project:\n")[2]
    assert sorted(re.findall(r"^  (\w+)  ", text, re.MULTILINE)) == COMMANDS


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pie", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "audit" in done.stdout and " click" in done.stderr
    assert not re.search(r"\b(scipy|numpy|libcst|matplotlib|rich)\b", done.stderr)


def test_every_error_slug_is_documented():
    top = Path(__file__).parents[2]
    code = "".join(
        path.read_text("utf-8")
        for name in ("pie", "targets", "oracles", "reports")
        for path in (top / name).rglob("*.py")
    )
    docs = "".join(path.read_text("utf-8") for path in (top / "docs").glob("*.md"))
    slugs = set(re.findall(r'(?:Usage|Target)Error\(\s*"([\w-]+)"', code))
    assert len(slugs) > 20 and not {slug for slug in slugs if f"`{slug}`" not in docs}
