"""From a project's files to locations and their mutants."""
