"""The script that starts pie's runtime in the program's own interpreter: `python boot.py SETUP STAGE`.

It loads the runtime as `_pie`, so pie need not be installed there, and may itself be the program.
"""

import marshal
import os
import sys
from typing import Any


def first_record(path: str) -> Any:
    with open(path, "rb") as file:
        size = int.from_bytes(file.read(4), "little")
        return marshal.loads(file.read(size))[0] if size else None


def is_compiled(path: str) -> bool:
    name = f"{os.path.basename(path).removesuffix('.py')}.{sys.implementation.cache_tag}.pyc"
    try:
        is_recent = os.path.getmtime(os.path.join(os.path.dirname(path), "__pycache__", name)) >= os.path.getmtime(path)
    except OSError:
        return False
    return is_recent and not sys.pycache_prefix and not sys.flags.optimize


def load(setup: Any, module: str) -> Any:
    for name, folder in setup["packages"].items():
        sys.modules.setdefault(name, type(sys)(name)).__path__ = [folder]
    # Bytecode that the installer has not made is kept with the run's other caches, since every process needs it again.
    from importlib.machinery import SourceFileLoader

    get_code = SourceFileLoader.get_code

    def get_cached_code(loader: SourceFileLoader, fullname: str) -> Any:
        settings = sys.pycache_prefix, sys.dont_write_bytecode
        if fullname.startswith("_pie.") and not is_compiled(loader.path):
            sys.pycache_prefix, sys.dont_write_bytecode = setup["cache"], False
        try:
            return get_code(loader, fullname)
        finally:
            sys.pycache_prefix, sys.dont_write_bytecode = settings

    SourceFileLoader.get_code = get_cached_code  # type: ignore[method-assign,assignment]
    try:
        __import__(module)
    finally:
        del SourceFileLoader.get_code
    return sys.modules[module]


def join_trial(journal: str) -> None:
    """For a process that a trial has started."""
    request = first_record(journal) if os.path.exists(journal) else None
    if request:
        setup = first_record(os.path.join(os.path.dirname(journal), "setup"))
        if request["kind"] == "plain":
            load(setup, "_pie.runtime.containment").contain_plain_run(setup, request, journal)
        else:
            load(setup, setup["perturber"])
            load(setup, "_pie.runtime.joining").join(setup, request)


if __name__ == "__main__":
    if sys.path[0] == os.path.dirname(os.path.realpath(__file__)):
        del sys.path[0]
    _setup = first_record(sys.argv[1])
    load(_setup, _setup["perturber"])
    load(_setup, "_pie.runtime.starting").main(_setup, sys.argv[2])
