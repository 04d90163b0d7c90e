"""An audit hook that keeps faulty code from writing, deleting, connecting or running what the baseline did not.

It stops accidents. It is no sandbox: C code and other programs act unseen.

In the baseline it allows everything. Acts are recorded as ("act", kind, target), where kind is `write`, `create`,
`tree` (a folder made), `read`, `list`, `address`, `command`, `spawn` or `source` (an analysed file read as text).
"""

import os
import re
import sys
from collections.abc import Callable
from os import lstat
from os.path import dirname
from shutil import which
from sys import _getframe
from types import CodeType, FrameType
from typing import Any
from weakref import ref

from ..core.platforms import command_words, is_python
from .paths import Project, is_within, resolve
from .protocol import Place, Rules

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_TRUNC
_DEVICES = re.compile(
    r"/dev/(null|zero|tty|ptmx|pts/\d+|std(out|err)|fd/\d+|shm/(sem\.)?(mp-|psm_|pym-).*)|/proc/\d+/fd/.*|.*\\nul"
)
_UNWATCHED_PYTHON = re.compile(r"-[A-Za-z]*[ISE]")
_LOOPBACK = ("127.0.0.1", "localhost", "::1", "", "0.0.0.0", "::", "None")
_NO_DATA = ("/proc/", "/sys/", "/dev/", *(resolve(folder) + os.sep for folder in (sys.prefix, sys.base_prefix)))
_READERS = frozenset(
    {
        "importlib",
        "runpy",
        "pkgutil",
        "doctest",
        "traceback",
        "warnings",
        "logging",
        "coverage",
        "_pytest",
        "hypothesis",
    }
)
_getpgid = getattr(os, "getpgid", None)


class Guard:
    def __init__(
        self,
        project: Project,
        own: list[str],
        rules: Rules | None,
        send: Callable[..., None],
        stop: Callable[..., None],
    ) -> None:
        """`own` holds the folders that are always open. With no `rules`, everything is allowed and recorded."""
        self._project = project
        self._own = own
        self.rules = rules
        self._send = send
        self._stop = stop
        self._created: list[str] = []
        self._listeners: list[ref[Any]] = []
        self._children: set[int] = set()
        self._reported: set[tuple[str, str]] = set()
        self.is_paused = False
        """What happens now is pie's own doing."""
        self.has_acted = False
        """It has started a process, or `has_shared`."""
        self.has_shared = False
        """It has written or connected to something that other cases could also use."""
        self.on_inspect: Callable[[Place], None] = lambda place: None
        """In the baseline: told of each function whose defaults are looked at."""

    def install(self, on_exec: Callable[[CodeType], None] = lambda code: None) -> None:
        """`on_exec` shares the hook, since each further one slows every audited event."""
        handlers: dict[str, Callable[..., None]] = {
            "exec": on_exec,
            "open": self._open,
            "os.mkdir": self._mkdir,
            "os.rename": self._rename,
            "os.truncate": lambda path, size: self._write(path),
            "os.link": self._link,
            "os.symlink": lambda source, path, folder: self._write(path, folder, follow=False),
            "sqlite3.connect": self._database,
            "socket.bind": self._bind,
            "subprocess.Popen": lambda program, args, cwd, env: self._run(program, args, cwd),
            "os.system": lambda command: self._run("/bin/sh", ["/bin/sh", "-c", command], None),
            "os.spawn": lambda mode, program, args, env: self._run(program, args, None),
            "os.kill": self._kill,
            "os.killpg": lambda group, signal: self._kill(-group, signal),
            "socket.getaddrinfo": lambda host, *rest: self._lookup(host),
            "socket.gethostbyname": self._lookup,
            **dict.fromkeys(("os.remove", "os.rmdir", "shutil.rmtree"), self._remove),
            **dict.fromkeys(("os.chmod", "os.chown", "os.utime"), lambda path, *rest: self._write(path, rest[-1])),
            **dict.fromkeys(("os.setxattr", "os.removexattr", "os.chflags"), lambda path, *rest: self._write(path)),
            **dict.fromkeys(("socket.connect", "socket.sendto", "socket.sendmsg"), self._connect),
            **dict.fromkeys(("os.exec", "os.posix_spawn"), lambda program, args, env: self._run(program, args, None)),
            **dict.fromkeys(("os.listdir", "os.scandir"), lambda path: self._read("list", path or ".")),
            **dict.fromkeys(("os.fork", "os.forkpty"), lambda: self._record("spawn", "")),
        }
        if self.rules is None:
            handlers["object.__getattr__"] = self._inspect

        def hook(event: str, args: tuple[Any, ...]) -> None:
            if event in handlers and not self.is_paused:
                try:  # noqa: SIM105
                    handlers[event](*args)
                except (TypeError, ValueError, OSError):  # arguments that the call itself is about to refuse
                    pass

        sys.addaudithook(hook)

    def begin(self) -> None:
        self._reported.clear()

    def adopt(self, pid: int) -> None:
        """The trial may signal this process, which it started."""
        self._children.add(pid)
        self._record("spawn", "")

    def _record(self, kind: str, target: str) -> None:
        self.has_acted = self.has_acted or kind not in ("read", "list", "source")
        self.has_shared = self.has_shared or kind in ("write", "create", "tree", "address")
        if (kind, target) not in self._reported:
            self._reported.add((kind, target))
            self._send("act", kind, target)

    def _read(self, kind: str, path: Any) -> None:
        if not isinstance(path, int):
            real = resolve(path)
            is_data = kind == "read" and not real.endswith(".py") and not real.startswith(_NO_DATA)
            if not self._is_own(real) and not real.endswith(".pyc") and (is_data or self._project.own(real)):
                self._record(kind, real)
                if real in self._project.sources and _is_for_its_text(_getframe()):
                    self._record("source", real)

    def _inspect(self, item: Any, name: str) -> None:
        if name == "__defaults__" or name == "__kwdefaults__":
            code = item.__code__
            if path := self._project.own(code.co_filename):
                self.on_inspect((path, code.co_firstlineno))

    def _is_own(self, path: str) -> bool:
        return any(is_within(path, folder) for folder in self._own) or bool(_DEVICES.fullmatch(path))

    def _open(self, path: Any, mode: str | None, flags: int) -> None:
        if flags & _WRITING:
            self._write(path)
        elif self.rules is None or not str(path).endswith((".py", ".pyc")):
            self._read("read", path)

    def _path(self, path: Any, folder: int | None, follow: bool) -> str | None:
        if isinstance(path, int):
            return None  # checked when it was opened
        if folder is None or folder < 0:
            return resolve(path, follow)
        # Without /proc a descriptor's folder is unknown; shutil.rmtree, its main user, is checked at its root.
        return resolve(path, follow, f"/proc/self/fd/{folder}") if sys.platform == "linux" else None

    def _write(self, path: Any, folder: int | None = None, follow: bool = True, kind: str = "create") -> None:
        real = self._path(path, folder, follow)
        if real is None or self._is_own(real) or "__pycache__" in real.split(os.sep)[-2:]:
            return
        is_new = not _exists(real)
        if is_new and not _exists(dirname(real)):
            return  # it is about to fail
        rules = self.rules
        if rules is not None:
            known = real in rules["paths"] or any(is_within(real, tree) for tree in (*rules["trees"], *self._created))
            if not known and not (is_new and dirname(real) in rules["nurseries"]):
                self._stop("blocked", f"tried to {'create' if is_new else 'change or delete'} {real}")
            if is_new:
                self._created.append(real)
        self._record(kind if is_new else "write", real)

    def _mkdir(self, path: Any, mode: int, folder: int | None) -> None:
        real = self._path(path, folder, follow=False)
        if real and not _exists(real):
            self._write(real, kind="tree")

    def _remove(self, path: Any, folder: int | None = None) -> None:
        real = self._path(path, folder, follow=False)
        if real and _exists(real):
            self._write(real, follow=False)

    def _rename(self, source: Any, target: Any, source_folder: int | None, target_folder: int | None) -> None:
        self._remove(source, source_folder)
        self._write(target, target_folder, follow=False)

    def _link(self, source: Any, target: Any, source_folder: int | None, target_folder: int | None) -> None:
        self._write(source, source_folder)  # a hard link is a way to write to it
        self._write(target, target_folder, follow=False)

    def _database(self, name: Any) -> None:
        text = os.fsdecode(name)
        path, _, query = text.removeprefix("file:").partition("?") if text.startswith("file:") else (text, "", "")
        if path not in ("", ":memory:") and "mode=memory" not in query:
            self._read("read", path) if "mode=ro" in query else self._write(path)

    def _bind(self, socket: Any, address: Any) -> None:
        self._listeners.append(ref(socket) if hasattr(socket, "__weakref__") else lambda: None)  # type: ignore[arg-type]
        if not (isinstance(address, tuple) and address[1] == 0):
            self._connect(None, address)

    def _lookup(self, host: Any) -> None:
        if str(host) not in _LOOPBACK:
            self._reach(str(host), "lookup")

    def _connect(self, socket: Any, address: Any) -> None:
        if isinstance(address, tuple):
            host, port = str(address[0]), address[1]
            if not (socket and host in _LOOPBACK and port in self._own_ports()):
                self._reach(host, str(port))
        elif address is not None and not self._is_own(os.fsdecode(address)):
            self._reach(os.fsdecode(address), "socket")

    def _own_ports(self) -> list[int]:
        sockets = [socket for socket in (listener() for listener in self._listeners) if socket and socket.fileno() >= 0]
        return [name[1] for name in (socket.getsockname() for socket in sockets) if isinstance(name, tuple)]

    def _reach(self, host: str, port: str) -> None:
        if self.rules is not None and not {f"{host} {port}", f"{host} *"} & set(self.rules["addresses"]):
            self._stop("blocked", f"tried to look up {host}" if port == "lookup" else f"tried to reach {host}:{port}")
        self._record("address", f"{host} {port}")

    def _run(self, program: Any, args: Any, cwd: Any) -> None:
        words = command_words(args)
        program = os.fsdecode(program) if program else words[0]
        self._record("spawn", "")
        if is_python(program) and not any(map(_UNWATCHED_PYTHON.fullmatch, words[1:3])):
            return  # it gets a guard of its own
        scratch_names = re.escape(os.path.join(self._own[0], "tmp")) + r"[^\s'\"]*"
        command = re.sub(scratch_names, "<scratch>", "\0".join([program, *words[1:]]).replace("\0", " \0"))
        if cwd is not None and not self._is_own(resolve(cwd)):
            command += f" \0in {resolve(cwd)}"
        rules = self.rules
        is_known = rules is None or command in rules["commands"] or f"{program} \0*" in rules["commands"]
        if not is_known and (dirname(program) or which(program)):
            self._stop("blocked", "tried to run " + command.replace("\0", ""))
        self._record("command", command)

    def _kill(self, pid: int, signal: int) -> None:
        if self.rules is None or not signal or not pid or abs(pid) in self._children or _getpgid is None:
            return
        if pid == -1 or (-pid if pid < 0 else _getpgid(pid)) != _getpgid(0):
            self._stop("blocked", "tried to signal a process that the test did not start")


def _exists(path: str) -> bool:
    try:
        lstat(path)
    except OSError:
        return False
    return True


def _is_for_its_text(frame: FrameType | None) -> bool:
    """Whether a source file is opened by something that may judge its text, and not to run it or to quote a line."""
    while frame and frame.f_code.co_name != "hook":
        frame = frame.f_back
    while frame := frame and frame.f_back:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in _READERS or package in ("_pie", "_frozen_importlib_external", "_py_warnings"):
            return False
        if frame.f_code.co_name == "getframeinfo" or package not in sys.stdlib_module_names:
            return frame.f_code.co_name != "getframeinfo"
    return False
