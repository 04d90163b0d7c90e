"""Projects in their own environments: real plugins and libraries, other Pythons, and pie installed from a wheel."""

import glob
import os
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]
WITH_PLUGINS = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": ""}


def test_plugins_and_libraries_change_no_verdict(project, plugins):
    project.write(
        {
            "pytest.ini": "[pytest]\naddopts = -n auto --cov=m --cov-report=xml --junitxml=junit.xml\n"
            "timeout = 60\nasyncio_mode = auto\n",
            ".coverage": "the user's own",
            "m.py": """
                import numpy, pydantic

                class Order(pydantic.BaseModel):
                    count: int

                    @pydantic.field_validator("count")
                    @classmethod
                    def doubled(cls, value):
                        return value * 2

                async def later(n):
                    return n + 1

                def negated(n):
                    spare = 1
                    return -n

                def scaled(values):
                    return values * 3
            """,
            "test_m.py": """
                import numpy, m
                from hypothesis import given, settings, strategies

                def test_model():
                    assert m.Order(count=5).count == 10

                async def test_later():
                    assert await m.later(5) == 6

                @settings(max_examples=5)
                @given(strategies.integers(min_value=2))
                def test_negated(n):
                    assert m.negated(n) + n == 0

                def test_scaled():
                    assert m.scaled(numpy.arange(3)).tolist() == [0, 3, 6]
            """,
        }
    )
    before = project.files()
    results = project.run("--python", plugins, env=WITH_PLUGINS)
    assert project.files() == before
    assert results["summary"]["cases"] == 4
    diagnoses = {location["line"]: location["diagnosis"] for location in results["locations"]}
    assert diagnoses == {9: "exposed", 12: "exposed", 15: "masked", 16: "exposed", 19: "exposed"}


def test_django_project_on_sqlite(project, plugins):
    project.write(
        {
            "shop/__init__.py": "",
            "shop/models.py": """
                from django.db import models

                class Item(models.Model):
                    price = models.IntegerField(default=5)

                def dear():
                    return Item.objects.filter(price__gt=7).count()
            """,
            "conftest.py": """
                import django, pytest
                from django.conf import settings
                from django.core.management import call_command

                database = {"ENGINE": "django.db.backends.sqlite3", "NAME": "db.sqlite3"}
                settings.configure(INSTALLED_APPS=["shop"], DATABASES={"default": database})
                django.setup()

                @pytest.fixture(scope="session", autouse=True)
                def tables():
                    call_command("migrate", run_syncdb=True, verbosity=0)
            """,
            "test_shop.py": """
                from django.test import TestCase
                from shop.models import Item, dear

                class Prices(TestCase):
                    def test_default(self):
                        self.assertEqual(Item.objects.create().price, 5)

                    def test_dear(self):
                        Item.objects.create(price=9)
                        self.assertEqual(dear(), 1)
            """,
        }
    )
    results = project.run("shop", "--python", plugins / "bin" / "python", "--jobs", "2")
    assert results.verdicts(4) == {"revealed"}
    assert (results.mutant(7, "8")["verdict"], results.mutant(7, "None")["verdict"]) == ("hidden", "revealed")


def environment_without_pie(folder, python):
    """It has pytest, which is pure Python, and not even coverage."""
    subprocess.run([python, "-m", "venv", "--without-pip", folder], check=True)
    [site] = folder.glob("lib/*/site-packages")
    for name in ("pytest", "pluggy", "iniconfig", "packaging", "pygments"):
        package = distribution(name)
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            (site / top).symlink_to(package.locate_file(top))
    return site


def find_python(version):
    beside = glob.glob(os.path.join(os.path.dirname(sys.base_prefix), f"{version}.*", "bin", "python"))
    for python in filter(
        None, [*beside, shutil.which(f"python{version}"), os.environ.get(f"PYTHON{version.replace('.', '')}")]
    ):
        if subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
            return python
    pytest.skip(f"there is no Python {version} here")


@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13", "3.14", "3.15"])
def test_editable_project_in_another_python_gives_the_same_results(project, tmp_path, version):
    site = environment_without_pie(tmp_path / "env", find_python(version))
    (site / "editable.pth").write_text(str(project.root / "src"))
    (tmp_path / "env" / "bin" / "own-script").touch(0o755)
    project.write(
        {
            "src/m.py": """
                class Sizes:
                    ALL = [n + 1 for n in (1, 2)]

                def halves(n):
                    spare = 0
                    yield n // 2

                def check(n):
                    raise KeyError(n)
            """,
            "test_m.py": """
                import pytest, shutil, m

                def test_all():
                    assert shutil.which("own-script")
                    assert m.Sizes.ALL == [2, 3] and list(m.halves(8)) == [4]

                def test_check():
                    with pytest.raises(KeyError):
                        m.check(1)
            """,
        }
    )
    results = project.run("--python", tmp_path / "env")
    assert project.meta()["python"].startswith(version)
    assert [location["diagnosis"] for location in results["locations"]] == ["exposed", "masked", "exposed", "unchecked"]
    assert project.json("audit", "--sample", "2", "--jobs", "1")["agreed"] == 2


def test_demo_runs_from_a_wheel_that_has_one_package(project, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(TOP, source, ignore=shutil.ignore_patterns(".*", "projects", "build", "*.egg-info", "__pycache__"))
    install = ["install", "--quiet", "--no-deps", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    assert {path.name for path in site.iterdir() if not path.name.endswith(".dist-info")} == {"bin", "pie"}
    wanted = {path.relative_to(source) for path in (source / "reports").rglob("*") if path.is_file()}
    assert all((site / "pie" / path).exists() for path in wanted)
    results = project.json("demo", env={"PYTHONPATH": str(site), "TMPDIR": str(tmp_path)})
    diagnoses = results["summary"]["diagnoses"]
    assert diagnoses["unexecuted"] == diagnoses["unmeasured"] == 0
    assert min(diagnoses[cause] for cause in ("uninfected", "masked", "unchecked", "exposed")) > 0


@pytest.mark.skipif(sys.version_info < (3, 15), reason="pie parses with its own Python")
def test_unpacking_in_a_generator_expression_is_measured(project):
    source = "def flat(rows):\n    return (*row for row in rows)\n"
    tests = "import m\ndef test():\n    assert list(m.flat([[1], [2]])) == [1, 2]\n"
    assert project.write({"m.py": source, "test_m.py": tests}).run().at(2)["diagnosis"] == "exposed"
