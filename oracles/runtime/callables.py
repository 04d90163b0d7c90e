"""Finding the functions that a user names as `module:name`, and reading their answers."""

import dis
import inspect
import os
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ...core.errors import TargetError, UsageError
from ...core.words import did_you_mean


def resolve(name: str) -> Any:
    """`package.module:name`, where the module may also be a file's path and the name may be dotted."""
    module, _, path = name.rpartition(":")
    if not module or not all(part.isidentifier() for part in path.split(".")):
        raise UsageError("bad-name", f"`{name}` does not name anything.", "Write module:name, as in shop.tax:total.")
    module = _module_of(module) if module.endswith(".py") and os.path.isfile(module) else module
    try:
        found: Any = import_module(module)
    except BaseException as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            remedy = "Run pie in the project's folder, and name its interpreter with --python PATH."
            raise UsageError("bad-name", f"`{name}`: there is no module `{module}`.", remedy) from None
        cause = f"`{name}`: importing {module} {raised(error)}"
        raise TargetError("import-failed", cause, f"Make `python -c 'import {module}'` work first.") from None
    for part in path.split("."):
        if not hasattr(found, part):
            remedy = f"{did_you_mean(part, dir(found))}Write module:name."
            raise UsageError("bad-name", f"`{name}`: there is no `{part}` there.", remedy)
        found = getattr(found, part)
    return found


def resolve_function(name: str) -> Callable[..., Any]:
    function: Callable[..., Any] = resolve(name)
    if not callable(function):
        raise UsageError("bad-name", f"`{name}` is a {type(function).__name__}.", "Name a function.")
    return function


def import_root(file: str) -> str:
    """The folder from which a file is imported."""
    folder = os.path.dirname(os.path.abspath(file))
    while os.path.isfile(os.path.join(folder, "__init__.py")) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    return folder


def _module_of(file: str) -> str:
    root = import_root(file)
    if root not in sys.path:
        sys.path.append(root)
    return os.path.relpath(file, root).removesuffix(".py").replace(os.sep, ".").removesuffix(".__init__")


def raised(error: BaseException) -> str:
    """`raised ValueError: … (file, line N)`, with the last place that is in the project."""
    here = os.getcwd() + os.sep
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename.startswith(here) and "site-packages" not in frame.filename]
    place = f" ({own[-1].filename.removeprefix(here)}, line {own[-1].lineno})" if own else ""
    text = traceback.format_exception_only(error)[-1].strip().removeprefix(f"{type(error).__module__}.")
    return f"raised {text[:300]}{place}"


def misfit(function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> str | None:
    """Why the function cannot take these arguments."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        return str(error)
    return None


class Check:
    """A user's function that accepts by returning something true, or that only asserts and returns nothing."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.function = resolve_function(name)
        self._only_asserts = _returns_nothing(self.function)

    def objection(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> str | None:
        try:
            answer = self.function(*args, **kwargs)
            return None if answer or (answer is None and self._only_asserts) else f"{self.name} returned {answer}"
        except BaseException as error:
            if error.__traceback__ and not error.__traceback__.tb_next and (why := misfit(self.function, args, kwargs)):
                remedy = "A predicate takes the result, then the arguments of the call: def check(result, x, y)."
                raise UsageError("bad-oracle", f"{self.name} cannot be called: {why}.", remedy) from None
            return f"{self.name} {raised(error)}"


def _returns_nothing(function: Any) -> bool:
    """None from any other function, such as that of a failed `re.match`, is a no."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None:
        return False
    steps = list(dis.get_instructions(code))
    if any(step.opname == "RETURN_VALUE" and step.is_jump_target for step in steps):
        return False
    returned = [steps[at - 1] for at, step in enumerate(steps) if step.opname == "RETURN_VALUE"]
    returned += [step for step in steps if step.opname == "RETURN_CONST"]
    return all(step.opname.endswith("_CONST") and step.argval is None for step in returned)
