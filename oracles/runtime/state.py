"""State checks: conditions on a function's variables, which can reject a run whose output is still right."""

import inspect
from dis import opmap
from types import FrameType, FunctionType
from typing import Any

from ...core.errors import UsageError
from ...core.words import did_you_mean
from .callables import Check, resolve

_NORMAL_EXITS = frozenset(opmap[name] for name in ("RETURN_VALUE", "RETURN_CONST") if name in opmap)


class StateCheck:
    """Its parameters name variables of the watched function. It is asked each time that one returns."""

    def __init__(self, check: str, watched: str) -> None:
        self._check = Check(check)
        found = resolve(watched)
        function = inspect.unwrap(getattr(found, "fget", None) or getattr(found, "__func__", found))
        if not isinstance(function, FunctionType):
            remedy = "Say whose variables to check: state:module:check@module:function"
            raise UsageError("bad-oracle", f"{watched} is not a Python function.", remedy)
        self._function, code = function, function.__code__
        self._names = list(inspect.signature(self._check.function).parameters)
        variables = list(dict.fromkeys((*code.co_varnames, *code.co_cellvars, *code.co_freevars, "result")))
        for name in self._names:
            if name not in variables:
                remedy = f"{did_you_mean(name, variables)}A state check may take: {', '.join(variables)}."
                raise UsageError("bad-oracle", f"{check} takes `{name}`, which is no variable of {watched}.", remedy)

    def objection(self, frame: FrameType, result: Any) -> str | None:
        """For a frame that is ending. A return that comes before one of the variables is set is not checked."""
        code = frame.f_code
        if code is not self._function.__code__ or code.co_code[frame.f_lasti] not in _NORMAL_EXITS:
            return None
        variables = {"result": result, **frame.f_locals}
        if not all(name in variables for name in self._names):
            return None
        return self._check.objection((), {name: variables[name] for name in self._names})
