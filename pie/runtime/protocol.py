"""What passes between pie and the processes that run the program: plain values, in a journal file.

pie writes a request as the journal's first record. The process that carries it out, and any Python process that it
starts, appends the rest, so whatever was finished survives a crash. Each record's first item names it:

    ("pid", pid)                             the process, which leads its own group
    ("begin", case, outcome, Observation)    a case, STARTUP, NEW_CASE or SHUTDOWN; and how the last case ended, if any
    ("stage", name, Observation)             start-up has reached one of STAGES
    ("cases", ids, keys, linked)             in a baseline
    ("child", Observation)                   from a process that the case has started
    ("act", kind, target)                    see guard.py
    ("done", Closing)
    ("broken" | "blocked" | "hang" | "unswappable" | "lost", reason)
"""

from io import FileIO
from marshal import dumps, loads
from os import write
from typing import Any, Literal, TypedDict

STAGES = ("fresh", "start", "loaded", "configured", "collected")
"""The points at which a server can wait, from a new interpreter to one that is ready to run cases.

For pytest: before it is imported, before its plugins, before conftest files, before collection, and after.
"""

STARTUP, NEW_CASE, SHUTDOWN = -1, -2, -3
"""In place of a case: all before the first, one that the baseline did not have, and all after the last."""

JOURNAL_VARIABLE = "PIE_JOURNAL"
GUARDED = "__pie_guarded__"
"""A built-in name in each process of a plain run that pie has got into."""
PASSED, FAILED, SKIPPED = "passed", "failed", "skipped"
RUN, LEAVE = b"r", b"x"
"""pie's commands to a server. It answers with a line: `ready`, `unforkable`, `staying`, or `ended PID STATUS`."""

SEPARATOR = "\0"
"""Between the parts of a snapshot."""
SPARE_MEMORY = 1 << 30
"""What faulty code may take beyond what the unchanged code does."""
MARKS_PER_FILE = 1 << 20
"""A location's mark is this times its file's place in `BaselineRequest.files`, plus its own place in the file."""

Place = tuple[str, int]
"""A function: its file's real path and its first line. Line 0 stands for the module's body."""


class Rules(TypedDict):
    """What a trial may do outside its scratch folder."""

    paths: list[str]
    trees: list[str]
    nurseries: list[str]
    """Folders in which files with new names may be made."""
    addresses: list[str]
    commands: list[str]


class Setup(TypedDict):
    """How to start the program."""

    packages: dict[str, str]
    harness: str
    perturber: str
    """These two name modules of the layer above: the target's inside, and the one with the class `Perturber`."""
    options: dict[str, Any]
    root: str
    sources: list[str]
    scratch: str
    """This server's own folder."""
    cache: str
    """Shared by all servers. The `Brief` is there, in the file `brief`."""
    coverage: str
    """pie's own copy of the package, for an environment that has none."""
    perturbers: list[str]
    """Plugins' functions, as `module:name`."""
    seed: int
    pie_pid: int
    may_fork: bool
    quick: bool
    """Functions note that they are entered, and cases run without the test runner's reporting where they can."""


class Brief(TypedDict):
    """What the baseline found, which is the same for every trial."""

    ids: list[str]
    keys: list[int]
    lean: list[bool]
    """The case may be run the quick way."""
    stateful: set[int]
    plan: list[Any]
    """See `Harness.make_plan`."""
    memory: int
    rules: Rules
    warm_up: dict[str, Any]


class BaselineRequest(TypedDict):
    """All cases, with no fault and no limit, and with what they do outside their process recorded."""

    kind: Literal["baseline"]
    watch: Literal["nothing", "lines", "marks", "calls"]
    files: list[str]
    """The sources whose lines or marks are wanted."""
    known: tuple[list[str], list[int]] | None
    """After the first run: the cases' ids and keys, which fix their numbers."""
    left_out: list[int]
    seed: int


class Patch(TypedDict):
    """A change to one location."""

    path: str
    index: int
    """The location's place in its file."""
    mutated: str | None
    """Its text with a mutant's edit made."""
    perturbation: tuple[str, int] | None
    """A name and a seed."""
    probe: Literal["none", "states", "inputs"]
    """`states` reports what it computes, `inputs` also what it reads."""


class Skipping(TypedDict):
    """Cases that cannot notice a fault for as long as the global state is what it is without one."""

    optional: set[int]
    looks: dict[int, bool]
    """Before these cases, look at the state. True: compare it. False: only cases without the fault changed it."""
    expected: list[int | None] | None
    """What each comparison gave with no fault; None in that run itself."""


class TrialRequest(TypedDict):
    """Some cases, with a patch, under the guard and the limits."""

    kind: Literal["trial"]
    patch: Patch | None
    cases: list[int]
    seconds: dict[int, float]
    """The processor time allowed for each case, and for STARTUP, NEW_CASE and SHUTDOWN."""
    most_steps: float
    """A case that runs the location more often has hung."""
    watched: dict[int, list[str]]
    """The cases whose states are wanted, and their first with no fault. After a departure the probe switches off."""
    traced: set[int]
    """The cases whose outputs are wanted."""
    skipping: Skipping | None
    enough: int | None
    """Stop at this case or a later one, once any has failed."""
    sample: set[int]
    """Once one of these has failed, go on only with them and with the cases that leave state behind."""
    suspect: int | None
    """A case that seemed to hang. See whether that can be proved before its time is up."""
    ignored: set[int]
    """Cases whose failure says nothing."""
    shared: bool
    """The trial holds the lock on what tests share, and may use it."""
    finishes: bool
    """Also run the cases that the baseline did not have, and the checks at the end of a run."""
    then: Literal["exit", "stay", "serve"]
    """After `stay` the process takes the next request itself, if it can put everything back. After `serve` it forks
    for each request, if it can."""


Request = BaselineRequest | TrialRequest


class PlainRequest(TypedDict):
    """Plain pytest in a copy of the project, with nothing of pie's inside but the guard and a record of outcomes."""

    kind: Literal["plain"]
    rules: Rules
    memory: int
    import_roots: list[str]
    """The copy's folders that must come before an editable install of the original."""
    originals: list[str]
    """The user's own source files, none of which may be imported."""
    only: list[str] | None
    """The ids of the tests to run, if not all."""


class Observation(TypedDict, total=False):
    """What was seen during one case, or one stage of start-up."""

    seconds: float
    states: list[str]
    threaded: bool
    steps: int
    perturbed: tuple[str, str]
    """The first value replaced, and its replacement."""
    inputs: list[dict[str, str]]
    outputs: list[tuple[str, str]]
    change: tuple[str, str, str]
    # The rest is for baselines.
    message: str
    lines: dict[str, list[int]]
    marks: list[int]
    functions: list[Place]
    inspected: list[Place]
    stateful: bool
    given: int
    """A checksum of what the analysed code was called with."""


class Facts(TypedDict):
    """What a baseline learns about the program besides its cases' outcomes."""

    modules: dict[str, str]
    own_modules: list[str]
    foreign_modules: list[str]
    test_files: list[str]
    end_check: str | None
    """What may fail the run after its last case, and only in a plain run."""
    versions: dict[str, str]
    libraries: list[str]
    own_path: list[str]
    """These two are `sys.path`, outside the project and inside."""
    variables: list[str]
    own_variables: list[str]
    memory: int
    python: str
    warm_up: dict[str, Any]
    plan: list[Any]


class Closing(TypedDict, total=False):
    """What is known once the last case has run."""

    clean_exit: bool
    functions: list[Place]
    looks: list[int | None]
    contained: bool
    """The global state was as without the fault at each look."""
    passes_again: bool
    """The first case that failed then passed in the same process, with the patch taken out."""
    opaque: str
    """An object in the global state that cannot be seen into."""
    facts: Facts
    calls: dict[tuple[str, str], tuple[int, int, int]]


def append(descriptor: int, *record: object) -> None:
    """One write, so that records from several processes do not mingle."""
    data = dumps(record, 4)  # type: ignore[arg-type]
    write(descriptor, len(data).to_bytes(4, "little") + data)


def records(data: bytes, offset: int = 0) -> tuple[list[tuple[Any, ...]], int]:
    """The whole records from `offset` on, and the offset after them."""
    found, size, number = [], len(data), int.from_bytes
    while (end := (start := offset + 4) + number(data[offset:start], "little")) <= size:
        found.append(loads(data[start:end]))
        offset = end
    return found, offset


def read_first(path: str) -> Any:
    """The value in a file's first record; None if it has none."""
    with FileIO(path) as file:
        size = int.from_bytes(file.read(4), "little")
        return loads(file.read(size))[0] if size else None
