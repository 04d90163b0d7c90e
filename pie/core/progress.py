"""Telling a waiting user how far a run has come."""

import sys
from typing import Any


class Progress:
    """Says nothing."""

    def step(self, label: str) -> None:
        """Something of unknown length has begun."""

    def note(self, sentence: str) -> None:
        """Something that the user might not expect has happened."""

    def count(self, label: str, total: int) -> None:
        """Something of `total` parts has begun."""

    def advance(self) -> None:
        """One part is done."""

    def close(self) -> None:
        """Nothing more will happen."""


class ProgressBar(Progress):
    """A bar on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self._bar: Any = None

    def step(self, label: str) -> None:
        self.note(f"{label}…")

    def note(self, sentence: str) -> None:
        self.close()
        print(sentence, file=sys.stderr, flush=True)

    def count(self, label: str, total: int) -> None:
        from tqdm import tqdm

        self.close()
        layout = "{desc}: {percentage:3.0f}%|{bar}| {n}/{total} [{elapsed}, {remaining} left]"
        if total and sys.stderr.isatty():
            self._bar = tqdm(total=total, desc=label, bar_format=layout, smoothing=0, dynamic_ncols=True)
        elif total:
            self._bar = tqdm(
                total=total, desc=label, bar_format=layout + "\n", smoothing=0, ncols=79, mininterval=15, maxinterval=60
            )

    def advance(self) -> None:
        self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
