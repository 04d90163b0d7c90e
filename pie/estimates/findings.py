"""What `pie strengthen` found, as it is kept beside the run. It orders and words the advice, and enters no estimate."""

from collections import defaultdict
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from ..core.model import Record

DOCUMENT = "strengthening"


@dataclass(frozen=True)
class FoundTest:
    id: str
    """As pytest names it."""
    code: str
    """With its imports, to paste into a test file."""
    reveals: tuple[str, ...]
    """The ids of the mutants that it was seen to fail with."""

    @property
    def file(self) -> str:
        return self.id.partition("::")[0]


@dataclass(frozen=True)
class Findings:
    """Each is by mutant id."""

    tests: dict[str, FoundTest] = field(default_factory=dict)
    equivalent: dict[str, int] = field(default_factory=dict)
    """The probably equivalent mutants, with the number of programs that could not tell each from the original."""

    @classmethod
    def of(cls, record: Record) -> "Findings":
        """Leaves out what was found in a function that has been edited since."""
        stored = record.documents.get(DOCUMENT)
        if not stored:
            return cls()
        current = {id for id, context in _contexts(record).items() if stored["contexts"].get(id) == context}
        tests = [FoundTest(one["id"], one["code"], tuple(one["reveals"])) for one in stored["tests"]]
        return cls(
            {id: test for test in tests for id in test.reveals if id in current},
            {id: programs for id, programs in stored["equivalent"].items() if id in current},
        )

    def document(self, record: Record) -> dict[str, Any]:
        contexts = _contexts(record)
        return {
            "tests": [vars(test) for test in dict.fromkeys(self.tests.values())],
            "equivalent": self.equivalent,
            "contexts": {id: contexts[id] for id in (*self.tests, *self.equivalent) if id in contexts},
        }


def _contexts(record: Record) -> dict[str, str]:
    """For each mutant, a digest of the statements of its function. Comments and line numbers play no part."""
    ids: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for location in record.locations:
        ids[location.file, location.function].append(location.id)
    digests = {key: sha256(" ".join(own).encode()).hexdigest()[:12] for key, own in ids.items()}
    return {mutant.id: digests[one.file, one.function] for one in record.locations for mutant in one.mutants}
