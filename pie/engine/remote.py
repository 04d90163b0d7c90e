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
from .context import Context, contexts_for
from .reuse import input_print
from .schedule import Task
from .shared_files import moved_rules
from .trials import Finding, TrialRunner
from .worker import Worker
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
        workspace, baseline = context.workspace, context.baseline
        files = [key for key in prints if key.startswith("input data:") and not Path(key[11:]).is_absolute()]
        variables = [f"input variable:{name}" for name in {*_VARIABLES, *baseline.facts["own_variables"]}]
        inputs = {key: input_print(workspace.root, key) for key in files + variables}
        return cls(name, workspace, baseline, context.exhaustive, inputs, _environment(workspace.python))


@dataclass
class _Site:
    """One order, on this worker."""

    context: Context
    runners: dict[int, TrialRunner] = field(default_factory=dict)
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
        if threading.get_ident() not in site.runners:
            context = replace(site.context, worker=Worker(site.context.workspace))
            site.runners[threading.get_ident()] = TrialRunner(context)
    return list(site.runners[threading.get_ident()].carry_out(task))


def release(names: list[str]) -> None:
    for site in filter(None, (_sites.pop(name, None) for name in names)):
        for runner in list(site.runners.values()):
            runner.context.worker.close()
            runner.close()
        shutil.rmtree(site.context.workspace.scratch, ignore_errors=True)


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
    facts = order.baseline.facts.copy()
    facts["modules"] = {name: file.replace(str(theirs.root), str(root), 1) for name, file in facts["modules"].items()}
    facts["own_path"] = [folder.replace(str(theirs.root), str(root), 1) for folder in facts["own_path"]]
    read = frozenset(file.replace(str(theirs.root), str(root), 1) for file in order.baseline.read_as_text)
    baseline = replace(order.baseline, rules=rules, facts=facts, read_as_text=read)
    units = Units(root, {workspace.real(source): source for source in workspace.sources})
    return _Site(contexts_for([Worker(workspace)], baseline, units, order.exhaustive)[0])


def _environment(python: str) -> frozenset[str]:
    listed = subprocess.run([python, "-P", "-c", _DESCRIBE], capture_output=True, text=True, check=True).stdout
    return frozenset([*listed.splitlines(), f"pie build {method_print()}", *map(str, plugins_print())])


def _own_name() -> str:
    import distributed

    worker = next(iter(distributed.Worker._instances))
    return f"{worker.name} ({worker.address})" if worker.name != worker.address else str(worker.address)
