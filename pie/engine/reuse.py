"""Which stored trials still hold after the project has changed.

A trial is kept only if nothing that it could depend on differs. The fingerprints, by the start of their names:

    world           settings, dependencies, and all that runs or is read at import
    everything      every unit; for trials whose needs are not known
    scene           which cases leave state behind
    background      the code that those cases run; for hidden faults, which rest on the whole suite
    location ID     the cases that run a location
    unit NAME       see `pie.source.units`
    input KIND:X    the raw inputs; while these are all the same, not even the baseline is run again
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..core.model import CaseSet, Record, Trial, case_set, members
from ..source.units import Units, content_print, digest, listing_print
from .baseline import Baseline
from .run import STARTUP
from .workspace import REPLACED_VARIABLES

_ALWAYS_READ = (
    "PYTHONPATH",
    "PYTHONHASHSEED",
    "PYTHONOPTIMIZE",
    "PYTHONWARNINGS",
    "PYTEST_ADDOPTS",
    "TZ",
    "LANG",
    "LC_ALL",
)
_WITHOUT_EFFECT = frozenset({"PYTEST_CURRENT_TEST", "PWD", "OLDPWD", "_", "COLUMNS", "LINES", *REPLACED_VARIABLES})
_LARGE_LIBRARY = 1 << 20
_SETTINGS_FILES = ("pyproject.toml", "pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini", "tox.ini", "setup.cfg")


def input_print(root: Path, name: str) -> str:
    kind, _, what = name.removeprefix("input ").partition(":")
    if kind == "variable":
        return _variable_print(what)
    if kind == "library":
        try:
            status = os.stat(what)
        except OSError:
            return "absent"
        # Not by time, which each new install changes. A large file is a binary, and its package's version tells.
        return content_print(Path(what)) if status.st_size < _LARGE_LIBRARY else digest(status.st_size)
    return listing_print(root / what) if kind == "folder" else content_print(root / what)


def _variable_print(name: str) -> str:
    if name.endswith("*"):
        names = sorted(one for one in os.environ.keys() - _WITHOUT_EFFECT if one.upper().startswith(name[:-1]))
    else:
        names = [name] if name in os.environ else []
    return digest([(one, os.environ[one]) for one in names]) if names else "absent"


def is_unchanged(root: Path, stored: Mapping[str, str], settings: str) -> bool:
    inputs = (name for name in stored if name.startswith("input "))
    return stored.get("settings") == settings and all(stored[name] == input_print(root, name) for name in inputs)


def unit_prints(units: Units, names: Iterable[str]) -> dict[str, str]:
    prints = {}
    for name in names:
        prints[f"unit {name}"] = units.fingerprint(name)
        raw = name if name.startswith(("data:", "folder:")) else f"data:{name.rpartition(':')[0]}"
        prints[f"input {raw}"] = ""
    return {name: value or input_print(units.root, name) for name, value in prints.items()}


def fingerprints(record: Record, baseline: Baseline, units: Units, settings: str, method: str) -> dict[str, str]:
    """`method` sums up the settings that change a trial's result; `settings` also those that choose the trials."""
    facts = baseline.facts
    own = {units.relative(path) for path in facts["own_modules"]} | {file.path for file in record.files}
    used = set().union(*baseline.uses.values())
    own |= {name[:-1] for name in used if name.endswith(".py:")}
    written = {f"data:{units.relative(path)}" for path in baseline.rules["paths"]}
    names = {f"{file}:{name}" for file in own for name in units.outline(file).prints} | (used - written)
    prints = unit_prints(units, names)
    # What is read from a copy of the environment, in a child process or only by faulty code goes unseen.
    mentioned = set().union(*(units.outline(file).variables for file in own))
    outside = [
        *(f"input library:{path}" for path in facts["foreign_modules"]),
        *(f"input folder:{path}" for path in facts["libraries"]),
        *(f"input variable:{name}" for name in {*facts["variables"], *mentioned, *_ALWAYS_READ} - _WITHOUT_EFFECT),
        *(f"input data:{name}" for name in _SETTINGS_FILES),
    ]
    prints |= {name: input_print(units.root, name) for name in outside}

    def summed(names: Iterable[str]) -> str:
        return digest(sorted((name, prints.get(name)) for name in names))

    # A file of tests that only defines names, and that nothing imports, matters only to its own tests.
    imported = set().union(*(units.outline(file).imports for file in own))
    private = {file for file in own if Path(file).stem not in imported and units.outline(file).is_inert}
    private &= {case.id.partition("::")[0] for case in baseline.cases} - {file.path for file in record.files}
    at_import = {name for name in baseline.uses[STARTUP] if not name.startswith("folder:")} | {
        f"{file}:" for file in own
    }
    shared = [f"unit {name}" for name in at_import - written if name.rpartition(":")[0] not in private]
    present = [name for name in outside if prints[name] != "absent"]
    prints["settings"] = settings
    prints["world"] = digest((method, facts["python"], baseline.warm, summed([*present, *shared])))
    steady = [f"unit {name}" for name in names if not name.startswith("folder:") or name not in baseline.uses[STARTUP]]
    prints["everything"] = digest((summed(steady), baseline.cases))
    prints["background"] = prints["everything"]
    prints["scene"] = digest([baseline.cases[case] for case in sorted(baseline.influential)])
    if baseline.stateful is not None:
        cases = sorted(case for case in baseline.stateful | baseline.linked if case >= 0)
        functions = {f"unit {name}" for case in cases for name in baseline.uses[case]}
        prints["background"] = digest(([baseline.cases[case] for case in cases], summed(functions)))

    @cache
    def named(cases: CaseSet) -> str:
        return digest([baseline.cases[case] for case in members(cases)])

    for id, reach in baseline.reach.items():
        prints[f"location {id}"] = digest((named(reach.executed), named(reach.affected), reach.stage, reach.at_import))
    return prints


def contents_print(prints: Mapping[str, str]) -> str:
    """Sums up the project's own code and data, in a way that does not depend on the machine."""
    own = (name for name in prints if name.startswith("unit ") and not name.startswith("unit folder:"))
    return digest(sorted((name, prints[name]) for name in own if not os.path.isabs(name[5:].removeprefix("data:"))))


def why_none_holds(stored: Mapping[str, str], prints: Mapping[str, str]) -> str | None:
    """What has changed that every trial depends on, if anything."""
    if stored.get("world") == prints["world"]:
        return None if stored.get("scene") == prints["scene"] else "which tests leave state behind"
    if stored.get("settings") != prints["settings"]:
        return "the settings, the list of files, or pie itself"
    changed = sorted(name for name, value in prints.items() if stored.get(name, value) != value)
    if variables := [name.partition(":")[2] for name in changed if name.startswith("input variable:")]:
        return f"the environment ({', '.join(variables)})"
    if any(name.startswith("input ") and os.path.isabs(name.partition(":")[2]) for name in changed):
        return "the installed packages"
    return "what runs or is read at import"


def carry_over(old: Record, stored: Mapping[str, str], new: Record, prints: dict[str, str], units: Units) -> None:
    """Adds to `new` the trials of `old` that still hold, and to `prints` what they depend on."""
    if why_none_holds(stored, prints):
        return
    prints |= unit_prints(units, [name[5:] for name in stored if name.startswith("unit ") and name not in prints])
    changed = {name for name, value in prints.items() if stored.get(name) != value}
    changed_units = {name[5:] for name in changed if name.startswith("unit ") and name in stored}
    # Files that only faulty code reads are no part of `everything`.
    anything = "everything" in changed or any(name.startswith("data:") for name in changed_units)
    numbers = {case.id: number for number, case in enumerate(new.cases)}
    renumbered = [numbers.get(case.id) for case in old.cases]

    def holds(trial: Trial) -> bool:
        if trial.needs is None or trial.verdict == "unmeasured":
            return not anything
        return changed_units.isdisjoint(trial.needs) and (trial.verdict == "revealed" or "background" not in changed)

    for location in new.locations:
        if f"location {location.id}" in prints and f"location {location.id}" not in changed:
            kept = [trial for fault in location.faults if (trial := old.trials.get(fault.id)) and holds(trial)]
            new.trials |= {trial.fault: _renumbered(trial, renumbered) for trial in kept}
            if kept and location.id in old.inputs:
                new.inputs[location.id] = old.inputs[location.id]


def _renumbered(trial: Trial, numbers: Sequence[int | None]) -> Trial:
    def moved(cases: CaseSet) -> CaseSet:
        return case_set(number for case in members(cases) if (number := numbers[case]) is not None)

    fields = ("ran", "infected", "rejected", "observed", "changed", "revealed_by")
    return replace(trial, **{name: moved(getattr(trial, name)) for name in fields})  # type: ignore[arg-type]
