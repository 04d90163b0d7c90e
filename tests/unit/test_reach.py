"""What the function of a `--call` run can call."""

from pie.assessment.reach import reachable
from pie.core.model import Location, Record, SourceFile

IMPORTS = {"shop/api.py": "from shop.tax import (\n    Rule,\n    levy as tax_of,\n)\n", "shop/tax.py": ""}
# For each statement: its file, function and text, whether a case runs it, and whether it can be reached.
STATEMENTS = [
    ("api", "<module>", "HANDLERS = {'eu': for_europe}", True, True),
    ("api", "<module>", "HANDLERS.update(us=for_america)", True, True),
    ("api", "<module>", "OTHER = HANDLERS['eu']", True, False),
    ("api", "<module>", "print(total(1))", False, False),
    ("api", "total", "return HANDLERS[region](tax_of(net)) or Rule().apply('no report')", True, True),
    ("api", "for_europe", "return net", False, True),
    ("api", "for_america", "return net", False, True),
    ("api", "report", "return total(1)", False, False),
    ("api", "reference", "return report()", True, False),
    ("tax", "levy", "return amount * RATE", False, True),
    ("tax", "<module>", "RATE: float = 0.19", True, True),
    ("tax", "Rule.__init__", "self.count = 0", False, True),
    ("tax", "Rule.apply", "return 1", False, True),
    ("tax", "Rule.unused", "return 2", False, False),
    ("tax", "net", "return 3", False, False),
    ("tax", "called_back", "return 4", True, True),
]


def test_it_reaches_what_ran_and_what_that_names_but_not_its_callers_or_its_reference():
    locations = []
    for line, (module, function, text, _, _) in enumerate(STATEMENTS):
        kind = "assign" if " = " in text else "call"
        place = (str(line), f"shop/{module}.py", line, function, kind, (line, 0), (line, 1))
        locations.append(Location(*place, text, function == "<module>", True))
    files = [
        SourceFile(path, "", text, tuple(one for one in locations if one.file == path))
        for path, text in IMPORTS.items()
    ]
    options = {"call": "shop.api:total", "inputs": "in.csv", "oracles": [["vote", "shop.api:reference"]]}
    executed = {str(line): int(row[3]) for line, row in enumerate(STATEMENTS)}
    found = reachable(Record({"options": options}, files, [], executed))
    assert [row for line, row in enumerate(STATEMENTS) if (str(line) in found) != row[4]] == []
