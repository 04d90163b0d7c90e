"""Running a Python command in a fork, which saves starting an interpreter and putting the fault in again."""

import atexit
import gc
import io
import marshal
import os
import runpy
import signal
import sys
import threading
import traceback
from contextlib import suppress
from typing import Any

from .workfolder import WorkFolder

_NOT_TO_PRELOAD = frozenset({"antigravity", "this", "readline", "pdb", "tkinter", "turtle", "idlelib", "rlcompleter"})


class TimeLimit:
    """Hands the case's remaining processor time, which no child inherits, on to a child."""

    def __init__(self) -> None:
        self.seconds = signal.getitimer(signal.ITIMER_PROF)[0] if sys.platform != "win32" else 0.0

    def impose(self) -> None:
        signal.setitimer(signal.ITIMER_PROF, self.seconds)

    def check(self, exit_code: int) -> None:
        if self.seconds and exit_code == -signal.SIGPROF:
            signal.raise_signal(signal.SIGPROF)  # the case has hung, which pie learns from how this process ends


def run_forked(
    start: list[str], args: list[str], folder: WorkFolder, import_roots: list[str]
) -> tuple[int, dict[str, list[str]]]:
    """The exit code, with the project's files that it `borrowed` and the standard `modules` that it imported."""
    sys.stdout.flush()
    sys.stderr.flush()
    limit = TimeLimit()
    notes = os.path.join(folder.base, "notes")
    if not (pid := os.fork()):
        code = 1
        try:
            limit.impose()
            known = set(sys.modules) | _NOT_TO_PRELOAD
            _enter(folder, import_roots)
            borrowed = _borrow_on_demand(folder)
            code = _run(start, args)
            _shut_down()
            modules = [name for name in sys.modules.keys() - known if _is_standard(name)]
            with open(notes, "wb") as file:
                file.write(marshal.dumps({"borrowed": borrowed, "modules": modules}))
        finally:
            os._exit(code)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    limit.check(code)
    with suppress(OSError, EOFError), open(notes, "rb") as file:
        return code, marshal.loads(file.read())
    return code, {}


def _is_standard(name: str) -> bool:
    file = getattr(sys.modules[name], "__file__", None) or ""
    return name.partition(".")[0] in sys.stdlib_module_names and file.startswith(os.path.dirname(os.__file__))


def _enter(folder: WorkFolder, import_roots: list[str]) -> None:
    sys.settrace(None)
    gc.freeze()
    atexit._clear()
    model: Any = sys.__stdout__
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        with folder.open(name) as file:
            os.dup2(file.fileno(), descriptor)
        errors = "backslashreplace" if name == "stderr" else model.errors
        mode = "w" if descriptor else "r"
        stream = open(descriptor, mode, encoding=model.encoding, errors=errors, newline="\n", closefd=False)  # noqa: SIM115
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)
    sys.path[:] = [os.path.abspath(path) for path in (*sys.path, *import_roots)]
    os.chdir(folder.path)


def _borrow_on_demand(folder: WorkFolder) -> list[str]:
    """From now on, a relative path that the command reads finds the project's file. Returns the growing list."""
    borrowed: list[str] = []
    asked: set[tuple[str, bool]] = set()
    busy = threading.Lock()

    def ask(path: Any, need: str) -> None:
        if not isinstance(path, str | bytes | os.PathLike) or not busy.acquire(blocking=False):
            return
        try:
            name = folder.name_of(os.fsdecode(path))
            # What it has once written or seen is not fetched again, since it may have deleted that.
            if name is not None and (name, need == "entries") not in asked:
                asked.add((name, need == "entries"))
                names = [os.path.dirname(name)] if need == "parent" else [name]
                borrowed.extend(filter(folder.borrow, names + (folder.names_in(name) if need == "entries" else [])))
        except (OSError, ValueError):
            pass
        finally:
            busy.release()

    def hook(event: str, args: tuple[Any, ...]) -> None:
        if event == "open":
            ask(args[0], "parent" if args[2] & (os.O_TRUNC | os.O_EXCL) else "file")
        elif event == "sqlite3.connect":
            ask(args[0], "file")
        elif event in ("os.listdir", "os.scandir"):
            ask(args[0], "entries")

    stat = os.stat

    def stat_borrowing(path: Any, **options: Any) -> os.stat_result:
        ask(path, "file")
        return stat(path, **options)

    sys.addaudithook(hook)
    os.stat = stat_borrowing
    return borrowed


def _run(start: list[str], args: list[str]) -> int:
    sys.argv = [start[0], *args]
    try:
        if start[0] == "-m":
            runpy.run_module(start[1], run_name="__main__", alter_sys=True)
        elif start[0] == "-c":
            main = sys.modules["__main__"] = type(sys)("__main__")
            exec(start[1], vars(main))
        else:
            sys.path.insert(0, os.path.dirname(os.path.realpath(start[0])))
            runpy.run_path(start[0], run_name="__main__")
    except SystemExit as leaving:
        if leaving.code is None or isinstance(leaving.code, int):
            return (leaving.code or 0) & 0xFF
        print(leaving.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc(limit=0)
        return 1
    return 0


def _shut_down() -> None:
    """What the interpreter does before it leaves."""
    threading._shutdown()  # type: ignore[attr-defined]
    atexit._run_exitfuncs()
    for item in gc.get_objects():
        if issubclass(type(item), io.IOBase):
            with suppress(Exception):
                item.flush()
