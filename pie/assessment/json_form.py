"""An assessment as plain JSON values. Every key is always there, and is null where it does not apply."""

from dataclasses import asdict
from typing import Any

from ..core.model import JSON_FORMAT
from .assessing import Assessment


def assessment_json(assessment: Assessment) -> dict[str, Any]:
    run, evidence = assessment.run, assessment.evidence
    return {
        "format": JSON_FORMAT,
        "scope": run and run.scope,
        "prior": assessment.prior,
        "shape": "table" if assessment.is_table else assessment.belief.shape,
        "tests": evidence.tests,
        "failures": evidence.failures,
        "evidence_source": assessment.evidence_source,
        "evidence_kind": assessment.evidence_kind,
        "failure_rate": assessment.failure_rate and asdict(assessment.failure_rate),
        "failed_cases": [asdict(case) for case in run.failed] if run else [],
        "oracle_coverage": evidence.oracle_coverage,
        "requirement": assessment.requirement,
        "lifetime": assessment.lifetime,
        "target": assessment.target,
        "lower_bound": assessment.lower_bound,
        "bound_error": assessment.bound_error,
        "bound_error_source": assessment.bound_error_source,
        "accepted": assessment.accepted,
        "next_step": asdict(assessment.next_step),
        "worth": {"target": assessment.goal, **asdict(assessment.worth)},
        **asdict(assessment.figures),
        "p_correct_fixed_suite": run and run.p_correct_fixed_suite,
        "testab_abs": run and run.testability.absolute,
        "testab_hv": run and run.testability.wrong_output,
        "measured_oracle_coverage": run and run.testability.oracle_coverage,
        "locations": run and run.locations,
        "blind": run and run.blind,
        "blind_regions": [vars(one) | {"lines": list(one.lines)} for one in run.blind_regions] if run else [],
        "needs": assessment.needs and asdict(assessment.needs),
        "sensitivity": [asdict(row) for row in assessment.sensitivity],
        "caveats": [asdict(caveat) for caveat in assessment.caveats],
        "assumptions": list(assessment.assumptions),
    }
