"""Tables of inputs, read inside an interpreter that has none of pie's libraries."""

import venv


def test_dates_and_money_are_read_where_the_project_has_its_own_babel_and_no_dateutil(project, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    program = """
        import sys
        from datetime import date

        import babel

        def due(day: date, fee: float):
            return sys.modules["babel"] is babel and "dateutil" not in sys.modules and f"{day} {fee}"
    """
    project.write(
        {
            "lib.py": program,
            "babel.py": "",
            "checks.py": "def is_right(result, day, fee): return result == '2024-03-04 1250.5'",
            "in.csv": "day;fee\n" + "4. März 2024;1.250,50 kr\n" * 9,
        }
    )
    target = ("--call", "lib:due", "--inputs", "in.csv", "--samples", "2", "--oracle", "predicate:checks:is_right")
    assert project.run("lib.py", *target, "--python", tmp_path / "bare")["summary"]["cases"] == 2
