"""What passes between pie and the processes that run the program: plain values, in a journal file.

pie writes a `Request` as the journal's first record. The trial, and any Python process that it starts, appends
the rest, so whatever was finished survives a crash:

    ("pid", pid)                             the trial's process, which leads its own group
    ("begin", case, wall_limit)              case is -1 for start-up, -2 for a case new to pie, -3 for the end
    ("stage", name, Observation)             start-up has reached one of STAGES
    ("cases", ids, keys, linked)             baseline only
    ("state", state)                         in a survey, the state before the first case
    ("end", case, outcome, Observation)
    ("event", site, text), ("mark", site), ("perturbed", values)    from a child process
    ("act", kind, target)                    see guard.py
    ("done", facts)
    ("broken" | "blocked" | "hang" | "unswappable" | "lost", reason)
"""

from io import FileIO
from marshal import dumps, loads
from os import write
from typing import Any, Literal, TypedDict

STAGES = ("fresh", "start", "loaded", "configured", "collected")
"""The points at which a station can wait, from a new interpreter to one that is ready to run cases.

For pytest: before it is imported, before its plugins, before conftest files, before collection, and after.
"""

JOURNAL_VARIABLE = "PIE_JOURNAL"
PASSED, FAILED, SKIPPED = "passed", "failed", "skipped"

Pace = Literal["hurried", "brisk", "usual", "patient"]
"""How soon a case has hung. No verdict rests on the first two; the last allows for a slow fault that is watched."""
Hurry = tuple[int, dict[int, float]]
"""A number of events, and the seconds that cases take with no fault: far past either, call it a hang at once."""


class Patch(TypedDict, total=False):
    """Changes to one source file."""

    path: str
    sites: dict[int, int]
    """From a location's index in the file to the number under which its events are filed."""
    mutated: str
    """The text of the one site, with a mutant's edit made."""
    probes: str
    """`marks` says that a site ran, `events` what it computed, `inputs` also what it read. `none` adds nothing."""


class Rules(TypedDict):
    """What a trial may do outside its scratch folder."""

    paths: list[str]
    trees: list[str]
    nurseries: list[str]
    """Folders in which files with new names may be made."""
    addresses: list[str]
    commands: list[str]


class Brief(TypedDict):
    """What the baseline found, which is the same for every trial."""

    ids: list[str]
    keys: list[int]
    lean: list[bool]
    """The case may be run the quick way."""
    ignored: list[int]
    """Failing and flaky cases."""
    seconds: list[float]
    startup_seconds: float
    memory: int
    rules: Rules
    warm_up: dict[str, Any]


class Setup(TypedDict):
    """How to start the program."""

    packages: dict[str, str]
    harness: str
    options: dict[str, Any]
    root: str
    sources: list[str]
    scratch: str
    """This station's own folder."""
    cache: str
    coverage: str
    """pie's own copy of the package, for an environment that has none."""
    perturbers: list[str]
    """Plugins' functions, as `module:name`."""
    seed: int
    marks_entries: bool
    """Compile the project's functions as `entries.py` describes."""


class Request(TypedDict, total=False):
    """One run of some cases. Without `brief` it is a baseline: all cases, with their acts recorded."""

    setup: str
    brief: str
    patches: list[Patch]
    perturbation: tuple[str, int]
    known: tuple[list[str], list[int]]
    """In a baseline after the first: the cases' ids and keys, which fix their numbers."""
    cases: list[int]
    measured: list[int]
    """The cases whose events are wanted."""
    detail: bool
    """Send the events themselves, not a checksum."""
    expected: dict[int, list[str]]
    """Cases' first events with no fault. Once a case departs from them, its later events are not needed."""
    traced: set[int]
    """The cases whose outputs are wanted."""
    lean: bool
    shared: bool
    """The trial holds the lock on what tests share, and may use it."""
    survey: bool
    """Report the state that each case leaves behind."""
    states: list[int | None]
    optional: dict[int, float]
    """Cases to skip for as long as the state is as in `states`, with what running them would cost."""
    decisive: bool
    """The verdict hangs on this run: include new cases and end-of-run checks, and stop once it is known."""
    hurry: Hurry
    pace: Pace
    series: int
    """Stay after the run, and take the next request if it has the same number, in place of a new fork."""
    coverage: bool
    facts: bool
    reseed: int


class Observation(TypedDict, total=False):
    events: dict[int, Any]
    threaded: bool
    steps: int
    marks: list[int]
    perturbed: tuple[str, str] | None
    """The first value replaced, and its replacement."""
    inputs: dict[int, list[dict[str, str]]]
    outputs: list[tuple[str, str]]
    change: tuple[str, str, str]
    functions: list[tuple[str, int]]
    inspected: list[tuple[str, int]]
    state: int | None
    seconds: float
    message: str


def append(descriptor: int, *record: object) -> None:
    """One write, so that records from several processes do not mingle."""
    data = dumps(record, 4)  # type: ignore[arg-type]
    write(descriptor, len(data).to_bytes(4, "little") + data)


def records(data: bytes, offset: int = 0) -> tuple[list[tuple[Any, ...]], int]:
    """The whole records from `offset` on, and the offset after them."""
    found = []
    view = memoryview(data)
    while (end := offset + 4 + int.from_bytes(view[offset : offset + 4], "little")) <= len(data):
        found.append(loads(view[offset + 4 : end]))
        offset = end
    return found, offset


def read_first(path: str) -> Any:
    """The value in a file's first record; None if it has none."""
    with FileIO(path) as file:
        size = int.from_bytes(file.read(4), "little")
        return loads(file.read(size))[0] if size else None
