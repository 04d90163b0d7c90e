"""Running a plan against a real oracle, and storing what it proves."""

import os
import time
from contextlib import closing
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ..core.progress import Progress
from ..parsing.profiles import Profile
from ..source.units import digest
from ..store import Store
from . import supplies
from .evidence import COUNTS, Evidence, EvidenceKind, carried_over, changed, digests, sees_as_much
from .failures import Failure, of_program, read_failures, save_failures
from .runtime.worker import MOST_SAVED
from .setting_up import CampaignSetup
from .supplies import Phase
from .workers import Findings

_SAVE_SECONDS = 2.0
_MOST_DEATHS = 50
_MOST_TIMEOUTS = 3
_MOST_EXAMPLES = 20
_LABELS = {"replay": "Saved inputs", "operational": "Operational cases", "debug": "Debug cases"}


@dataclass
class Campaign:
    """The four counts are totals, over every campaign on this source with this profile and oracle."""

    program: str
    oracle: str
    operational_cases: int = 0
    """Fresh draws from the operational profile: the T of `pie assess`."""
    operational_failures: int = 0
    other_cases: int = 0
    """Debug cases, replays, and records that are no sample of the profile."""
    other_failures: int = 0
    ran: dict[str, int] = field(default_factory=dict)
    """This time: how many `operational`, `debug` and `replay` cases."""
    failures: list[Failure] = field(default_factory=list)
    """The first of those found this time."""
    complete: bool = True
    notes: list[str] = field(default_factory=list)
    evidence_kind: EvidenceKind = "operational"
    """`suite` for recorded inputs, unless the run was told that they are a random sample of real use."""

    @property
    def passed(self) -> bool:
        return not (self.operational_failures or self.other_failures)

    def to_json(self) -> dict[str, Any]:
        """What `pie campaign --json` prints."""
        return {"format": 1, **asdict(self)}


def conduct(setup: CampaignSetup, store: Store, budgets: dict[str, int], seed: int, progress: Progress) -> Campaign:
    """Runs what is still missing from `budgets`, the `operational` and `debug` cases for this seed."""
    record = setup.record
    progress.step("Checking the inputs and the oracle")
    surveyed = setup.workers.survey()
    survey = surveyed.survey
    assert survey
    evidence, void = carried_over(record, setup.root, setup.judge, digest(survey))
    profile = Profile.from_json(record.meta["profile"]) if record.meta["profile"] else None
    if "ids" in survey:
        phases = list(supplies.recorded(survey, profile, evidence, budgets, record.meta["seed"]))
    else:
        phases = list(supplies.generated(survey, profile, evidence, budgets, seed))
    session = _Session(setup, store, evidence, surveyed.read, progress)
    result = session.result
    if void:
        result.notes.append(f"The earlier evidence is void, since {void}.")
    for phase in (supplies.replayed(of_program(session.saved, setup.program), evidence), *phases):
        if result.complete:
            session.run(phase)
    session.finish()
    if "ids" in survey:
        result.notes += _record_notes(result, sum(budgets.values()), survey["digests"], set(evidence["spent"]))
        if not record.meta.get("random_sample"):
            result.evidence_kind = "suite"
            result.notes.append(
                "Recorded inputs are a fixed suite. If they are a random sample of real use, say so with"
                " `pie assess --random-sample`."
            )
    elif not any(result.ran.values()):
        result.notes.append(f"Seed {seed} has had this budget already. Raise --budget, or give another --seed.")
    elif not budgets["operational"]:
        result.notes.append("Every case was a debug case. For evidence toward Psucc, lower --debug-share.")
    return result


def _record_notes(result: Campaign, budget: int, records: list[str], spent: set[str]) -> list[str]:
    notes = []
    if budget > len(records) or not any(result.ran.values()):
        notes.append(f"There are {len(records):,} recorded inputs. Each is run and counted once, whatever the seed.")
    if stale := sum(record in spent for record in records):
        notes.append(f"{stale:,} of the records were used to find an earlier failure, so they are not fresh.")
    elif result.ran.get("operational", 0) > result.operational_cases:
        notes.append("The records with most weight ran out. Those run after that are no sample of the profile.")
    return notes


class _Session:
    def __init__(
        self, setup: CampaignSetup, store: Store, evidence: Evidence, read: set[str], progress: Progress
    ) -> None:
        self._setup, self._store, self._evidence, self._progress = setup, store, evidence, progress
        self._read, self._looked_at = read, set[str]()
        self._support: dict[str, str] = dict(evidence["support"])
        self.saved = read_failures(setup.folder)
        self.result = Campaign(setup.program, evidence["oracle"], ran=dict.fromkeys(_LABELS, 0))

    def run(self, phase: Phase) -> None:
        start, stop = phase.task["start"], phase.task["stop"]
        findings = Findings(done=start, read=self._read)
        shown, saved_at = start, time.monotonic()
        if start < stop:
            self._progress.count(_LABELS[phase.kind], stop - start)
        try:
            with closing(self._setup.workers.run(phase.task, findings)) as steps:
                for _ in steps:
                    for _ in range(shown, findings.done):
                        self._progress.advance()
                    shown = findings.done
                    if time.monotonic() > saved_at + _SAVE_SECONDS:
                        self._save(phase, findings)
                        saved_at = time.monotonic()
                    if phase.kind != "replay" and findings.done < stop and self._has_died_enough(findings):
                        self.result.complete = False
                        self.result.notes.append("Stopped early, for hangs or crashes. The same command goes on.")
                        break
        finally:
            evidence = self._save(phase, findings)
        self._evidence = evidence
        self.result.ran[phase.kind] = findings.done - start
        self.result.failures += self._failures(phase, findings)
        if findings.variety and 2 * findings.variety[0] < findings.variety[1] and phase.kind == "operational":
            distinct, drawn = findings.variety
            self.result.notes.append(
                f"The first {drawn:,} draws held only {distinct:,} different inputs. The evidence is about inputs"
                " from this generator, and says nothing of others."
            )

    def _has_died_enough(self, findings: Findings) -> bool:
        costs = [seconds for position, seconds in findings.deaths.items() if position < findings.done]
        return len(costs) >= _MOST_DEATHS or sum(costs) >= _MOST_TIMEOUTS * self._setup.workers.timeout

    def _failures(self, phase: Phase, findings: Findings) -> list[Failure]:
        found = (one for one in findings.failures().values() if one.input)
        common = {"program": self._setup.program, "kind": phase.kind}
        return [{**(one.input or {}), **common, "reason": one.reason} for one in islice(found, MOST_SAVED)]

    def _save(self, phase: Phase, findings: Findings) -> Evidence:
        """Always from the evidence before the phase, so saving twice counts nothing twice."""
        if failures := self._failures(phase, findings):
            save_failures(self._setup.folder, [*self.result.failures, *failures], self.saved)
        self._support |= digests(self._new_files(), self._setup.root)
        examples = [*self._evidence["examples"], *([one["id"], one["reason"]] for one in failures)][:_MOST_EXAMPLES]
        evidence = phase.tally(self._evidence, findings) | {"support": self._support, "examples": examples}
        self._store.put_document("campaign", evidence)
        return evidence

    def _new_files(self) -> set[str]:
        """The project's own, but for the analysed source."""
        root = self._setup.root
        paths = [Path(os.path.realpath(path)) for path in self._read - self._looked_at]
        self._looked_at |= self._read
        own = (path.relative_to(root) for path in paths if path.is_relative_to(root) and path.is_file())
        names = {path.as_posix() for path in own if {"site-packages", "__pycache__"}.isdisjoint(path.parts)}
        return names.difference(self._evidence["source"], self._support)

    def finish(self) -> None:
        setup, result, evidence = self._setup, self.result, self._evidence
        edited = changed(evidence["source"] | self._support, setup.root)
        for path in edited:
            if not path.endswith(".py"):  # the program's own cache or log
                self._support.pop(path, None)
            else:
                result.notes.append(f"{path} changed during the campaign, so this evidence is void.")
        self._store.put_document("campaign", evidence | {"support": self._support})
        for name in COUNTS:
            setattr(result, name, evidence[name])
        if not sees_as_much(setup.record, evidence):
            result.notes.append(
                "The run measured testability with an oracle that may notice more than this one. Give `pie run` the"
                " same --oracle before you rely on `pie assess`."
            )


def replay_saved(setup: CampaignSetup, saved: list[Failure]) -> list[Failure]:
    """Each saved input, with the `reason` for which it fails now, or None."""
    findings = Findings()
    for _ in setup.workers.run({"saved": saved, "start": 0, "stop": len(saved)}, findings):
        pass
    reasons = {position: rejection.reason for position, rejection in findings.failures().items()}
    return [one | {"reason": reasons.get(position)} for position, one in enumerate(saved)]
