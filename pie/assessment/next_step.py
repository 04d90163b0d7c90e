"""The one thing to do next about an assessment."""

import shlex
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..campaigns.evidence import oracle_texts
from ..core.words import counted

if TYPE_CHECKING:
    from .assessing import Assessment
    from .facts import RunFacts

_REFERENCE = "--oracle reference:MODULE:FUNCTION"
_REMEDIES = {
    "stale": "Bring the results up to date with `pie run`.",
    "failing": "Make the failing tests pass, by mending the code or the tests, and repeat `pie run`.",
    "flaky": "Find out why the flaky tests fail at times, mend that, and repeat `pie run`.",
    "diff": "Repeat `pie run` without --diff, so that it covers the whole program.",
    "incomplete": "Repeat `pie run` until it has finished. It goes on where it stopped.",
    "unknown-size": "Make that file readable, or name a scope without it.",
    "unexecuted": "Give `pie run` inputs that reach this code.",
    "weaker-oracle": "Repeat `pie run` with the campaign's --oracle.",
    "weak-oracle": f"Repeat `pie run` with a stricter oracle, such as {_REFERENCE}.",
}


@dataclass(frozen=True)
class Step:
    text: str
    command: str | None = None
    """What to type, where one command does it. Words in capitals are the user's to fill in."""


def next_step(assessment: "Assessment") -> Step:
    run, barred = assessment.run, [caveat.code for caveat in assessment.caveats if caveat.blocks_acceptance]
    if assessment.reaches_goal:
        return Step("No more testing is needed." + " `pie report` writes this up for a reviewer." * bool(run))
    if assessment.is_faulty and "stale" not in barred:
        fresh = " with another --seed, so that the draws are new" * bool(run and run.origin == "generator")
        return Step(f"Mend the program, or the oracle if that is wrong, and test again{fresh}.")
    if remedy := next((text for code, text in _REMEDIES.items() if code in barred), None):
        return Step(remedy)
    needed = assessment.worth.with_testability
    if needed is None:
        return Step(
            "No amount of testing reaches this target. Say how often the program may fail, as in --requirement 1e-6."
            if assessment.evidence.oracle_coverage
            else "Use an oracle that notices failures."
        )
    if run and assessment.evidence_source != "given":
        return _more_cases(assessment, run, needed)
    more = counted(max(needed - assessment.evidence.tests, 1), "more case")
    return Step(f"Check {more} drawn from real use. If none fails, `--tests {needed}` reaches the target.")


def _more_cases(assessment: "Assessment", run: "RunFacts", needed: int) -> Step:
    cases, is_operational = counted(needed, "case"), assessment.evidence_kind == "operational"
    if run.origin == "tests":
        return Step(
            f"A fixed suite can miss a fault however long it is. Check {cases} drawn at random from real use, and if"
            f" none fails, assess again with `--tests {needed}`. For a function, `pie run --call` does the drawing."
        )
    oracle = f" {_REFERENCE}" * (assessment.evidence_source == "none")
    if run.origin == "hints" or run.not_fresh:
        # Other inputs give other bounds, so only the number that needs no bound is sure to be enough.
        enough = assessment.worth.without_testability or needed
        return Step(
            "Write a generator that draws one realistic input from the `random.Random` that it is given"
            + ", and a second version of the program to judge by" * bool(oracle)
            + ". Then add to `pie run`:"
            + f" `--inputs MODULE:GENERATOR{oracle} --samples {enough}`."
        )
    if run.origin == "recorded" and not is_operational:
        return Step(
            f"Record {cases} chosen at random from real use, and add to `pie run`:"
            f" `--inputs FILE --random-sample --samples {needed}{oracle}`. If these inputs are such a sample already,"
            " say so with --random-sample."
        )
    command = _campaign_command(assessment, run, needed) + oracle
    if oracle:
        return Step(f"Write a second version of the program to judge by, and check {cases} against it:", command)
    more = f", {needed - assessment.evidence.tests:,} more than now," * is_operational
    first = " Record that many, and run them:" if run.origin == "recorded" else " This draws and checks them:"
    return Step(f"{counted(needed, 'passing draw')}{more} would reach the target.{first}", command)


def _campaign_command(assessment: "Assessment", run: "RunFacts", needed: int) -> str:
    """A campaign's budget is the total for one seed, and the draws of `pie run` are no part of it."""
    campaign, words = run.campaign or {}, []
    if campaign.get("draws"):
        needed += campaign["draws"].get(f"operational {run.seed}", 0) - campaign["operational_cases"]
    if run.seed:
        words += ["--seed", str(run.seed)]
    if run.has_profile:
        words += ["--debug-share", "0"]
    if assessment.evidence_source == "campaign" and (judge := campaign.get("judge")):
        words += [word for text in oracle_texts(judge) for word in ("--oracle", text)]
        for name in ("tolerance", "abs_tolerance"):
            words += [] if judge[name] is None else [f"--{name.replace('_', '-')}", repr(judge[name])]
    return shlex.join(["pie", "campaign", "--budget", str(needed), *words])
