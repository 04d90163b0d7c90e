"""Small projects of the kinds that break such tools, each with the right answers in its expect.json."""

import json
import shutil
import tempfile
from pathlib import Path

import pytest

TRAPS = sorted((Path(__file__).parents[1] / "projects" / "traps").iterdir())
PLUGINS = ("syrupy", "typeguard")
# For the traps that are `exact`: the line and replacement of each mutant with which plain pytest passes.
HIDDEN_BY_HAND = {
    "frozen-module": [(2, ">="), (2, "4"), (6, "+")],
    "own-random-seed": [(2, "<"), (2, "18")],
    "syrupy-snapshots": [(2, "range(1, 3)")],
}


def holds(kind, location):
    verdicts = [mutant["verdict"] for mutant in location["mutants"]]
    if kind == "revealed":
        return 2 * verdicts.count("revealed") > len(verdicts)
    if kind == "hidden":
        return "hidden" in verdicts and location["propagation"]["estimate"] == 0 == location["lower_bound"]
    return location["diagnosis"] == "unexecuted" and location["lower_bound"] == 0


@pytest.mark.parametrize("trap", TRAPS, ids=lambda trap: trap.name)
def test_trap_gets_its_known_answers_and_keeps_its_files(trap, project, request):
    shutil.copytree(trap, project.root, dirs_exist_ok=True)
    expected = json.loads((trap / "expect.json").read_text(encoding="utf-8"))
    options, env = [], None
    if needed := expected.get("requires"):
        options = ["--python", request.getfixturevalue("plugins")]
        env = {"PYTEST_ADDOPTS": " ".join(f"-p {name}" for name in needed if name in PLUGINS)}
    if length := expected.get("tmp_length"):
        env = {"TMPDIR": tempfile.mkdtemp(prefix="t" * (length - len("/tmp/12345678")), dir="/tmp")}
        request.addfinalizer(lambda: shutil.rmtree(env["TMPDIR"]))
    before = project.files()
    results = project.run(*expected["source"], "--jobs", "2", *options, env=env)
    assert project.files() == before
    assert results["summary"]["cases"] == expected.get("tests", 2)

    def at(place):
        return [one for one in results["locations"] if f"{one['file']}:{one['line']}" == place]

    for kind in ("revealed", "hidden", "unexecuted"):
        for place in expected.get(kind, ()):
            assert any(holds(kind, location) for location in at(place)), (place, kind, at(place))
    for place, replacement, count in expected.get("rejected", ()):
        assert [one["rejected"] for one in at(place)[0]["mutants"] if one["replacement"] == replacement] == [count]
    if expected.get("exact"):
        mutants = [(one["line"], mutant) for one in results["locations"] for mutant in one["mutants"]]
        others = {(line, one["replacement"], one["verdict"]) for line, one in mutants if one["verdict"] != "revealed"}
        assert others == {(*mutant, "hidden") for mutant in HIDDEN_BY_HAND.get(trap.name, ())}
