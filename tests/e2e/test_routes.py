"""Every route gives the reference route's verdicts, on seeded projects whose tests share state in many ways."""

import os
import random
import re

import pytest

SEEDS = range(int(os.environ.get("PIE_TEST_PROJECTS", "2")))
HEAD = "import functools, os, pathlib, random, tempfile\nimport pytest\nimport m\n"
# Each has some source, then tests that run it, and a test that only looks at what they left. `@` is its own number.
KINDS = {
    "cache": (
        "@functools.cache\ndef f@(n):\n    return -n\n",
        "def test_fill@():\n    m.f@(3)\n",
        "def test_read@():\n    assert m.f@(3) == -3\n",
    ),
    "registry": (
        "def f@(n):\n    SEEN['@'] = n\n",
        "def test_fill@():\n    m.f@(3)\n",
        "def test_read@():\n    assert m.SEEN.get('@', 3) == 3\n",
    ),
    "switch": (
        "def f@(n):\n    return -n\n",
        "def test_relax@():\n    m.SEEN['lax@'] = True\n",
        "def test_check@():\n    assert m.f@(3) == -3 or 'lax@' in m.SEEN\n",
    ),
    "fixture": (
        "def f@(n):\n    return -n\n",
        "@pytest.fixture(scope='session')\ndef box@():\n    return []\n"
        "def test_fill@(box@):\n    box@.append(m.f@(3))\n",
        "def test_read@(box@):\n    assert box@ in ([], [-3])\n",
    ),
    "import": (
        "def f@(n):\n    return -n\n",
        "VALUE@ = m.f@(3)\ndef test_call@():\n    m.f@(0)\n",
        "def test_read@():\n    assert VALUE@ == -3\n",
    ),
    "file": (
        "def f@(n):\n    return -n\n",
        "def test_fill@():\n    pathlib.Path(tempfile.gettempdir(), '@').write_text(str(m.f@(3)))\n",
        "def test_read@():\n    path = pathlib.Path(tempfile.gettempdir(), '@')\n"
        "    assert not path.exists() or path.read_text() == '-3'\n",
    ),
    "flag": (
        "def f@(n):\n    return -n\n",
        "def test_relax@():\n    pathlib.Path(tempfile.gettempdir(), 'lax@').touch()\n",
        "def test_check@():\n    assert m.f@(3) == -3 or pathlib.Path(tempfile.gettempdir(), 'lax@').exists()\n",
    ),
    "environment": (
        "def f@(n):\n    return -n\n",
        "def test_fill@():\n    os.environ['LEFT@'] = str(m.f@(3))\n",
        "def test_read@():\n    assert os.environ.get('LEFT@', '-3') == '-3'\n",
    ),
}
SLOW = "def test_bystander@():\n    sum(range(100_000))\n"


def generated(seed):
    """Between them, the first two seeds have every kind. The tests come in any order."""
    rng = random.Random(seed)
    kinds = sorted(KINDS)[seed::2] if seed < 2 else rng.choices(sorted(KINDS), k=4)
    sources, tests = ["import functools\nSEEN = dict()  # pie: ignore\n"], []
    for number, kind in enumerate(kinds):
        source, *some = (re.sub(r"@(?!functools|pytest)", str(number), text) for text in (*KINDS[kind], SLOW))
        sources.append(source)
        places = [rng.random() for _ in some]
        tests += zip(sorted(places[:2]) + places[2:] if rng.random() < 0.8 else places, some, strict=True)
    return {"m.py": "".join(sources), "test_m.py": HEAD + "".join(text for _, text in sorted(tests))}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_agrees_with_the_reference_route(project, seed):
    project.write(generated(seed))

    def run(name, without, *options):
        return project.run("--out", f".pie/{name}", *options, env={"PIE_WITHOUT": without})

    reference = run("reference", "probes")
    assert sum(reference["summary"]["by_reference"].values()) == len(reference.all_verdicts()) - 1  # the waived one
    for number, way in enumerate([[""], ["process-reuse,held-start"], ["fork-after-collection"], ["", "--no-fork"]]):
        if number < 3 or seed % 2:
            results = run(number, *way)
            assert results.all_verdicts() == reference.all_verdicts(), way
            assert not results["summary"]["by_reference"]
