"""What one process reported, read from its journal."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..runtime.protocol import FAILED, Observation

STARTUP, NEW_CASE, SHUTDOWN = -1, -2, -3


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
    done: dict[str, Any] | None = None
    ids: list[str] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)
    linked: list[int] = field(default_factory=list)
    first_state: int | None = None
    last_case: int = STARTUP
    pid: int | None = None
    output: str = ""
    """What the process printed, if it did not get as far as the cases."""
    ending: str = ""
    seconds: float = 0.0

    @property
    def failures(self) -> set[int]:
        failed = {case for case, outcome in self.outcomes.items() if outcome == FAILED}
        return (failed | self.deaths.keys()) - self.blocked.keys()

    def abandoned(self, cases: Iterable[int]) -> set[int]:
        """Those of the cases that were never reached, because too many before them hung or crashed."""
        if self.done is not None or self.last_case < 0:
            return set()
        return set(cases) - self.outcomes.keys() - self.deaths.keys() - self.blocked.keys()

    def take_outputs(self, traced: "Run") -> None:
        """From a second run of the same fault. A case that fails only when traced stays without."""
        for case in traced.outcomes.keys() - traced.failures:
            if "outputs" in traced.seen[case]:
                self.seen[case]["outputs"] = traced.seen[case]["outputs"]

    def continue_with(self, later: "Run") -> None:
        """Adds the results of a process that took over after a hang or a crash."""
        for case, outcome in later.outcomes.items():
            if case not in self.outcomes:
                self.outcomes[case], self.seen[case] = outcome, later.seen[case]
        for case, acts in later.acts.items():
            self.acts[case] |= acts
        self.deaths |= later.deaths
        self.blocked |= later.blocked
        self.done, self.last_case = later.done, later.last_case


def read_run(records: list[tuple[Any, ...]], ending: str) -> Run:
    """`ending` is the supervisor's word for how the process ended."""
    run = Run()
    case, is_hang = STARTUP, ending == "timeout"
    afar: defaultdict[tuple[int, int], list[str]] = defaultdict(list)
    for record in records:
        kind = record[0]
        if kind == "begin":
            case = record[1]
            continue
        if kind == "end" and case not in run.seen:  # nearly all the others, of which there may be millions
            run.outcomes[case], run.seen[case] = record[2:]
            continue
        values = record[1:]
        match kind:
            case "end":
                run.outcomes[case] = FAILED if run.outcomes.get(case) == FAILED else values[1]
                _merge(run.seen[case], values[2])
            case "stage":
                run.stages[values[0]] = values[1]
                _merge(run.seen[STARTUP], values[1])
            case "event":
                afar[case, values[0]].append(values[1])
            case "mark":
                run.seen[case].setdefault("marks", []).append(values[0])
            case "perturbed":
                run.seen[case]["perturbed"] = values[0]
            case "act":
                run.acts[case].add((values[0], values[1]))
            case "blocked" | "lost":
                run.blocked[case] = values[0]
            case "hang":
                is_hang = True
            case "cases":
                run.ids, run.keys, run.linked = values
            case "state":
                run.first_state = values[0]
            case _:
                setattr(run, kind, values[0])
    for (owner, site), texts in afar.items():  # child processes take turns differently in each run
        events = run.seen[owner].setdefault("events", {})
        own = events.get(site, [])
        events[site] = (own if isinstance(own, list) else [str(own)]) + sorted(texts)
    run.last_case = case
    if ending == "overflow":
        run.blocked[case] = "filled its scratch folder"
    if run.done is None and not run.unswappable and case not in run.blocked:
        how = "crashed or exited early" if not run.broken else "stopped the program from starting"
        run.deaths[case] = "hung" if is_hang else how
    return run


def _merge(into: Any, seen: Any) -> None:
    for key, value in seen.items():
        if key == "events" and key in into:
            into[key] = into[key] | {site: _joined(into[key].get(site), texts) for site, texts in value.items()}
        elif key in ("marks", "functions", "inspected"):
            into[key] = into.get(key, []) + value
        elif key != "perturbed" or not into.get(key):
            into[key] = value


def _joined(earlier: Any, later: Any) -> Any:
    """Events are lists, or checksums of them."""
    return later if earlier is None else earlier + later
