"""What `pie strengthen` gained, and what is left and why."""

import shlex
from collections import Counter
from collections.abc import Iterator

from ...core.words import counted
from ...strengthening.results import Reason, Strengthening
from ..wording import percent
from .layout import (
    Block,
    Styled,
    Table,
    View,
    command,
    heading,
    labelled,
    view_of,
)

_REASONS: dict[Reason, str] = {
    "equivalent": "probably equivalent: a long search could not tell them from the original",
    "undecided": "no input was found, in a search too short to conclude more",
    "unreached": "no call of the public API was found that gets there",
    "unstable": "they change a result, but none that a short, repeatable test could pin",
    "unproven": "a test was found, but it did not stand the proof under pytest",
    "out-of-time": "a test was found, but the budget ended before its proof",
    "metadata": "they change only metadata, such as `__version__`",
    "written": "an earlier `pie strengthen` wrote their tests, which the last run did not include",
}


def strengthening_view(done: Strengthening, options: str = "") -> View:
    """`options` is what another command needs to find these results."""
    parts = (_gained(done), _left(done), _next(done, options))
    return view_of(*parts)


def gained_view(done: Strengthening) -> View:
    return view_of(_gained(done))


def _gained(done: Strengthening) -> Iterator[Block]:
    hidden = counted(done.hidden, "hidden mutant")
    if not done.hidden and not done.unexecuted:
        yield "No mutant passed in the files chosen, so there is no test to write."
    elif not done.tests:
        yield f"Wrote no test for the {hidden}" + f" and {done.unexecuted:,} unexecuted" * bool(done.unexecuted) + "."
    else:
        share = f" ({percent(done.revealed / done.hidden)})" if done.hidden else ""
        more = f", and {done.reached:,} of {done.unexecuted:,} in code that no test ran" * bool(done.unexecuted)
        verb = "reveals" if len(done.tests) == 1 else "reveal"
        tests = counted(len(done.tests), "test")
        yield Styled(f"Wrote {tests} that {verb} {done.revealed:,} of {hidden}{share}{more}.", "good")
        yield ""
        counts = Counter(test.file for test in done.tests)
        yield Table([(file, counted(count, "test")) for file, count in counts.items()])
        yield ""
        yield "Each passes on today's code, alone and with your suite, and fails with the mutants that it names."
        yield "They pin what the code does today, which may be wrong, so they are marked as unreviewed."
    if done.untried:
        yield f"The run is incomplete: {counted(done.untried, 'fault')} not tried yet, and so not searched for."


def _left(done: Strengthening) -> Iterator[Block]:
    counts = Counter(one.reason for one in done.left)
    if counts:
        yield heading(f"Left: {counted(len(done.left), 'mutant')}")
    yield Table([(f"{counts[reason]:,}", text) for reason, text in _REASONS.items() if counts[reason]], numeric=(0,))


def _next(done: Strengthening, options: str) -> Iterator[Block]:
    if done.tests:
        args = f" -- {shlex.join(done.pytest_args)}" if done.pytest_args else ""
        yield labelled("Next:", "Read the tests, and then measure what they gained:", 0)
        yield command(f"pie report --format json --output before.json{options}")
        yield command(f"pie run{options}{args}")
        yield command(f"pie compare before.json{options}")
        if args:
            yield labelled("", "The last run's arguments do not collect the new folder, so these name it.", 0)
    if any(one.reason in ("undecided", "out-of-time") for one in done.left):
        yield labelled("More:", "Another `pie strengthen`, with a larger --budget or another --seed, may find more.", 0)
    elif done.left:
        yield labelled("More:", f"`pie hotspots{options}` ranks what is left.", 0)
