"""Using pie's own copy of a library inside the user's interpreter, where tables of inputs are read.

That interpreter may lack the library, have another version, or be analysing it. So pie's copy stands in `sys.modules`
only for the length of a block, and whatever stood there is put back. It works across versions of Python because these
libraries are pure Python, and the parts that pie uses import nothing but the standard library.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType


@contextmanager
def own_copy(library: str) -> Iterator[None]:
    """Within the block, `import library` gives pie's copy."""
    stub = sys.modules.get(f"_{library}")  # runtime/boot.py leaves the folder under this name
    if stub is None:  # so this is pie's own process
        yield
        return
    theirs = _take_out(library)
    try:
        spec = spec_from_file_location(library, Path(stub.__path__[0], "__init__.py"))
        assert spec and spec.loader
        sys.modules[library] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[library])
        yield
    finally:
        _take_out(library)
        sys.modules.update(theirs)


def _take_out(library: str) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == library}
