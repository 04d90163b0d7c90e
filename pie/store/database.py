"""Opening, locking, reading and writing the store. Every write is one transaction, so a kill damages nothing."""

import json
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ..core.errors import PieError, TargetError, UsageError
from ..core.model import Case, CaseSet, Record, Trial
from . import rows

FORMAT = 1
_APPLICATION = 0x50494521
_NAME = "results.sqlite"


class Store:
    """The folder's results, held for writing: only one at a time can be open."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / _NAME
        try:
            is_new = not folder.exists() or not any(folder.iterdir())
            folder.mkdir(parents=True, exist_ok=True)
            if is_new:  # a folder that has the user's own files in it must stay visible to git
                (folder / ".gitignore").write_text("*\n")
        except OSError as error:
            cause = f"Results cannot be written to {folder}: {error.strerror}."
            raise UsageError("bad-out", cause, "Choose another folder with --out DIR.") from None
        with _explained(self.path):
            self._lock = _locked(folder)
            try:
                self._db = self._open()
            except BaseException:
                self._lock.close()
                raise

    def _open(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=30)
        try:
            if not _has_tables(db, self.path):
                db.executescript(
                    f"BEGIN; {rows.SCHEMA} PRAGMA application_id={_APPLICATION}; PRAGMA user_version={FORMAT}; COMMIT;"
                )
            elif db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("it fails SQLite's check")
            _record(db)  # nothing is written to a store that cannot be read
            db.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL;")
        except BaseException:
            db.close()
            raise
        return db

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with suppress(sqlite3.Error):  # back to one file, which can be copied or read from a read-only folder
            self._db.executescript("PRAGMA busy_timeout=0; PRAGMA journal_mode=DELETE;")
        self._db.close()
        self._lock.close()

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with _explained(self.path), self._db:
            yield self._db

    def record(self) -> Record | None:
        with _explained(self.path):
            return _record(self._db)

    def fingerprints(self) -> dict[str, str]:
        with _explained(self.path):
            return dict(self._db.execute("SELECT * FROM fingerprints"))

    def replace(self, record: Record, fingerprints: Mapping[str, str]) -> None:
        """Puts a new baseline, with the trials that still hold for it, in the place of the old."""
        tables: dict[str, list[rows.Row]] = {
            **_light_tables(record),
            "files": [rows.file_row(file) for file in record.files],
            "execution": [(location, rows.packed(cases)) for location, cases in record.executed.items()],
            "inputs": [(location, json.dumps(samples)) for location, samples in record.inputs.items()],
            "trials": [rows.trial_row(trial) for trial in record.trials.values()],
            "fingerprints": list(fingerprints.items()),
        }
        with self._writing() as db:
            for table, values in tables.items():
                db.execute(f"DELETE FROM {table}")
                _insert(db, table, values)

    def add_trial(self, trial: Trial, fingerprints: Mapping[str, str]) -> None:
        with self._writing() as db:
            _insert(db, "trials", [rows.trial_row(trial)])
            _insert(db, "fingerprints", list(fingerprints.items()))

    def add_inputs(self, location: str, samples: list[dict[str, str]]) -> None:
        with self._writing() as db:
            _insert(db, "inputs", [(location, json.dumps(samples))])

    def add_execution(self, location: str, cases: CaseSet) -> None:
        with self._writing() as db:
            _insert(db, "execution", [(location, rows.packed(cases))])

    def update(self, record: Record) -> None:
        """Saves what no trial depends on: the provenance, the calls and the cases' weights."""
        with self._writing() as db:
            for table, values in _light_tables(record).items():
                db.execute(f"DELETE FROM {table}")
                _insert(db, table, values)

    def put_document(self, name: str, value: object) -> None:
        """Keeps a JSON value that outlives runs. It comes back in `Record.documents`."""
        with self._writing() as db:
            _insert(db, "documents", [(name, json.dumps(value))])


def read_record(place: Path) -> Record:
    """The results in a folder or file, also while a run is adding to them."""
    with _reading(place) as db:
        record = _record(db)
    if record is None:
        raise _no_results(place)
    return record


def read_fingerprints(place: Path) -> dict[str, str]:
    with _reading(place) as db:
        return dict(db.execute("SELECT * FROM fingerprints"))


@contextmanager
def _reading(place: Path) -> Iterator[sqlite3.Connection]:
    path = place if place.is_file() else place / _NAME
    if not path.is_file():
        raise _no_results(place)
    with _explained(path), closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=30)) as db:
        db.execute("BEGIN")
        if not _has_tables(db, path):
            raise _no_results(place)
        yield db


def _no_results(place: Path) -> UsageError:
    remedy = "Run `pie run` first, or name their folder with --out DIR."
    return UsageError("no-results", f"There are no results in {place}.", remedy)


def _light_tables(record: Record) -> dict[str, list[rows.Row]]:
    return {
        "meta": [(key, json.dumps(value)) for key, value in record.meta.items()],
        "calls": [(function, json.dumps(counts)) for function, counts in record.calls.items()],
        "cases": [(number, case.id, case.status, case.weight) for number, case in enumerate(record.cases)],
    }


def _insert(db: sqlite3.Connection, table: str, values: list[rows.Row]) -> None:
    if values:
        db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(values[0]))})", values)


def _record(db: sqlite3.Connection) -> Record | None:
    def decoded(table: str) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in db.execute(f"SELECT * FROM {table} ORDER BY 1")}

    if not (meta := decoded("meta")):
        return None
    return Record(
        meta=meta,
        files=[rows.file_from(row) for row in db.execute("SELECT * FROM files ORDER BY path")],
        cases=[Case(*row[1:]) for row in db.execute("SELECT * FROM cases ORDER BY number")],
        executed={location: rows.unpacked(cases) for location, cases in db.execute("SELECT * FROM execution")},
        trials={row[0]: rows.trial_from(row) for row in db.execute("SELECT * FROM trials")},
        inputs=decoded("inputs"),
        calls={function: tuple(counts) for function, counts in decoded("calls").items()},
        documents=decoded("documents"),
    )


def _has_tables(db: sqlite3.Connection, path: Path) -> bool:
    if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return False
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT:
        cause = (
            f"{path} has format {version}, from a newer pie; this one reads up to format {FORMAT}. It was left alone."
        )
        raise UsageError("newer-store", cause, "Upgrade pie, or use another folder with --out DIR.")
    if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise sqlite3.DatabaseError("it is not a pie store")
    return True


def _locked(folder: Path) -> sqlite3.Connection:
    """SQLite's locks work on every platform, and end with the process."""
    lock = sqlite3.connect(folder / "lock", timeout=0)
    try:
        lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE;")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        remedy = "Wait for it to end, or use another folder with --out DIR."
        raise UsageError("store-busy", f"Another pie is already running and writing to {folder}.", remedy) from None
    return lock


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.DatabaseError, zlib.error, ValueError, KeyError, TypeError) as error:
        raise _as_pie_error(path, error) from error


def _as_pie_error(path: Path, error: Exception) -> PieError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        cause = f"Results cannot be written to {path}: {error}. Those stored so far are safe."
        return TargetError("disk-full", cause, "Free some space on that disk; the same command then resumes.")
    if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        return UsageError("bad-out", f"{path} cannot be opened: {error}.", "Check its permissions, or use --out DIR.")
    cause = f"{path} is damaged or is not a pie store ({error}). It was left alone."
    return UsageError("corrupt-store", cause, "Move it away or delete it and run `pie run` again, or use --out DIR.")
