"""What a Dask worker does: check that it has the same project and environment, and carry out tasks there."""

import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..core.errors import TargetError
from ..core.plugins import plugins_print
from ..core.provenance import method_print
from ..source.units import Units
from .baseline import Baseline
from .commons import moved_rules
from .control import ground_for
from .experiment import Finding, carry_out
from .lab import Lab
from .plan import Task
from .reuse import input_print
from .sampling import Context
from .workspace import Workspace

_DESCRIBE = (
    "import sys, importlib.metadata as m; print('Python', *sys.version_info[:2], sys.platform);"
    "print(*{f'{d.name} {d.version}' for d in m.distributions()}, sep='\\n')"
)
_VARIABLES = (
    "PYTHONHASHSEED",
    "PYTHONOPTIMIZE",
    "PYTHONWARNINGS",
    "PYTEST_ADDOPTS",
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD",
    "TZ",
)


@dataclass(frozen=True)
class Order:
    """All that a worker needs besides the tasks."""

    name: str
    workspace: Workspace
    baseline: Baseline
    exhaustive: bool
    inputs: dict[str, str]
    """The fingerprints of the project's files and of the variables that matter."""
    environment: frozenset[str]

    @classmethod
    def of(cls, name: str, context: Context, prints: Mapping[str, str]) -> "Order":
        workspace, baseline = context.lab.workspace, context.baseline
        files = [key for key in prints if key.startswith("input data:") and not Path(key[11:]).is_absolute()]
        variables = [f"input variable:{name}" for name in {*_VARIABLES, *baseline.facts["own_variables"]}]
        inputs = {key: input_print(workspace.root, key) for key in files + variables}
        return cls(name, workspace, baseline, context.lab.exhaustive, inputs, _environment(workspace.python))


@dataclass
class _Site:
    """One order, on this worker."""

    workspace: Workspace
    baseline: Baseline
    contexts: dict[int, Context] = field(default_factory=dict)
    """By thread."""


_sites: dict[str, _Site] = {}
_mutex = threading.Lock()


def keep(order: Order) -> Order:
    return order


def refusal(worker: str, why: str) -> TargetError:
    remedy = "Give each worker the same checkout and the same packages, and start it in the project's folder."
    return TargetError("worker-differs", f"The worker {worker} is refused: {why}.", remedy)


def check(order: Order) -> None:
    _site(order)


def carry_out_there(order: Order, task: Task) -> list[Finding]:
    site = _site(order)  # a worker may have joined since the others were checked
    with _mutex:
        if threading.get_ident() not in site.contexts:
            workspace = site.workspace
            lab = Lab(workspace, order.exhaustive)
            lab.ground = next((one.lab.ground for one in site.contexts.values()), None) or ground_for(
                workspace, site.baseline
            )
            units = Units(workspace.root, {workspace.real(source): source for source in workspace.sources})
            site.contexts[threading.get_ident()] = Context(lab, site.baseline, units)
    return list(carry_out(site.contexts[threading.get_ident()], task))


def release(names: list[str]) -> None:
    for site in filter(None, (_sites.pop(name, None) for name in names)):
        for context in list(site.contexts.values()):
            context.lab.close()
        shutil.rmtree(site.workspace.scratch, ignore_errors=True)


def _site(order: Order) -> _Site:
    with _mutex:
        if order.name not in _sites:
            _sites[order.name] = _checked(order)
        return _sites[order.name]


def _checked(order: Order) -> _Site:
    """The project is the worker's own folder if the source is there, else the same path as the client's."""
    theirs = order.workspace
    root = Path.cwd().resolve() if any(Path(source).exists() for source in theirs.sources) else theirs.root
    python = theirs.python if Path(theirs.python).exists() else sys.executable
    for key, wanted in sorted(order.inputs.items()):
        if input_print(root, key) != wanted:
            kind, _, what = key.removeprefix("input ").partition(":")
            raise refusal(_own_name(), f"its {what} differs" if kind == "data" else f"its variable {what} differs")
    if differences := sorted(_environment(python) ^ order.environment):
        sides = (f"{item} ({'here' if item in order.environment else 'there'})" for item in differences[:4])
        raise refusal(_own_name(), f"its environment differs: {', '.join(sides)}")
    workspace = replace(theirs, root=root, python=python, scratch=Path(tempfile.mkdtemp(prefix="pie-")).resolve())
    rules = moved_rules(order.baseline.rules, theirs.root, root)
    return _Site(workspace, replace(order.baseline, rules=rules))


def _environment(python: str) -> frozenset[str]:
    listed = subprocess.run([python, "-P", "-c", _DESCRIBE], capture_output=True, text=True, check=True).stdout
    return frozenset([*listed.splitlines(), f"pie build {method_print()}", *map(str, plugins_print())])


def _own_name() -> str:
    from distributed import Worker

    worker = next(iter(Worker._instances))
    return f"{worker.name} ({worker.address})" if worker.name != worker.address else str(worker.address)
