"""The operators in use."""

from functools import cache

from ..core.errors import UsageError
from ..core.plugins import MUTATORS, installed
from .operators import OPERATORS, Operator


@cache
def operators() -> list[Operator]:
    """The built-in operators, then those of plugins."""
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
