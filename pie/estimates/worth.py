"""How much a developer is likely to care about a fault that passes. It orders the hotspots and enters no estimate."""

import re

from ..core.model import Fault, Location, Mutant
from .findings import Findings
from .locations import LocationResult

MINOR = 0.1
_EQUIVALENT = 0.01
_MASKED = 0.7
"""A masked fault is the likeliest to change nothing that any test could see."""
_METADATA = re.compile(
    r"(__\w+__|TYPE_CHECKING)\s*[:+]?[^=]*=|\w+\s*(:[^=]+)?=\s*(\w+\.)?(TypeVar|ParamSpec|NewType|getLogger)\("
)
_ALIAS = re.compile(r"\w+\s*:\s*\S*TypeAlias\b|[A-Z]\w*[a-z]\w*\s*=\s*(\w+\.)*[A-Z]\w*[a-z]\w*\[")
_MESSAGE = re.compile(
    r"""\w*(msg|message)\w*\s*\+?=[\s(\[_]*f?['"]|\w*(msg|message)_(list|parts|lines)\.(append|extend)\("""
)
_HELP = re.compile(r"""[\s,]*\b(help|epilog|metavar)\s*=[\s(_]*f?(?:"[^"]*"|'[^']*')""")
_DIAGNOSTIC = re.compile(r"(warnings\.)?warn\(|(self\.)?_?(log|logger|logging)\.\w+\(", re.IGNORECASE)


def is_metadata(location: Location) -> bool:
    """Such as `__all__`, `__version__` or a type alias."""
    return location.top_level and bool(_METADATA.match(location.text) or _ALIAS.match(location.text))


def low_value(location: Location, fault: Fault) -> str | None:
    """What the fault changes, if that is not the program's logic: `wording`, `metadata` or `diagnostics`."""
    name = fault.operator if isinstance(fault, Mutant) else fault.name
    if is_metadata(location):
        return "metadata"
    if location.function.endswith("__repr__") or _DIAGNOSTIC.match(location.text):
        return "diagnostics"
    if location.kind == "raise" and name not in ("exception-type", "statement-deletion", "random", "flip"):
        return "wording"
    if _MESSAGE.match(location.text) or (location.kind == "assert" and name == "string"):
        return "wording"
    if isinstance(fault, Mutant) and name in ("string", "dropped-argument") and _HELP.search(location.text):
        return "wording" if _HELP.sub("", location.text) == _HELP.sub("", location.mutated(fault)) else None
    return None


def worth(location: Location, fault: Fault) -> float:
    """From 0 to 1. A mutant is an edit that someone could make; a perturbation may be a state that none produces."""
    if low_value(location, fault):
        return MINOR
    if not isinstance(fault, Mutant) or may_change_nothing(location, fault) or location.function.endswith("__hash__"):
        return 0.25
    return 0.5 if location.top_level else 1.0


def may_change_nothing(location: Location, mutant: Mutant) -> bool:
    """0 for None is as false as ever, a cast does nothing, and a variable is deleted only to free memory."""
    if location.kind == "del" and location.text.removeprefix("del").strip().isidentifier():
        return True
    is_falsy = mutant.operator == "constant" and mutant.replacement == "0"
    return is_falsy or (mutant.operator in ("wrong-variable", "string") and "cast(" in location.text)


def is_probably_equivalent(result: LocationResult, findings: Findings) -> bool:
    """Mutants pass here, and a long search could tell none of them from the original."""
    passing = [one.fault.id for one in result.mutants if one.verdict in ("hidden", "unexecuted")]
    return bool(passing) and all(id in findings.equivalent for id in passing)


def stake(result: LocationResult, findings: Findings) -> float:
    """What exposing the statement is worth: half for its weightiest passing fault, half for the share that pass."""
    if is_probably_equivalent(result, findings):
        return _EQUIVALENT
    counted = [one for one in result.faults if one.verdict != "waived"]
    passing = [
        worth(result.location, one.fault) * (_MASKED if one.cause == "masked" else 1)
        for one in counted
        if one.verdict in ("hidden", "unexecuted") and one.fault.id not in findings.equivalent
    ]
    return (max(passing) + sum(passing) / len(counted)) / 2 if passing else 0.0
