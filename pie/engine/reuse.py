"""Which stored trials still hold after the project has changed.

A trial is kept only if nothing that it could depend on differs. The fingerprints, by the start of their names:

    world           settings, dependencies, and all that runs or is read at import
    everything      every unit; for trials whose needs are not known
    stateful ID     a case that leaves state behind, and so may disarm a later one
    background      those cases and the code that they run; for hidden faults, which rest on the whole suite
    location ID     the cases that run a location
    stage ID        how a fault gets there
    unit NAME       see `pie.source.units`
    input KIND:X    the raw inputs; while these are all the same, not even the baseline is run again
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ..core.model import NOT_SAMPLED, CaseSet, Record, Trial, case_set, members
from ..runtime.protocol import STARTUP
from ..source.units import ALL_CASES, Units, content_print, digest, listing_print
from .baseline import Baseline
from .reach import Reach
from .schedule import Sampler, is_enough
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


def fingerprints(
    record: Record,
    baseline: Baseline,
    uses: Mapping[int, frozenset[str]],
    reaches: Mapping[str, Reach],
    units: Units,
    settings: str,
    method: str,
) -> dict[str, str]:
    """`method` sums up the settings that change a trial's result; `settings` also those that choose the trials."""
    facts = baseline.facts
    own = {units.relative(path) for path in facts["own_modules"]} | {file.path for file in record.files}
    used = set().union(*uses.values())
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
    at_import = {name for name in uses[STARTUP] if not name.startswith("folder:")} | {f"{file}:" for file in own}
    shared = [f"unit {name}" for name in at_import - written if name.rpartition(":")[0] not in private]
    present = [name for name in outside if prints[name] != "absent"]
    prints["settings"] = settings
    prints["world"] = digest((method, facts["python"], baseline.stages, summed([*present, *shared])))
    steady = [f"unit {name}" for name in names if not name.startswith("folder:") or name not in uses[STARTUP]]
    prints["everything"] = digest((summed(steady), baseline.cases))
    prints[f"unit {ALL_CASES}"] = digest(baseline.cases)
    stateful = sorted(baseline.stateful | baseline.fragile)
    prints |= {f"stateful {baseline.cases[case].id}": "" for case in stateful}
    functions = {f"unit {name}" for case in stateful for name in uses[case]}
    prints["background"] = digest(([baseline.cases[case] for case in stateful], summed(functions)))

    @cache
    def named(cases: CaseSet) -> str:
        return digest([baseline.cases[case] for case in members(cases)])

    for id, reach in reaches.items():
        prints[f"location {id}"] = digest((named(reach.executed), named(reach.affected)))
        prints[f"stage {id}"] = f"{reach.stage} {reach.at_import}"
    return prints


def contents_print(prints: Mapping[str, str]) -> str:
    """Sums up the project's own code and data, in a way that does not depend on the machine."""
    own = (name for name in prints if name.startswith("unit ") and not name.startswith("unit folder:"))
    return digest(sorted((name, prints[name]) for name in own if not os.path.isabs(name[5:].removeprefix("data:"))))


def why_none_holds(stored: Mapping[str, str], prints: Mapping[str, str]) -> str | None:
    """What has changed that every trial depends on, if anything."""
    if stored.get("world") == prints["world"]:
        return None
    if stored.get("settings") != prints["settings"]:
        return "the settings, the list of files, or pie itself"
    changed = sorted(name for name, value in prints.items() if stored.get(name, value) != value)
    if variables := [name.partition(":")[2] for name in changed if name.startswith("input variable:")]:
        return f"the environment ({', '.join(variables)})"
    if any(name.startswith("input ") and os.path.isabs(name.partition(":")[2]) for name in changed):
        return "the installed packages"
    return "what runs or is read at import"


def carry_over(
    old: Record,
    stored: Mapping[str, str],
    new: Record,
    prints: dict[str, str],
    units: Units,
    reaches: Mapping[str, Reach],
    sampler: Sampler,
) -> None:
    """Adds to `new` the trials of `old` that still hold, and to `prints` what they depend on."""
    if why_none_holds(stored, prints):
        return
    prints |= unit_prints(units, [name[5:] for name in stored if name.startswith("unit ") and name not in prints])
    changed = {name for name in prints.keys() | stored.keys() if stored.get(name) != prints.get(name)}
    changed_units = {name[5:] for name in changed if name.startswith("unit ") and name in stored}
    edited = {name for name in changed_units if name != ALL_CASES and not name.startswith("folder:")}
    anything = "everything" in changed or bool(edited)  # what only faulty code reads is no part of `everything`
    numbers = {case.id: number for number, case in enumerate(new.cases)}
    statuses = {case.id: case.status for case in new.cases}
    renumbered = [numbers[case.id] if statuses.get(case.id) == case.status else None for case in old.cases]
    # Up to here, the cases meet the state that they met before.
    first_new_state = min(
        (numbers.get(name[9:], 0) for name in changed if name.startswith("stateful ")), default=len(numbers)
    )

    def holds(location: str, trial: Trial, moved: Trial) -> bool:
        if not anything:
            return True
        if trial.verdict not in ("revealed", "hidden") or location not in reaches or f"stage {location}" in changed:
            return False
        if trial.verdict == "hidden":
            is_as_before = changed.isdisjoint(("background", f"location {location}"))
            return is_as_before and trial.needs is not None and changed_units.isdisjoint(trial.needs)
        if edited if trial.needs is None else changed_units & trial.needs:
            return False
        if trial.revealed_by and not moved.revealed_by & ((1 << first_new_state) - 1):
            return False
        return f"location {location}" not in changed or _has_its_sample(moved, reaches[location], sampler)

    for location in new.locations:
        trials = [
            (trial, _renumbered(trial, renumbered)) for fault in location.faults if (trial := old.trials.get(fault.id))
        ]
        kept = {trial.fault: moved for trial, moved in trials if holds(location.id, trial, moved)}
        new.trials |= kept
        if kept and location.id in old.inputs:
            new.inputs[location.id] = old.inputs[location.id]
        if kept and location.id not in reaches and location.id in old.executed:
            new.executed[location.id] = old.executed[location.id]
    if not anything and "case_inputs" in old.meta:
        new.meta["case_inputs"], new.calls = old.meta["case_inputs"], old.calls


def _has_its_sample(trial: Trial, reach: Reach, sampler: Sampler) -> bool:
    """Whether the cases that a revealed fault met still are the seeded sample, or hold it and more."""
    windows = sampler.windows(reach)
    if trial.ran in windows:
        look = windows.index(trial.ran)
        return look == len(windows) - 1 or is_enough(look, trial.rejected.bit_count(), trial.ran.bit_count())
    return trial.reason == NOT_SAMPLED or (not windows[-1] & ~trial.ran and not trial.ran & ~reach.executed)


def _renumbered(trial: Trial, numbers: Sequence[int | None]) -> Trial:
    def moved(cases: CaseSet) -> CaseSet:
        return case_set(number for case in members(cases) if (number := numbers[case]) is not None)

    fields = ("ran", "infected", "rejected", "observed", "changed", "revealed_by")
    return replace(trial, **{name: moved(getattr(trial, name)) for name in fields})  # type: ignore[arg-type]
