"""What one request came to, read from its journal."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..runtime.protocol import FAILED, STARTUP, Closing, Observation

HUNG = "hung"


@dataclass
class Run:
    outcomes: dict[int, str] = field(default_factory=dict)
    seen: defaultdict[int, Observation] = field(default_factory=lambda: defaultdict(Observation))
    """By case. STARTUP has everything before the first case."""
    stages: dict[str, Observation] = field(default_factory=dict)
    acts: defaultdict[int, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    deaths: dict[int, str] = field(default_factory=dict)
    """The cases that hung or crashed, and how."""
    blocked: dict[int, str] = field(default_factory=dict)
    """The cases that pie cut short, and why. They say nothing about the fault."""
    unswappable: str | None = None
    broken: str | None = None
    done: Closing | None = None
    ids: list[str] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)
    linked: list[int] = field(default_factory=list)
    last_case: int = STARTUP
    output: str = ""
    """What the process printed, if it did not get as far as the cases."""
    status: int = 0
    """The process's exit status; below 0, the signal that ended it."""
    is_reused: bool = False
    """The process had carried out an earlier request."""
    seconds: float = 0.0
    seconds_in_cases: float = 0.0

    @cached_property
    def failures(self) -> set[int]:
        failed = {case for case, outcome in self.outcomes.items() if outcome == FAILED}
        return (failed | self.deaths.keys()) - self.blocked.keys()

    @cached_property
    def times(self) -> dict[int, float]:
        """This and the next are for a control, which does not change once it is in use."""
        return {case: seen["seconds"] for case, seen in self.seen.items() if "seconds" in seen}

    @cached_property
    def most_steps(self) -> int:
        return max((seen.get("steps", 0) for seen in self.seen.values()), default=0)

    def reached(self, case: int) -> bool:
        return case in self.outcomes or case in self.deaths or case in self.blocked

    def after(self, earlier: "Run") -> None:
        """Adds what happened in the server that this run's process is a fork of."""
        vars(self).pop("failures", None)
        own_start = self.seen[STARTUP]
        self.outcomes = earlier.outcomes | self.outcomes
        self.seen.update(earlier.seen)
        self.seen[STARTUP] = earlier.seen[STARTUP].copy()
        _merge(self.seen[STARTUP], own_start)
        for case, acts in earlier.acts.items():
            self.acts[case] |= acts
        if self.done and earlier.done:
            self.done["functions"] += earlier.done["functions"]

    def continue_with(self, later: "Run") -> None:
        """Adds the results of a process that took over after a hang or a crash."""
        vars(self).pop("failures", None)
        for case, outcome in later.outcomes.items():
            if case not in self.outcomes:
                self.outcomes[case], self.seen[case] = outcome, later.seen[case]
        for case, acts in later.acts.items():
            self.acts[case] |= acts
        self.deaths |= later.deaths
        self.blocked |= later.blocked
        self.done, self.last_case = later.done, later.last_case


def read_run(records: Iterable[tuple[Any, ...]], is_hang: bool, blocked: str | None) -> Run:
    """`is_hang` and `blocked` say whether pie, or a limit, ended the process."""
    run = Run()
    case = STARTUP
    afar: defaultdict[int, list[str]] = defaultdict(list)
    for record in records:
        kind = record[0]
        if kind == "begin":
            _, following, outcome, seen = record
            if outcome:
                run.outcomes[case] = FAILED if run.outcomes.get(case) == FAILED else outcome
                run.seconds_in_cases += seen["seconds"]
                if run.seen.setdefault(case, seen) is not seen:
                    _merge(run.seen[case], seen)
            case = following
        elif kind == "stage":
            run.stages[record[1]] = record[2]
            _merge(run.seen[STARTUP], record[2])
        elif kind == "child":
            afar[case] += record[1].pop("states", ())
            _merge(run.seen[case], record[1])
        elif kind == "act":
            run.acts[case].add(record[1:])
        elif kind in ("blocked", "lost"):
            run.blocked[case] = record[1]
        elif kind == "hang":
            is_hang = True
        elif kind == "cases":
            run.ids, run.keys, run.linked = record[1:]
        elif kind != "pid":
            setattr(run, kind, record[1])
    for owner, states in afar.items():  # child processes take turns differently in each run
        _merge(run.seen[owner], {"states": sorted(states), "threaded": True} if states else {})
    run.last_case = case
    if blocked:
        run.blocked[case] = blocked
    if run.done is None and not run.unswappable and case not in run.blocked:
        how = "stopped the program from starting" if run.broken else "crashed or exited early"
        run.deaths[case] = HUNG if is_hang else how
    return run


def _merge(into: Any, seen: Any) -> None:
    for key, value in seen.items():
        if key not in into:
            into[key] = value
        elif key == "lines":
            into[key] = into[key] | {path: into[key].get(path, []) + lines for path, lines in value.items()}
        elif isinstance(value, list) or key == "steps":
            into[key] = into[key] + value
