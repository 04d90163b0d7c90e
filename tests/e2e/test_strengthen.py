"""`pie strengthen` on one small project of awkward kinds, under strict pytest settings."""

import ast
import json
import subprocess
import sys

import pytest

import pie
from pie.source.text import Lines
from pie.strengthening.marks import MARK, unreviewed

SHOP = """
    class Basket:
        def __init__(self):
            self._prices = []

        def add(self, price):
            self._prices.append(price)

        def is_bulk(self):
            return len(self._prices) > 2


    def greet(name):
        if not name:
            raise ValueError('say \"\"\"who\"\"\"\\n# é\\\\')
        return name  # pie: ignore


    def third(a):
        return a / 3
"""
RISKY = """
    import datetime
    import os


    def year():
        return datetime.datetime.now().year + 1  # pie: ignore[arithmetic, return-value, dropped-call]


    def wipe(name):
        if name == "precious":  # pie: ignore[constant-condition, comparison, negated-condition]
            os.remove(os.environ["PRECIOUS"])  # pie: ignore
"""
TESTS = """
    import pytest
    from risky import wipe, year
    from shop import Basket, greet, third


    def test_basket():
        basket = Basket()
        basket.add(5)
        assert not basket.is_bulk()


    def test_others():
        assert third(1) and year() and greet("precious")
        with pytest.raises(ValueError):
            greet("")
        wipe("other")
"""


@pytest.fixture(scope="module")
def shop(module_project, tmp_path_factory):
    project = module_project.write(
        {
            "shop.py": SHOP,
            "risky.py": RISKY,
            "tests/__init__.py": "",
            "tests/test_shop.py": TESTS,
            "pytest.ini": "[pytest]\naddopts = --strict-markers\nfilterwarnings = error\npythonpath = .",
        }
    )
    project.precious = tmp_path_factory.mktemp("outside") / "precious"
    project.precious.write_text("mine")
    project.env = {"PRECIOUS": str(project.precious)}
    project.run(env=project.env)
    project.before = project.files()
    project.done = project.json("strengthen", "--jobs", "1", "--budget", "5m", env=project.env)
    project.analysis = pie.load(root=project.root)
    project.mutants = {m.id: (one, m) for one in project.analysis.record.locations for m in one.mutants}
    [project.file] = [project.root / name for name in project.done["files"]]
    return project


def reveals(shop, edit):
    return [
        test
        for test in shop.done["tests"]
        for one, mutant in map(shop.mutants.get, test["reveals"])
        if one.mutated(mutant) == edit
    ]


def plain_pytest(shop, *args):
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", *args]
    return subprocess.run(command, cwd=shop.root, env=shop.environment(), capture_output=True, text=True)


def test_a_boundary_behind_several_calls_is_found_and_plain_pytest_agrees(shop):
    [test] = reveals(shop, "return len(self._prices) >= 2")
    assert test["code"].count("basket.add(") == 2
    assert plain_pytest(shop).returncode == 0
    _, mutant = next(shop.mutants[id] for id in test["reveals"] if shop.mutants[id][1].replacement == ">=")
    source = shop.root / "shop.py"
    original = source.read_text(encoding="utf-8")
    source.write_text(Lines(original).replaced(mutant.start, mutant.end, mutant.replacement), encoding="utf-8")
    failed = plain_pytest(shop, test["id"])
    source.write_text(original, encoding="utf-8")
    assert failed.returncode == 1 and "1 failed" in failed.stdout


def test_the_file_is_plain_public_pytest_that_says_what_it_is(shop):
    text = shop.file.read_text(encoding="utf-8")
    tree = ast.parse(text)
    assert shop.done["files"] == ["tests/pie/test_shop_pinned.py"] and "may be wrong" in ast.get_docstring(tree)
    assert not [node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node.attr[0] == "_"]
    assert {node.module for node in tree.body if isinstance(node, ast.ImportFrom)} == {"shop"}
    assert text.count(f'usefixtures("{MARK}")') == len(shop.done["tests"]) < shop.done["revealed"]
    assert "pytest.approx(" in reveals(shop, "return a / 4")[0]["code"]
    assert 'say """who"""\n# é\\' in [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]


def test_what_depends_on_the_clock_is_neither_pinned_nor_called_equivalent(shop):
    reasons = {one["reason"] for one in shop.done["left"] if shop.mutants[one["mutant"]][0].function == "year"}
    assert reasons and "equivalent" not in reasons and "year" not in shop.file.read_text(encoding="utf-8")


def test_no_file_of_the_users_is_changed_even_by_an_invented_argument(shop):
    assert "wipe" in {shop.mutants[one["mutant"]][0].function for one in shop.done["left"]}
    assert shop.precious.read_text() == "mine"
    assert {path: data for path, data in shop.files().items() if path.parent != shop.file.parent} == shop.before


def test_hotspots_explain_and_the_page_show_the_test(shop):
    [test] = reveals(shop, "return a / 4")
    [hotspot] = [one for one in shop.json("hotspots")["hotspots"] if one["function"] == "third"]
    assert hotspot["test"] == test["code"]
    assert test["code"].splitlines()[-1].strip() in shop.pie("explain", hotspot["place"]).stdout
    page = pie.report(shop.analysis, "html")
    assert json.dumps(test["code"]).replace("<", "\\u003c") in page


def test_bad_input_is_refused_before_anything_is_written(shop):
    for args, slug in (
        (["--output", ".."], "bad-output"),
        (["--output", "shop.py"], "bad-output"),
        (["--budget", "soon"], "bad-budget"),
        (["--budget", "0.1s"], "short-budget"),
        (["shap.py"], "bad-place"),
    ):
        assert f"[{slug}]" in shop.pie("strengthen", *args, code=2).stderr
    assert sorted(shop.file.parent.iterdir()) == [shop.file.with_name("__init__.py"), shop.file]


def test_a_second_run_adds_nothing_old_and_a_test_is_reviewed_once_its_mark_is_gone(shop):
    edited = shop.file.read_text(encoding="utf-8").replace(f'@pytest.mark.usefixtures("{MARK}")\n', "", 1)
    shop.file.write_text(edited, encoding="utf-8")
    again = shop.json("strengthen", "shop.py")
    claimed = {id for test in shop.done["tests"] for id in test["reveals"]}
    assert {one["mutant"] for one in again["left"] if one["reason"] == "written"} == claimed
    assert not again["tests"] and shop.file.read_text(encoding="utf-8") == edited
    ids = [test["id"] for test in shop.done["tests"]]
    assert unreviewed(shop.root, ["tests/test_shop.py::test_basket", *ids]) == ids[1:]
