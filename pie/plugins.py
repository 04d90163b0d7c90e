"""What installed packages add through entry points."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from .errors import UsageError

if TYPE_CHECKING:
    from .mutators.operators import Operator

MUTATORS, PERTURBATIONS, ORACLES = "pie.mutators", "pie.perturbations", "pie.oracles"


def installed(group: str) -> list[EntryPoint]:
    return sorted(entry_points(group=group), key=lambda point: point.name)


def plugins_print() -> list[tuple[str, str, str]]:
    """Changes when a plugin is added, removed or upgraded."""
    points = [point for group in (MUTATORS, PERTURBATIONS, ORACLES) for point in installed(group)]
    return [(point.name, point.value, point.dist.version if point.dist else "") for point in points]


@cache
def operators() -> list["Operator"]:
    """The built-in operators, then those of plugins."""
    from .mutators.operators import OPERATORS, Operator

    found = list(OPERATORS)
    for point in installed(MUTATORS):
        remedy = "It must name a subclass of pie.Operator. Mend or uninstall the package that provides it."
        try:
            operator = point.load()()
            is_whole = isinstance(operator, Operator) and operator.name and operator.nodes
        except Exception as error:
            raise UsageError("bad-plugin", f"The mutator {point.value} does not load: {error!r}", remedy) from error
        if not is_whole:
            raise UsageError("bad-plugin", f"{point.value} is not an operator.", remedy)
        found.append(operator)
    return found
