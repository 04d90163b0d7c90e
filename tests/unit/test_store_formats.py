"""Results stored by any release open, whole, in this one."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import pie
from pie.store import FORMAT


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_store_of_each_format_opens_whole(number, tmp_path):
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as db:
        db.executescript((Path(__file__).parents[1] / "stores" / f"format-{number}.sql").read_text(encoding="utf-8"))
    analysis = pie.load(tmp_path, root=tmp_path)
    spare, fee = analysis.locations
    assert (spare.diagnosis, fee.diagnosis, analysis.cases, analysis.complete) == ("masked", "exposed", 1, True)
    assert fee.lower_bound == pytest.approx((0.05 / 3) ** 3)
    assert analysis.summary.mutants["waived"] == 1
    assert ("4", "5") in [(one.trial.witness.original, one.trial.witness.faulty) for one in spare.mutants]
    assert "any rate" in pie.report(analysis)
