"""Inputs drawn from a function's type hints, for a run that names no others."""

import inspect
from typing import Any

from ...core.errors import TargetError, UsageError
from ...oracles.runtime.callables import raised, resolve_function

_LARGEST = 10_000
_GIVE_INPUTS = "add --inputs with a JSON Lines or CSV file, or a generator as module:name."


def strategy_from_hints(name: str) -> Any:
    """A Hypothesis strategy for the arguments. A parameter with a default and no hint keeps its default."""
    parameters = _parameters(name)
    try:
        from hypothesis import strategies as st
    except ImportError:
        cause = f"Drawing inputs from the type hints of {name} needs Hypothesis, which its environment lacks."
        remedy = f"Install it there (pip install hypothesis, or pie's extra `hints`), or {_GIVE_INPUTS}"
        raise TargetError("no-hypothesis", cause, remedy) from None
    # Hypothesis's own numbers reach 1e38, infinity and NaN, on which many a correct loop would never end.
    ranges = ((-2, 12), (0, 300), (-_LARGEST, _LARGEST))
    st.register_type_strategy(int, st.one_of([st.integers(*limits) for limits in ranges]))
    st.register_type_strategy(float, st.one_of([st.floats(*limits) for limits in ranges]))
    strategies = {}
    for one in parameters:
        try:
            strategies[one.name] = st.just(one.default) if one.annotation is one.empty else st.from_type(one.annotation)
            strategies[one.name].validate()
        except Exception as error:
            cause = f"Hypothesis cannot draw `{one.name}` of {name} from its hint: it {raised(error)}"
            raise UsageError("bad-inputs", cause, f"Give it a concrete type, or {_GIVE_INPUTS}") from None
    if any(one.kind is one.POSITIONAL_ONLY for one in parameters):
        return st.tuples(*(strategies[one.name] for one in parameters if one.kind is not one.KEYWORD_ONLY))
    return st.fixed_dictionaries(
        {one.name: strategies[one.name] for one in parameters if one.annotation is not one.empty}
    )


def _parameters(name: str) -> list[inspect.Parameter]:
    function = resolve_function(name)
    try:
        signature = inspect.signature(function, eval_str=True)
    except Exception as error:
        cause = f"There are no inputs for `{name}`, and reading its type hints {raised(error)}"
        raise UsageError("bad-target", cause, f"Import the hints' types at run time, or {_GIVE_INPUTS}") from None
    parameters = [one for one in signature.parameters.values() if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    for one in parameters:
        if one.annotation is one.empty and one.default is one.empty:
            cause = f"There are no inputs for `{name}`, and `{one.name}` has no type hint to draw them from."
            raise UsageError("bad-target", cause, f"Give each parameter a hint, or {_GIVE_INPUTS}")
    return parameters
