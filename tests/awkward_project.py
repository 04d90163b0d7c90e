"""One run, shared by the report tests, of a project whose text is awkward for every format."""

import os
import shutil
from functools import cache
from pathlib import Path

import pytest
from conftest import Project

MARKUP = "</script><img src=x onerror=alert(1)><!--<script>"
ODD_FILE = "shop/=cmd #1 & ü.py"
FILES = {
    "pyproject.toml": '[tool.pie]\nsource = ["shop"]\nexclude = ["shop/made.py"]\n',
    "shop/__init__.py": "",
    "shop/made.py": "VERSION = 1\n",
    "shop/broken.py": "def broken(:\n",
    ODD_FILE: "+len('@octocat')\n",
    "shop/till.py": f"""
        def is_bulk(count):
            return len("😀") > 0 and count >= 5


        def label(flags):
            return ("{MARKUP} | ``` @octocat {{0}} [a](b) " * 99, flags | 1)


        def double(price):
            return price * 2


        def half(price):
            return price // 2  # pie: ignore <b>agreed</b>
        """,
    "tests/test_till.py": f"""
        import pytest
        from shop.till import double, half, is_bulk, label

        def test_bulk():
            assert is_bulk(9) is True and is_bulk(1) is False

        @pytest.mark.parametrize("name", ["{MARKUP} | `=cmd"])
        def test_label(name):
            label(2)

        def test_double():
            assert double(7) == 14

        def test_half():
            assert half(8) == 4

        @pytest.mark.skip
        @pytest.mark.parametrize("name", ["<i>skipped</i>"])
        def test_later(name):
            pass
        """,
}


def analysed(tmp_path_factory):
    """The project, which no test may change, and what `pie run --json` printed."""
    return _run_in(tmp_path_factory.getbasetemp())


@cache
def _run_in(folder):
    project = Project(folder / "awkward").write(FILES)
    return project, project.run()


def copy_of(project, folder):
    return Project(Path(shutil.copytree(project.root, folder / "copy")))


def missing(what):
    """In CI a missing tool is a failure, so that no check is lost unnoticed."""
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    stop(f"{what} is missing: run .ci/install-tools")
