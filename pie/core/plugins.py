"""What installed packages add through entry points."""

from importlib.metadata import EntryPoint, entry_points

MUTATORS, PERTURBATIONS, ORACLES = "pie.mutators", "pie.perturbations", "pie.oracles"


def installed(group: str) -> list[EntryPoint]:
    return sorted(entry_points(group=group), key=lambda point: point.name)


def plugins_print() -> list[tuple[str, str, str]]:
    """Changes when a plugin is added, removed or upgraded."""
    points = [point for group in (MUTATORS, PERTURBATIONS, ORACLES) for point in installed(group)]
    return [(point.name, point.value, point.dist.version if point.dist else "") for point in points]
