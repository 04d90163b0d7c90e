"""The mutation operators. A new one is a subclass of `Operator`, added to `OPERATORS`."""

from . import calls, flow, literals, omissions, tokens
from .base import Edit, Fragment, Operator, Surroundings

__all__ = ["OPERATORS", "Edit", "Fragment", "Operator", "Surroundings"]

OPERATORS: tuple[Operator, ...] = (
    tokens.Arithmetic(),
    tokens.Comparison(),
    tokens.Boolean(),
    tokens.Bitwise(),
    tokens.Unary(),
    tokens.AugmentedAssignment(),
    literals.Constant(),
    literals.String(),
    literals.IndexAndSlice(),
    flow.NegatedCondition(),
    calls.WrongVariable(),
    calls.SwappedArguments(),
    calls.DroppedArgument(),
    calls.DroppedCall(),
    flow.StatementDeletion(),
    flow.ReturnValue(),
    flow.BreakAndContinue(),
    flow.ExceptionType(),
    omissions.ConstantCondition(),
    omissions.DroppedCondition(),
    omissions.DroppedAlternative(),
    omissions.RegularExpression(),
)
