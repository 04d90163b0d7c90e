"""A campaign's work inside the program's own interpreter. It imports only the standard library and the program.

Each case has a position. Before it runs one, the worker puts that position in a file that pie has mapped too, so
pie knows what was finished, and which case was running, however the process ends. The journal gets the rest:

    ("survey", Survey)
    ("vetted", meta)                         as `pie.campaigns.vetting` describes it
    ("blocked", position, phase, reason)     from the guard, in this process or a child
    ("failure", position, reason, input)     input is as `Input.to_json` gives it, or None past the first few
    ("read", path)                           a file that was run or read
    ("variety", distinct, drawn)             among the first draws
    ("error", exit_code, slug, cause, remedy)
"""

import json
import mmap
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from itertools import accumulate
from random import Random
from typing import Any, NoReturn, TypedDict

from ...core.errors import PieError, UsageError
from ...oracles.runtime.callables import raised, resolve_function
from ...oracles.runtime.output import frozen
from ...runtime import limits
from ...runtime.protocol import SPARE_MEMORY, Setup, append
from ...targets.runtime.function import Function
from ...targets.runtime.inputs import Generated, Recorded
from ...targets.runtime.program import Input
from ...targets.runtime.subject import Subject
from .guarding import guard
from .independence import check_generators, check_versions

LOADING, DRAWING, RUNNING, DONE = range(4)
MOST_SAVED = 100
_LONGEST_REPR = 500
BLOCK = 1000
"""Draws are seeded in blocks of this size, so that any one can be made again without all those before it."""


class Task(TypedDict, total=False):
    """Cases come from `stream` and `weights`, from `records`, or from `saved`. Without `stop` it is a survey."""

    stream: str
    weights: list[float]
    """For each partition."""
    records: list[int]
    saved: list[dict[str, Any]]
    vet: bool
    """Only say whether a run's cases could be evidence."""
    start: int
    stop: int
    share: tuple[int, int, int]
    """Positions are dealt out in stretches: their length, this worker's turn, and the number of workers."""
    died: str
    """How the last process ended at `start`. That case is reported, and not run again."""


class Survey(TypedDict, total=False):
    partitions: list[str]
    ids: list[str]
    digests: list[str]


def main(setup: Setup) -> NoReturn:
    limits.die_with_parent()
    folder, task = setup["scratch"], setup["options"]["task"]
    with open(os.path.join(folder, "marker"), "r+b") as file:
        marker = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")
    flags = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)
    send = partial(append, os.open(os.path.join(folder, "journal"), flags))
    _report_reads(send)
    sys.path.insert(0, os.getcwd())  # as `python -m` does
    if "rules" in setup["options"]:
        guard(setup)
    try:
        subject = Subject(setup)
        if "vet" in task:
            send("vetted", _vet(subject, setup))
        elif "stop" in task:
            _run(subject, task, marker, send)
        else:
            send("survey", _survey(subject, setup))
        marker[1] = DONE
    except PieError as error:
        send("error", error.exit_code, error.slug, error.cause, error.remedy)
    except MemoryError:
        os._exit(1)
    except BaseException as error:  # whatever the program raises is its output, and does not get here
        remedy = "Mend the inputs, or remove saved ones that no longer load from failures.jsonl."
        send("error", 3, "worker-lost", f"Preparing or judging a case {raised(error)}", remedy)
    os._exit(0)


def _report_reads(send: Callable[..., None]) -> None:
    """The modules and data that the evidence depends on. A module run from its bytecode is never opened."""
    seen: set[str] = set()

    def hook(event: str, args: tuple[Any, ...]) -> None:
        if event == "exec":
            path = getattr(args[0], "co_filename", "")
        elif event == "open" and isinstance(args[0], str | os.PathLike) and not args[2] & (os.O_WRONLY | os.O_RDWR):
            path = os.fsdecode(args[0])
        else:
            return
        if path not in seen and len(seen) < 100_000:
            seen.add(path)
            with suppress(OSError):  # the program may have closed the journal
                send("read", os.path.abspath(path))

    sys.addaudithook(hook)


def _vet(subject: Subject, setup: Setup) -> dict[str, object]:
    def objection(check: Callable[..., None], *args: object) -> str | None:
        try:
            check(*args)
        except UsageError as error:
            if error.slug not in ("not-fresh", "no-real-oracle"):
                raise
            return error.cause
        return None

    source, origin = subject.sampled_inputs((1, setup["seed"])), setup["options"]["inputs"]
    limits.limit_sizes(limits.memory_used() + SPARE_MEMORY)
    is_stated = isinstance(source, Generated) and origin is not None
    not_fresh = objection(check_generators, source, origin) if is_stated else None
    first = source.inputs[0] if isinstance(source, Recorded) else next(source.draws(source.partitions[0], "survey"))
    copied = objection(check_versions, subject, setup, first)
    return {"are_draws": is_stated and not not_fresh, "not_fresh": not_fresh, "copied_reference": copied}


def _survey(subject: Subject, setup: Setup) -> Survey:
    source = subject.inputs
    if isinstance(source, Recorded):
        check_versions(subject, setup, source.inputs[0])
        return {"ids": [input.label() for input in source.inputs], "digests": list(map(_digest, source.inputs))}
    check_generators(source, setup["options"]["inputs"])
    check_versions(subject, setup, next(source.draws(source.partitions[0], "survey")))
    return {"partitions": source.partitions}


def _digest(input: Input) -> str:
    return blake2b(ascii(frozen(input.arguments())).encode(), digest_size=6).hexdigest()


def _run(subject: Subject, task: Task, marker: memoryview, send: Callable[..., None]) -> None:
    block_at = _blocks(subject, task)
    for version in subject.panel.versions if isinstance(subject.program, Function) else ():
        resolve_function(version)  # importing it must not count toward the first case's time
    pid, getpid, check = os.getpid(), os.getpid, subject.check
    died, failures = task.get("died"), 0
    first, block = -1, list[Input]()
    for stretch in _stretches(task):
        if stretch.start // BLOCK * BLOCK != first:
            marker[1], marker[0] = DRAWING, stretch.start
            first = stretch.start // BLOCK * BLOCK
            block = block_at(first, min(first + BLOCK, task["stop"]))
            if first == 0 and "stream" in task:
                send("variety", len(set(map(_digest, block))), len(block))
        marker[0], marker[1] = stretch.start, RUNNING
        for position in stretch:
            marker[0] = position
            input = block[position - first]
            reason, died = died or check(input), None
            if getpid() != pid:
                os._exit(0)  # the case forked, and its child came back here
            if reason:
                failures += 1
                saved = _saved(input, position, task) if failures <= MOST_SAVED else None
                send("failure", position, reason, saved)


def _saved(input: Input, position: int, task: Task) -> str:
    if "stream" in task:  # a draw is numbered within its block, which would give many the same name
        input = input._replace(name=f"{input.name.rpartition('#')[0]}#{position + 1}")
    saved = input.to_json()
    if "pickle" in saved:
        args, kwargs = input.arguments()
        with suppress(Exception):
            parts = [*map(repr, args), *(f"{name}={value!r}" for name, value in kwargs.items())]
            saved["repr"] = ", ".join(parts)[:_LONGEST_REPR]
    return json.dumps(saved)


def _stretches(task: Task) -> Iterator[range]:
    length, turn, workers = task["share"]
    for number in range(task["start"] // length, -(-task["stop"] // length)):
        if number % workers == turn:
            yield range(max(number * length, task["start"]), min((number + 1) * length, task["stop"]))


def _blocks(subject: Subject, task: Task) -> Callable[[int, int], list[Input]]:
    if "saved" in task:
        return lambda first, stop: list(map(Input.from_json, task["saved"][first:stop]))
    source = subject.inputs
    if isinstance(source, Recorded):
        return lambda first, stop: [source.inputs[at] for at in task["records"][first:stop]]
    return partial(_drawn, source, task)


def _drawn(source: Generated, task: Task, first: int, stop: int) -> list[Input]:
    """All before any is run, since the program may use the same `random` module as a generator does."""
    seed = f"{task['stream']} {first}"
    streams = [source.draws(partition, seed) for partition in source.partitions]
    chosen = Random(seed).choices(streams, cum_weights=list(accumulate(task["weights"])), k=stop - first)
    try:
        return [next(stream) for stream in chosen]
    except StopIteration:
        remedy = "Make it return one input for each call. Give a fixed set of inputs as a list."
        raise UsageError("not-fresh", "The generator runs out of inputs, so its draws would repeat.", remedy) from None
