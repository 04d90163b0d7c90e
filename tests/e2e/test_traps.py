"""Small projects of the kinds that break such tools, each with the right answers in its expect.json."""

import json
import shutil
from pathlib import Path

import pytest

TRAPS = sorted((Path(__file__).parents[1] / "projects" / "traps").iterdir())


def holds(kind, location):
    verdicts = [mutant["verdict"] for mutant in location["mutants"]]
    if kind == "revealed":
        return 2 * verdicts.count("revealed") > len(verdicts)
    if kind == "hidden":
        return "hidden" in verdicts and location["propagation"]["estimate"] == 0 == location["lower_bound"]
    return location["diagnosis"] == "unexecuted" and location["lower_bound"] == 0


@pytest.mark.parametrize("trap", TRAPS, ids=lambda trap: trap.name)
def test_trap_gets_its_known_answers_and_keeps_its_files(trap, project):
    shutil.copytree(trap, project.root, dirs_exist_ok=True)
    expected = json.loads((trap / "expect.json").read_text(encoding="utf-8"))
    before = project.files()
    results = project.run(*expected["source"], "--jobs", "2")
    assert project.files() == before
    assert results["summary"]["cases"] == expected.get("tests", 2)
    for kind in ("revealed", "hidden", "unexecuted"):
        for place in expected[kind]:
            here = [one for one in results["locations"] if f"{one['file']}:{one['line']}" == place]
            assert any(holds(kind, location) for location in here), (place, kind, here)
