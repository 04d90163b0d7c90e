"""One job's stations, and running a request on them to its end."""

import threading
from contextlib import nullcontext
from dataclasses import dataclass

from ..core.errors import TargetError
from ..runtime.protocol import Hurry, Patch, Request
from .commons import Commons
from .run import STARTUP, Run
from .station import Station, StationLostError
from .workspace import Workspace

_MOST_RESTARTS = 41
_SLOW_SECONDS = 0.2
_KILLED = "signal 9"


class StoppedError(Exception):
    """The lab was told to stop."""


@dataclass(frozen=True)
class Ground:
    """What the baseline settled about every later run."""

    brief: str
    """The path of the file that holds the `Brief`."""
    commons: Commons
    sharing: frozenset[int]
    influential: frozenset[int]
    ignored: frozenset[int]
    marks_entries: bool


class Lab:
    def __init__(self, workspace: Workspace, exhaustive: bool) -> None:
        self.exhaustive = exhaustive
        self.workspace = workspace
        self.ground: Ground | None = None
        self.survey: tuple[str, Run] | None = None
        """For the warm station now running: the brief that it was surveyed under, and the survey."""
        self.body_seconds = 0.0
        self._stations: dict[str, Station] = {}
        self._mutex = threading.Lock()
        self._is_stopped = False

    def _station(self, stage: str) -> Station:
        with self._mutex:
            if self._is_stopped:
                raise StoppedError
            marks_entries = stage == "collected" and (not self.ground or self.ground.marks_entries)
            if stage in self._stations and self._stations[stage].marks_entries != marks_entries:
                self._stations.pop(stage).close()
            if stage not in self._stations:
                self._stations[stage] = Station(self.workspace, stage, marks_entries)
            return self._stations[stage]

    def start_warm_station(self) -> None:
        """Lets it start while other work goes on."""
        if self.workspace.fork:
            self._station("collected")

    def offers(self, stage: str) -> bool:
        """Whether trials can start from this stage."""
        if stage != "fresh" and not self.workspace.fork:
            return False
        shares = self.ground and STARTUP in self.ground.sharing and stage not in self._stations
        with self.ground.commons.held() if self.ground and shares else nullcontext():
            return self._station(stage).is_usable

    def run(self, stage: str, request: Request, hurry: Hurry | None = None, isolated: bool = False) -> Run:
        """Runs the request's cases, in new processes after one hangs or crashes.

        With `hurry`, hangs are cut short; the first is then proved with nothing watching, or the haste is undone.
        With `isolated`, the cases that have finished are not needed again by those that follow.
        """
        run = self._shared(stage, request | {"hurry": hurry} if hurry else request)
        request = request.copy()
        request.pop("series", None)
        left = list(request.get("cases", ()))
        wanted = set(request.get("measured", left))
        hang: tuple[Request, int] | None = None
        has_failed, is_faithful = False, True
        for _ in range(len(left) + 1 if self.exhaustive else _MOST_RESTARTS):
            has_failed = has_failed or (is_faithful and self._has_plain_failure(run))
            if hurry and not hang and run.last_case != STARTUP and run.deaths.get(run.last_case) == "hung":
                hang = request | {"cases": left}, run.last_case
            if run.done is not None or run.last_case < 0:
                break
            spent = run.deaths.keys() | run.blocked.keys()
            dropped = spent | run.outcomes.keys() if isolated else spent
            left = [case for case in left if case not in dropped]
            is_faithful = bool(self.ground and self.ground.influential.isdisjoint(dropped))
            is_settled = bool(run.failures & wanted) and wanted <= spent | run.outcomes.keys()
            if is_settled or not set(left) - run.outcomes.keys():
                break
            again: Request = request | {"cases": left}
            run.continue_with(self._shared(stage, again | {"hurry": hurry} if hurry else again))
        # The full limit is waited out only where the verdict rests on the hang.
        if hang and not self._hangs_unwatched(stage, *hang, has_failed and not request.get("decisive")):
            return self.run(stage, request | {"pace": "patient"}, None, isolated)
        return run

    def _has_plain_failure(self, run: Run) -> bool:
        return bool(self.ground and run.failures - run.deaths.keys() - self.ground.ignored)

    def _hangs_unwatched(self, stage: str, request: Request, case: int, is_brisk: bool) -> bool:
        """With no probe and no tracing, which can slow a long loop many times over."""
        patches: list[Patch] = [one | {"probes": "none"} if "mutated" in one else one for one in request["patches"]]
        cases = [other for other in request["cases"] if other <= case or case < 0]
        bare: Request = request | {"patches": patches, "cases": cases, "measured": [], "detail": False}
        bare |= {"decisive": case < 0, "traced": set(), "pace": "brisk" if is_brisk else "usual"}
        run = self._shared(stage, bare)
        # A loop that eats memory fails at about the time when it would be called hung.
        is_slow_failure = case in run.failures and run.seen[case].get("seconds", 0) > _SLOW_SECONDS
        return run.deaths.get(case) == "hung" or is_slow_failure

    def run_in_series(self, request: Request, series: int) -> Run:
        """On the warm station, in the process that ran the last request of this series, if that is still there."""
        assert self.ground
        return self._once("collected", request | {"brief": self.ground.brief, "series": series})

    def _shared(self, stage: str, request: Request) -> Run:
        ground = self.ground
        if ground is None:
            return self._once(stage, request)
        request = request | {"brief": ground.brief}
        starts = stage != "collected" and STARTUP in ground.sharing
        if not starts and ground.sharing.isdisjoint(request["cases"]):
            run = self._once(stage, request)
            if not (run.blocked and ground.sharing):
                return run
        self.offers(stage)
        request.pop("series", None)
        with ground.commons.held():
            try:
                run = self._once(stage, request | {"shared": True})
            except BaseException:
                ground.commons.restore_all()
                raise
            ground.commons.restore(act for acts in run.acts.values() for act in acts)
        return run

    def _once(self, stage: str, request: Request) -> Run:
        was_killed, said = False, ""
        for _ in range(4):
            station = self._station(stage)
            try:
                if not station.is_usable:
                    raise StationLostError
                run = station.run(request)
                self.body_seconds += sum(seen.get("seconds", 0) for seen in run.seen.values())
                if self._is_stopped:
                    raise StoppedError
                if run.ending != _KILLED or was_killed:  # the first time, it may have been someone else's doing
                    return run
                was_killed = True
            except StationLostError:
                said = station.last_words()
                self._stations.pop(stage).close()
                self.survey = None
        cause = f"The process that runs the tests ({self.workspace.python}) keeps dying.\n{said}".strip()
        raise TargetError("worker-lost", cause, "Check that it starts, and that the machine has memory to spare.")

    def stop(self) -> None:
        """Ends the trial under way. Any thread may call this."""
        with self._mutex:
            self._is_stopped = True
            for station in self._stations.values():
                station.dismiss()

    def close(self) -> None:
        self.stop()
        for station in self._stations.values():
            station.close()
