"""Trying several faults in one fork, which costs a fraction of a fork for each.

A fork takes another fault only while the project's state is, or can be put back, as it was at the start. Its results
count only if, after the last fault, it still reproduces the no-fault run in every recorded value. Otherwise each of
those faults gets a fork of its own.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, count

from ..runtime.protocol import Request
from .comparison import first_difference
from .run import Run
from .sampling import Sample

series_numbers = count()
_MOST_SETBACKS = 3
_Recorded = dict[tuple[int, int | None], list[str]]
"""By case and site, the states; under no site, the outputs."""


class Series:
    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        ground, route = sample.context.lab.ground, sample.route
        assert ground
        self._control = sample.completed({"patches": [sample.context.patch(sample.task.entries, "events")]})
        is_alone = ground.sharing.isdisjoint(self._control["cases"]) and not sample.context.lab.exhaustive
        self._is_possible = route.extent == "sample" and is_alone
        self._setbacks = 0
        self.latest = sample.clean
        """How the last request taken went, as far as is known before its control."""

    def run(self, requests: Iterator[Request]) -> tuple[list[Run], Run]:
        """A run for each request, and a no-fault run made after the last."""
        runs: list[Run] = []
        return runs, self._run_all(requests, runs) or self._sample.run_clean()

    def _run_all(self, requests: Iterator[Request], runs: list[Run]) -> Run | None:
        control = None
        for request in requests:
            if self._is_possible:
                control = self._one_fork(chain([request], requests), runs)
            else:
                runs.append(self._sample.run(request))
                control = None
            self.latest = runs[-1]
        return control

    def _one_fork(self, requests: Iterator[Request], runs: list[Run]) -> Run | None:
        """Takes as many requests as one fork can, adds to `runs`, and returns the closing control if it passed."""
        sample, number = self._sample, next(series_numbers)
        lab = sample.context.lab
        tried: list[tuple[Request, Run]] = []
        for request in requests:
            # A hang is cut short here; it is proved, or not, in a fork of its own.
            self.latest = lab.run_in_series(sample.completed(request) | {"hurry": sample.hurry}, number)
            tried.append((request, self.latest))
            if not _is_pristine(self.latest):
                break
        control = lab.run_in_series(self._control, number) if tried[-1][1].ending == "waiting" else None
        if control and self._vouches(control):
            runs += [run for _, run in tried]
            self._is_possible = _is_pristine(control) or len(tried) > 1
            return control
        *earlier, (request, last) = tried
        is_whole = last.done is not None and not last.blocked
        if earlier and not is_whole:
            # The last fault ended the fork before any control. The others get one together, without it.
            self._run_all((request for request, _ in earlier), runs)
        else:
            runs += [run if not turn else sample.run(request) for turn, (request, run) in enumerate(earlier)]
            self._setbacks += is_whole
            self._is_possible = self._setbacks < _MOST_SETBACKS
        runs.append(last if is_whole and not earlier else sample.run(request))
        return None

    def _vouches(self, control: Run) -> bool:
        """Whether it repeats the first no-fault run, but for values that differ between two forks anyway."""
        sample = self._sample
        if sample.strays(control):
            return False
        got, first = _recorded(control), _recorded(sample.clean)
        if got == first:
            return True
        other = self._in_another_fork
        return got.keys() == first.keys() == other.keys() and all(
            len(texts) == len(first[key]) == len(other[key]) and first_difference(texts, first[key], other[key]) is None
            for key, texts in got.items()
        )

    @cached_property
    def _in_another_fork(self) -> _Recorded:
        return _recorded(self._sample.run_clean())


def _is_pristine(run: Run) -> bool:
    return bool(run.done and run.done.get("pristine") and not run.blocked)


def _recorded(run: Run) -> _Recorded:
    found: _Recorded = {}
    for case, seen in run.seen.items():
        if case >= 0 and seen:
            found |= {(case, site): texts for site, texts in seen.get("events", {}).items()}
            found[case, None] = [text for output in seen.get("outputs", ()) for text in output]
    return found
